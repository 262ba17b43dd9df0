/* Small models whose answers can be worked out on paper. */
#include "api/experiments.h"

enum {
    NOTE,
    URGENT_NOTE,
    RAISE
};
enum {
    DIGITS,
    LEVEL,
    SEEN,
    COUNT
};

/* The final value of DIGITS spells the subjects in the order that they ran. */
static void note(desexp_simulation *simulation, void *state, size_t digit) {
    double *digits = state;
    *digits = 10 * *digits + (double)digit;
    desexp_record(simulation, DIGITS, *digits);
    if (digit == 2)
        desexp_schedule(simulation, NOTE, 0, 3);
}

static void raise_level(desexp_simulation *simulation, void *state, size_t level) {
    (void)state;
    desexp_record(simulation, LEVEL, (double)level);
    desexp_record(simulation, SEEN, desexp_now(simulation));
    desexp_record(simulation, COUNT, 3);
    desexp_schedule(simulation, RAISE, desexp_draw(simulation, 0), level + 1);
}

static void schedule_ties(desexp_simulation *simulation, void *state, const void *context) {
    (void)state, (void)context;
    desexp_schedule(simulation, NOTE, 1, 2);
    desexp_ticket ticket = desexp_schedule(simulation, NOTE, 1, 9);
    desexp_schedule(simulation, NOTE, 1, 4);
    desexp_schedule(simulation, URGENT_NOTE, 1, 1);
    int was_pending = desexp_unschedule(simulation, ticket);
    if (!was_pending || desexp_unschedule(simulation, ticket) != 0)
        desexp_fail(simulation, "a ticket must cancel once");
}

static void start_stairs(desexp_simulation *simulation, void *state, const void *context) {
    (void)state, (void)context;
    desexp_schedule(simulation, RAISE, desexp_value(simulation, "step"), 1);
}

static void make_mistake(desexp_simulation *simulation, void *state, const void *context) {
    (void)state;
    switch (*(const size_t *)context) {
    case 0:
        desexp_schedule(simulation, NOTE, -1, 0);
        break;
    case 1:
        desexp_schedule(simulation, 3, 1, 0);
        break;
    case 2:
        desexp_draw(simulation, 1);
        break;
    case 3:
        desexp_record(simulation, LEVEL, NAN);
        break;
    case 4:
        desexp_value(simulation, "stop");
        break;
    default:
        desexp_fail(simulation, "100% wrong");
    }
}

static const desexp_event EVENTS[] = {
    {"note", note, 0}, {"urgent", note, -1}, {"raise", raise_level, 0}};
static const desexp_measure METRICS[] = {{"digits", DESEXP_FINAL},
                                         {"level", DESEXP_TIME_AVERAGE},
                                         {"seen", DESEXP_OBSERVED},
                                         {"count", DESEXP_RATE}};
static const desexp_stream STREAMS[] = {{"steps", "step"}};
static const desexp_model MODEL = {
    "test", sizeof(double), start_stairs, NULL, EVENTS, 3, STREAMS, 1, METRICS, 4};

#define RUN(keys) "{\"parameters\": {\"step\": 2}, \"run\": {" keys "}}"

static desexp_experiment *with_model(const desexp_model *model, const char *text) {
    desexp_experiment *experiment = desexp_experiment_create();
    if (desexp_set_model(experiment, model, sizeof *model) ||
        desexp_load_text(experiment, text, NULL))
        fail_msg("%s", desexp_message(experiment));
    return experiment;
}

static double mean(const desexp_model *model, const char *text, const char *metric) {
    desexp_experiment *experiment = with_model(model, text);
    desexp_result *result = result_of(experiment);
    double value = desexp_metric(result, 0, metric, DESEXP_MEAN);
    desexp_result_free(result);
    desexp_experiment_free(experiment);
    return value;
}

static void ties_follow_the_stated_order(void **state) {
    (void)state;
    desexp_model model = MODEL;
    model.initialize = schedule_ties;
    assert_near(mean(&model, RUN("\"until\": \"empty\""), "digits"), 1234, 0);
}

/* The level rises by one at times 2, 4, 6 and so on. */
static void metrics_are_cut_at_the_window(void **state) {
    (void)state;
    const char *window = RUN("\"warmup\": 3, \"horizon\": 8");
    assert_near(mean(&MODEL, window, "level"), (1 + 2 * 2 + 3 * 2) / 5.0, 1e-12);
    assert_near(mean(&MODEL, window, "seen"), 5, 1e-12);
    assert_near(mean(&MODEL, window, "count"), 6 / 5.0, 1e-12);
    assert_near(mean(&MODEL, RUN("\"until\": \"level >= 3\""), "level"), 1, 1e-12);
}

static void a_mistake_in_a_routine_fails_the_run(void **state) {
    (void)state;
    const char *messages[] = {"delay -1",  "no event 3", "no stream 1",
                              "for level", "\"step\"",   "100% wrong"};
    for (size_t i = 0; i < sizeof messages / sizeof *messages; i++) {
        desexp_model model = MODEL;
        model.initialize = make_mistake;
        model.context = &i;
        desexp_experiment *experiment = with_model(&model, RUN("\"horizon\": 1"));
        desexp_result *result = NULL;
        assert_int_equal(desexp_run(experiment, &result), DESEXP_MODEL_FAILED);
        assert_contains(desexp_message(experiment), messages[i]);
        desexp_result_free(result);
        desexp_experiment_free(experiment);
    }
}

static void bad_tables_are_refused(void **state) {
    (void)state;
    desexp_model models[] = {MODEL, MODEL, MODEL};
    models[0].initialize = NULL;
    models[1].streams = &(desexp_stream){"steps", "exponential(mean=1"};
    models[2].events = (desexp_event[]){EVENTS[0], EVENTS[1], EVENTS[0]};
    const char *messages[] = {"not complete", "streams.steps", "events[2]"};
    desexp_experiment *experiment = desexp_experiment_create();
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        assert_int_equal(desexp_set_model(experiment, &models[i], sizeof MODEL), DESEXP_BAD_INPUT);
        assert_contains(desexp_message(experiment), messages[i]);
    }
    desexp_experiment_free(experiment);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ties_follow_the_stated_order),
                                       cmocka_unit_test(metrics_are_cut_at_the_window),
                                       cmocka_unit_test(a_mistake_in_a_routine_fails_the_run),
                                       cmocka_unit_test(bad_tables_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
