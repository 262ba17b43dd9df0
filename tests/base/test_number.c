#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/number.h"
#include "testing.h"

static void random_doubles_read_back_exactly(void **state) {
    (void)state;
    for (uint64_t i = 1; i < 400000; i++) {
        uint64_t bits = hash_mix(i);
        double value = 0;
        memcpy(&value, &bits, sizeof value);
        if (i % 4 == 1)
            value = ldexp((double)(bits >> 11), (int)(bits % 90) - 90);
        if (i % 4 == 2)
            value = (double)(bits % 1000000) / 1000;
        if (i < 2000)
            value = ldexp(1, (int)i - 1000);
        if (isfinite(value) && strtod(NUMBER_TEXT(value), NULL) != value)
            fail_msg("%.17g was written as %s", value, NUMBER_TEXT(value));
    }
}

static void the_digits_are_few(void **state) {
    (void)state;
    assert_string_equal(NUMBER_TEXT(0.3), "0.3");
    assert_string_equal(NUMBER_TEXT(0.1 + 0.2), "0.30000000000000004");
    assert_string_equal(NUMBER_TEXT(-101000), "-101000");
    assert_string_equal(NUMBER_TEXT(0), "0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_doubles_read_back_exactly),
        cmocka_unit_test(the_digits_are_few),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
