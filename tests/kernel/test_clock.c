#include "base/hash.h"
#include "kernel/clock.h"
#include "testing.h"

static const double DENOMINATORS[] = {1, 2, 3, 7, 10, 60, 100, 1000, 1440, 3600, 86400, 1e6};

static double fraction(uint64_t i) {
    return (double)(hash_mix(i + 1) >> 11) * 0x1p-53;
}

static double count_up_to(uint64_t i, uint64_t most) {
    return (double)(1 + hash_mix(~i) % most);
}

static void sums_are_the_doubles_nearest_to_the_true_ones(void **state) {
    (void)state;
    for (size_t d = 0; d < COUNT_OF(DENOMINATORS); d++) {
        double denominator = DENOMINATORS[d], now = 0, count = 0;
        for (uint64_t i = 0; i < 20000; i++) {
            double steps = count_up_to(i, 50), before = now;
            /* The delay has the errors of a user's own arithmetic. */
            now = clock_after(now, steps * (1 / denominator));
            count += steps;
            assert_near(now, count / denominator, 0);
            assert_near(clock_between(before, now), steps / denominator, 0);
            assert_near(clock_phase(now, 7 / denominator), fmod(count, 7) / denominator, 0);
            assert_near(clock_round(count * (1 / denominator)), now, 0);
        }
    }
}

static void long_runs_and_short_delays_are_exact_too(void **state) {
    (void)state;
    const struct {
        double denominator, start;
    } cases[] = {{86400, 0x1p20}, {7, 1e8},     {1000, 0x1p27}, {1000, 1.7e9}, {3600, 1e10},
                 {100, 0x1p34},   {60, 0x1p39}, {10, 4e12},     {1e9, 0},      {1e9, 1000}};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        double denominator = cases[c].denominator;
        double count = fmax(cases[c].start * denominator - 5000, 0), now = count / denominator;
        for (uint64_t i = 0; i < 2000; i++) {
            double steps = count_up_to(i, 9), before = now;
            now = clock_after(now, steps / denominator);
            count += steps;
            assert_near(now, count / denominator, 0);
            assert_near(clock_between(before, now), steps / denominator, 0);
        }
    }
}

static void round_delays_tie_after_any_arrival(void **state) {
    (void)state;
    for (uint64_t i = 0; i < 300000; i++) {
        double denominator = DENOMINATORS[i % 6], arrival = ldexp(fraction(i), (int)(i % 23) - 3);
        double a = count_up_to(3 * i, 9), b = count_up_to(3 * i + 1, 9);
        double c = count_up_to(3 * i + 2, 9), at_once = (a + b + c) / denominator;
        double in_steps = clock_after(
            clock_after(clock_after(arrival, a / denominator), b / denominator), c / denominator);
        assert_near(in_steps, clock_after(arrival, at_once), 0);
        assert_near(in_steps, arrival + at_once, in_steps * 0x1p-50);
        assert_near(clock_between(arrival, in_steps), at_once, 0);
    }
}

static void a_difference_leads_back_to_the_same_time(void **state) {
    (void)state;
    for (uint64_t i = 0; i < 300000; i++) {
        double now = ldexp(1 + fraction(i), 8 + (int)(i % 22));
        double slot = i % 2 ? ceil(now) : clock_round(0.7 * ceil(now / 0.7));
        assert_near(clock_after(now, clock_between(now, slot)), slot, 0);
        assert_near(clock_after(now, clock_delay(now, slot - now)), slot, 0);
        double tenths = count_up_to(i, 100000), start = tenths / 10;
        assert_near(clock_after(start, clock_delay(start, 0.1 * (tenths + 3) - start)),
                    (tenths + 3) / 10, 0);
    }
    assert_near(clock_between(-0.1, 0.2), 0.3, 0);
    assert_near(clock_after(-0.1, 0.4), 0.3, 0);
    assert_near(clock_after(-0.3, 3 * 0.1), 0, 0);
}

static void other_times_are_left_alone(void **state) {
    (void)state;
    size_t moved = 0;
    for (uint64_t i = 0; i < 100000; i++) {
        double now = 1e5 * fraction(2 * i), delay = -log(fraction(2 * i + 1));
        moved += clock_after(now, delay) != now + delay;
        assert_near(clock_after(now, delay), now + delay, now * 0x1p-50 + delay * 0x1p-46);
        assert_near(clock_after(now, 0), now, 0);
        double binary = count_up_to(i, 1 << 30) / 1024;
        assert_near(clock_after(clock_after(binary, 1), 1.0 / 256), binary + 257.0 / 256, 0);
    }
    assert_true(moved < 20);
    assert_near(clock_after(1e300, 0.1), 1e300, 0);
    assert_near(clock_after(1, -0.25), 0.75, 0);
    assert_near(clock_after(0, 1e-200), 1e-200, 0);
    assert_near(clock_phase(0.3, INFINITY), 0.3, 0);
    assert_near(clock_between(0.7, 0.4), -0.3, 0);
    assert_true(clock_after(0.1, INFINITY) == INFINITY && clock_after(INFINITY, 0.1) == INFINITY);
    assert_true(clock_between(0.1, INFINITY) == INFINITY && clock_round(INFINITY) == INFINITY);
    assert_true(isnan(clock_after(1, NAN)) && isnan(clock_phase(0.1, 0)));
}

static void a_run_of_delays_is_the_same_as_one_after_another(void **state) {
    (void)state;
    const double starts[] = {0, 0.7, M_PI, 0x1p20 - 30, 0x1p27 - 30, 0x1p43};
    double delays[300], times[300];
    for (uint64_t run = 0; run < 120; run++) {
        double now = starts[run % 6], denominator = DENOMINATORS[run / 6 % 10];
        for (uint64_t i = 0; i < COUNT_OF(delays); i++)
            delays[i] = run > 60 && i == 200 ? M_E : (count_up_to(run + i, 40) - 1) / denominator;
        clock_run(now, delays, times, COUNT_OF(delays));
        for (size_t i = 0; i < COUNT_OF(delays); i++) {
            now = clock_after(now, delays[i]);
            assert_near(times[i], now, 0);
        }
    }
}

static void decimals_are_told_from_other_numbers(void **state) {
    (void)state;
    const double decimals[] = {0.1, 1.0 / 3, 3 * 0.1, -7.0 / 60, 51.2e-6, 1e9 + 0.1};
    const double others[] = {0, 3, 0.25, 1e9, M_PI, 1.0 / 11, INFINITY, NAN};
    for (size_t i = 0; i < COUNT_OF(decimals); i++)
        assert_true(clock_is_decimal(decimals[i]));
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(clock_is_decimal(others[i]));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_are_the_doubles_nearest_to_the_true_ones),
        cmocka_unit_test(long_runs_and_short_delays_are_exact_too),
        cmocka_unit_test(round_delays_tie_after_any_arrival),
        cmocka_unit_test(a_difference_leads_back_to_the_same_time),
        cmocka_unit_test(other_times_are_left_alone),
        cmocka_unit_test(a_run_of_delays_is_the_same_as_one_after_another),
        cmocka_unit_test(decimals_are_told_from_other_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
