/* Puts in force on one thread what a C program starts with, whatever the host has chosen: the "C"
 * locale, so that numbers are read and written with a point, and the default arithmetic. A host may
 * trap on infinities, and any library built with -ffast-math turns tiny numbers into 0. Threads
 * that start meanwhile inherit the arithmetic. */
#ifndef API_C_ENVIRONMENT_H
#define API_C_ENVIRONMENT_H

#include <fenv.h>
#include <locale.h>
#include <stdbool.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

struct c_environment {
    locale_t own_locale, outer_locale;
    fenv_t outer_arithmetic;
};

/* False, with nothing to leave, if memory ran out. */
static inline bool c_environment_enter(struct c_environment *environment) {
    environment->own_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!environment->own_locale)
        return false;
    environment->outer_locale = uselocale(environment->own_locale);
    fegetenv(&environment->outer_arithmetic);
    fesetenv(FE_DFL_ENV);
    return true;
}

static inline void c_environment_leave(const struct c_environment *environment) {
    fesetenv(&environment->outer_arithmetic);
    uselocale(environment->outer_locale);
    freelocale(environment->own_locale);
}

#endif
