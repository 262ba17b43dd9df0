/* A host may work in a locale with a decimal comma, in any of its threads. cJSON's own reading of
 * numbers would race with it through localeconv(). */
#include <ftw.h>
#include <locale.h>
#include <pthread.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "desexp/desexp.h"
#include "testing.h"

enum {
    LOADS = 20000
};

static const char EXPERIMENT[] =
    "{\"model\": {\"type\": \"queue\", \"interarrival\": 1.5, \"service\": \"0.75\"},"
    " \"run\": {\"horizon\": 16.5, \"warmup\": 1.5, \"replications\": 1}}";

static locale_t german;
static atomic_bool is_done;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

/* Few machines have the locale installed, so it is built from its source where that is there. */
static int build_locale(void **state) {
    (void)state;
    char folder[] = "locale-XXXXXX", path[64];
    if (!mkdtemp(folder))
        return -1;
    snprintf(path, sizeof path, "%s/de_DE", folder);
    char *words[] = {"localedef", "-i", "de_DE", "-f", "ISO-8859-1", path, NULL};
    pid_t child = 0;
    if (posix_spawnp(&child, words[0], NULL, NULL, words, environ) == 0)
        waitpid(child, NULL, 0);
    setenv("LOCPATH", folder, 1);
    if (setlocale(LC_NUMERIC, "de_DE"))
        german = duplocale(LC_GLOBAL_LOCALE);
    setlocale(LC_NUMERIC, "C");
    unsetenv("LOCPATH");
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static int free_locale(void **state) {
    (void)state;
    if (german)
        freelocale(german);
    return 0;
}

static void *work_in_german(void *unused) {
    uselocale(german);
    while (!atomic_load(&is_done))
        localeconv();
    return unused;
}

static void load(desexp_experiment *experiment) {
    if (desexp_load_text(experiment, EXPERIMENT, NULL) != DESEXP_OK)
        fail_msg("%s", desexp_message(experiment));
}

static void loads_beside_a_thread_with_a_decimal_comma(void **state) {
    (void)state;
    if (!german)
        skip();
    pthread_t host;
    assert_int_equal(pthread_create(&host, NULL, work_in_german, NULL), 0);
    desexp_experiment *experiment = desexp_experiment_create();
    for (int i = 0; i < LOADS; i++)
        load(experiment);
    desexp_experiment_free(experiment);
    atomic_store(&is_done, true);
    pthread_join(host, NULL);
}

static void reads_and_writes_points_in_such_a_thread(void **state) {
    (void)state;
    if (!german)
        skip();
    uselocale(german);
    desexp_experiment *experiment = desexp_experiment_create();
    desexp_result *result = NULL;
    load(experiment);
    assert_int_equal(desexp_run(experiment, &result), DESEXP_OK);
    assert_contains(desexp_json(result), "\"utilization\": {\"mean\": 0.5,");
    assert_string_equal(localeconv()->decimal_point, ",");
    desexp_result_free(result);
    desexp_experiment_free(experiment);
    uselocale(LC_GLOBAL_LOCALE);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(loads_beside_a_thread_with_a_decimal_comma),
                                       cmocka_unit_test(reads_and_writes_points_in_such_a_thread)};
    return cmocka_run_group_tests(tests, build_locale, free_locale);
}
