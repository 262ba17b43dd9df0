/* These also run under ThreadSanitizer. */
#include <ftw.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "api/experiments.h"

static const char *const STUDIES[] = {
    QUEUE_WITH(
        "\"run\": {\"horizon\": 200, \"replications\": 300}, \"sweep\": {\"load\": [0.3, 0.6]}"),
    QUEUE_WITH("\"run\": {\"precision\": {\"metrics\": [\"wait\"], \"relative\": 0.05}}"),
    QUEUE_WITH("\"run\": {\"horizon\": 200}, \"sweep\": {\"load\": [0.5, 0.55, 0.8]},"
               "\"select\": {\"minimize\": \"wait\", \"indifference\": 0.1}")};

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void threads_and_a_journal_keep_the_bytes(void **state) {
    (void)state;
    char journal[] = "journal-XXXXXX";
    assert_non_null(mkdtemp(journal));
    for (size_t i = 0; i < sizeof STUDIES / sizeof *STUDIES; i++) {
        desexp_experiment *experiment = loaded(STUDIES[i]);
        desexp_set_option(experiment, "threads", "1");
        desexp_result *alone = result_of(experiment);
        desexp_set_option(experiment, "threads", "5");
        desexp_set_option(experiment, "journal", journal);
        for (int pass = 0; pass < 2; pass++) {
            desexp_result *together = result_of(experiment);
            assert_string_equal(desexp_json(together), desexp_json(alone));
            desexp_result_free(together);
        }
        desexp_result_free(alone);
        desexp_experiment_free(experiment);
    }
    nftw(journal, remove_entry, 2, FTW_DEPTH | FTW_PHYS);
}

/* cmocka's assertions belong to the main thread, so a failure here gives NULL. */
static void *load_and_run(void *text) {
    desexp_experiment *experiment = desexp_experiment_create();
    desexp_result *result = NULL;
    char *json = NULL;
    if (desexp_load_text(experiment, text, NULL) == DESEXP_OK &&
        desexp_set_option(experiment, "threads", "2") == DESEXP_OK &&
        desexp_run(experiment, &result) == DESEXP_OK)
        json = strdup(desexp_json(result));
    desexp_result_free(result);
    desexp_experiment_free(experiment);
    return json;
}

static void experiments_are_independent(void **state) {
    (void)state;
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, load_and_run, (void *)STUDIES[i]), 0);
    void *together[2];
    for (size_t i = 0; i < 2; i++)
        pthread_join(threads[i], &together[i]);
    for (size_t i = 0; i < 2; i++) {
        char *alone = load_and_run((void *)STUDIES[i]);
        assert_non_null(alone);
        assert_non_null(together[i]);
        assert_string_equal(together[i], alone);
        free(alone);
        free(together[i]);
    }
}

static int cancel_after_some(const desexp_progress *progress, void *caller) {
    assert_true(pthread_equal(pthread_self(), *(pthread_t *)caller));
    return progress->replications_done >= 10;
}

static void a_cancelled_run_is_partial_and_the_next_is_not(void **state) {
    (void)state;
    desexp_experiment *experiment =
        loaded(QUEUE_WITH("\"run\": {\"horizon\": 20000, \"replications\": 10000000}"));
    pthread_t self = pthread_self();
    desexp_result *result = NULL;
    desexp_set_option(experiment, "threads", "3");
    desexp_on_progress(experiment, cancel_after_some, &self);
    assert_int_equal(desexp_run(experiment, &result), DESEXP_CANCELLED);
    assert_true(desexp_is_partial(result));
    assert_true(desexp_metric(result, 0, "wait", DESEXP_MEAN) > 0);
    desexp_result_free(result);
    desexp_set_option(experiment, "replications", "2");
    desexp_result_free(result_of(experiment));
    desexp_experiment_free(experiment);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_and_a_journal_keep_the_bytes),
        cmocka_unit_test(experiments_are_independent),
        cmocka_unit_test(a_cancelled_run_is_partial_and_the_next_is_not)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
