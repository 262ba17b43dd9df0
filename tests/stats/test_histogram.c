#include "base/hash.h"
#include "kernel/accumulator.h"
#include "testing.h"

enum {
    COUNT = 20000
};

static double value_at(uint64_t i) {
    uint64_t bits = hash_mix(i + 1);
    double size = bits % 7 ? ldexp((double)(bits >> 44), (int)(bits >> 8 & 15) - 24) : 0;
    return bits & 16 ? -size : size;
}

static void check_against_counting(const struct histogram *histogram) {
    assert_near(histogram_total(histogram), COUNT, 0);
    for (size_t b = 1; b < histogram->count; b++)
        assert_true(histogram->items[b - 1].key < histogram->items[b].key);
    for (size_t b = 0; b < histogram->count; b += 37) {
        int64_t key = histogram->items[b].key;
        double lower = histogram_span(key, 1).lower, upper = histogram_span(key, 1).upper,
               below = 0;
        for (uint64_t i = 0; i < COUNT; i++)
            below += key > 0 ? value_at(i) < upper : value_at(i) <= upper;
        assert_near(histogram_rank(histogram, key), below, 0);
        assert_true(lower <= histogram_span(key, 1).value && histogram_span(key, 1).value <= upper);
        assert_true(upper - lower <= fabs(histogram_span(key, 1).value) / 1024);
    }
}

static void merged_parts_count_what_a_plain_loop_does(void **state) {
    (void)state;
    struct arena arena = {.failure = &(struct failure){0}};
    struct observer *observer = observer_create(&(double){3}, 1, true, &arena);
    struct histogram merged = {0};
    double above = 0, counted = 0;
    for (uint64_t i = 0; i < COUNT; i++) {
        struct total total = {0};
        observer_add(observer, value_at(i));
        counted += value_at(i) > 3;
        if (i % 4999 == 7 || i == COUNT - 1)
            histogram_merge(&merged, observer_close(observer, &total), &arena);
        above += total.sum;
    }
    assert_near(above, counted, 0);
    check_against_counting(&merged);
    arena_free(&arena);
}

static void a_level_is_weighted_by_time(void **state) {
    (void)state;
    struct arena arena = {.failure = &(struct failure){0}};
    struct observer *observer = observer_create(&(double){3}, 1, true, &arena);
    struct histogram merged = {0};
    double above = 0, expected = 0, time = 0;
    for (uint64_t i = 0; i < COUNT; i++) {
        struct total total = {0};
        double level = i % 2 ? value_at(i) : (double)(i % 300), duration = (double)(i % 5) * 1e-7;
        observer_add_span(observer, level, duration);
        expected += level > 3 ? duration : 0;
        time += duration;
        if (i % 999 == 7 || i == COUNT - 1)
            histogram_merge(&merged, observer_close(observer, &total), &arena);
        above += total.sum;
    }
    assert_near(above / expected, 1, 1e-12);
    assert_near(histogram_total(&merged) / time, 1, 1e-8);
    /* The bucket of 3 also holds what is a little above it. */
    assert_near(histogram_rank(&merged, histogram_key(3)) / (time - expected), 1, 1e-3);
    for (size_t b = 1; b < merged.count; b++)
        assert_true(merged.items[b - 1].key < merged.items[b].key &&
                    bucket_rank(merged.items[b - 1]) <= bucket_rank(merged.items[b]));
    arena_free(&arena);
}

static void short_decimals_come_back_exactly(void **state) {
    (void)state;
    const double values[] = {0, 0.3, 7, 125, -2.5, 4e-7, 60000};
    struct arena arena = {.failure = &(struct failure){0}};
    struct observer *observer = observer_create(NULL, 0, true, &arena);
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        observer_add(observer, values[i]);
        assert_near(histogram_span(observer_close(observer, NULL)->items->key, 1).value, values[i],
                    0);
    }
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(merged_parts_count_what_a_plain_loop_does),
        cmocka_unit_test(a_level_is_weighted_by_time),
        cmocka_unit_test(short_decimals_come_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
