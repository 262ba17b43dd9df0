/* Puts the "C" locale in force on one thread, so that numbers are read and written with a point
 * whatever locale the host program has chosen. */
#ifndef API_C_LOCALE_H
#define API_C_LOCALE_H

#include <locale.h>
#include <stdbool.h>

struct c_locale {
    locale_t own, outer;
};

/* False, with nothing to leave, if memory ran out. */
static inline bool c_locale_enter(struct c_locale *locale) {
    locale->own = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!locale->own)
        return false;
    locale->outer = uselocale(locale->own);
    return true;
}

static inline void c_locale_leave(const struct c_locale *locale) {
    uselocale(locale->outer);
    freelocale(locale->own);
}

#endif
