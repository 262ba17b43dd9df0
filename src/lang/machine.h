/* Runs compiled code for one replication: its registers and its streams.
 *
 * A mistake while running (a failed assert, a value that is not a number, a trace that ran out, a
 * loop that never ends) raises STATUS_MODEL on the arena's failure, with the formula's place. */
#ifndef LANG_MACHINE_H
#define LANG_MACHINE_H

#include <stdatomic.h>

#include "lang/compiler.h"

struct machine_setup {
    uint64_t seed, stream_index;
    bool mirrored;
    const atomic_bool *cancelled;                /* may be NULL */
    double (*read)(void *context, size_t index); /* the scope's values; NULL if it has none */
    void *context;
};

struct machine *machine_create(const struct code *code, const struct machine_setup *setup,
                               struct arena *arena);

/* An expression's value, which is never NaN; 0 for statements. `customer` points to the scope's
 * attributes, and may be NULL where there are none. The host's `read` must not call this. */
double machine_run(struct machine *machine, const struct routine *routine, double now,
                   double *customer);

/* The same, and a failure unless the value is finite and not negative. */
double machine_delay(struct machine *machine, const struct routine *routine, double now,
                     double *customer);

/* For a source's gaps: as machine_delay, but false where a `trace` in the formula has run out. */
bool machine_arrival_gap(struct machine *machine, const struct routine *routine, double now,
                         double *customer, double *gap);

/* The failures of the above, for a host that has drawn the value of a ROUTINE_DRAW itself. */
_Noreturn void machine_fail_delay(struct machine *machine, const struct routine *routine,
                                  double value);
_Noreturn void machine_fail_exhausted(struct machine *machine, const struct routine *routine);

#endif
