/* A host's way of doing arithmetic changes no result, and is left as it was. */
#include <fenv.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "api/experiments.h"

enum {
    FLUSH_DENORMALS = 0x8040 /* what loading a library built with -ffast-math sets */
};

static const char *const STUDIES[] = {QUEUE_WITH("\"run\": {\"warmup\": 0, \"batch_length\": 50}"),
                                      QUEUE_WITH("\"run\": {\"warmup\": 0, \"precision\": 0.08}")};

static void results_are_the_same_under_any_arithmetic(void **state) {
    (void)state;
    for (size_t i = 0; i < sizeof STUDIES / sizeof *STUDIES; i++) {
        desexp_experiment *experiment = loaded(STUDIES[i]);
        desexp_set_option(experiment, "threads", "2");
        desexp_result *plain = result_of(experiment);
        fesetround(FE_UPWARD);
#ifdef __SSE2__
        _mm_setcsr(_mm_getcsr() | FLUSH_DENORMALS);
#endif
        desexp_result *other = result_of(experiment);
        assert_string_equal(desexp_json(other), desexp_json(plain));
        assert_int_equal(fegetround(), FE_UPWARD);
        fesetenv(FE_DFL_ENV);
        desexp_result_free(plain);
        desexp_result_free(other);
        desexp_experiment_free(experiment);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(results_are_the_same_under_any_arithmetic)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
