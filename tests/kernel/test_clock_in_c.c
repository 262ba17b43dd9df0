/* A model in C gives the same result in any unit of time. */
#include "api/experiments.h"
#include "base/arena.h"
#include "base/hash.h"

struct stirring {
    double unit, checksum;
    uint64_t draws;
};

/* Half of the delays are worked out from the clock, as those to a set time are. */
static void stir(desexp_simulation *simulation, void *state, size_t subject) {
    struct stirring *own = state;
    own->checksum = fmod(31 * own->checksum + (double)subject, 1000003);
    desexp_record(simulation, 0, own->checksum);
    uint64_t bits = hash_mix(++own->draws);
    double now = desexp_now(simulation), steps = (double)(1 + bits % 5);
    double delay =
        bits & 64 ? steps * own->unit : (round(now / own->unit) + steps) * own->unit - now;
    desexp_schedule(simulation, subject % 2, delay, subject);
}

static void start(desexp_simulation *simulation, void *state, const void *context) {
    (void)context;
    struct stirring *own = state;
    own->unit = desexp_value(simulation, "unit");
    for (size_t subject = 0; subject < 4; subject++)
        desexp_schedule(simulation, subject % 2, own->unit, subject);
}

static double checksum_in(const char *unit) {
    static const desexp_event EVENTS[] = {{"first", stir, 0}, {"second", stir, 1}};
    static const desexp_measure METRICS[] = {{"checksum", DESEXP_FINAL}};
    static const desexp_model MODEL = {
        "stirring", sizeof(struct stirring), start, NULL, EVENTS, 2, NULL, 0, METRICS, 1};
    char text[200];
    (void)snprintf(text, sizeof text,
                   "{\"parameters\": {\"unit\": \"%s\"}, "
                   "\"run\": {\"horizon\": \"30000 * unit\", \"replications\": 1}}",
                   unit);
    desexp_experiment *experiment = desexp_experiment_create();
    if (desexp_set_model(experiment, &MODEL, sizeof MODEL) ||
        desexp_load_text(experiment, text, NULL))
        fail_msg("%s", desexp_message(experiment));
    desexp_result *result = result_of(experiment);
    double checksum = desexp_metric(result, 0, "checksum", DESEXP_MEAN);
    desexp_result_free(result);
    desexp_experiment_free(experiment);
    return checksum;
}

static void events_run_in_the_same_order_in_any_unit(void **state) {
    (void)state;
    const char *units[] = {"0.1", "1 / 3", "1 / 60", "1.2", "70.7"};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        assert_near(checksum_in(units[i]), checksum_in("1"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(events_run_in_the_same_order_in_any_unit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
