/* What compiling an event graph and compiling an ACD have in common. */
#ifndef MODELS_PROGRAMS_BUILDER_H
#define MODELS_PROGRAMS_BUILDER_H

#include "lang/compile/assembler.h"
#include "models/programs/description.h"
#include "models/programs/program.h"

#define ANY_ELEMENT UINT32_MAX

/* A read or a write. Variables are numbered as in the code, and after them comes one for each
 * event or activity, which stands for pending() of it. */
struct access {
    uint32_t variable, element;
    /* A read that only wants more, as in Q > 0, or a write that only takes away, as in Q--. */
    bool is_one_way;
};

struct accesses {
    struct access *items;
    size_t count, capacity;
};

struct builder {
    const struct program_description *description;
    const struct binding *binding;
    struct arena *arena;
    struct compiler *compiler;
    struct program *program;
    uint32_t until;  /* the entry of its code, where the binding has one */
    uint32_t unused; /* a register that nothing reads */
    struct state *state;
    struct indices *averages_of;      /* those that read each variable */
    size_t *updated_in, update_count; /* so that each average is set once in an event */
};

/* builder.c. An ACD has more kinds of event than names. */
struct builder builder_open(const struct description *, const struct binding *, bool folds_fixed);
void builder_add_events(struct builder *, size_t count);
/* These two take NULL. */
void builder_statements(struct builder *, const struct formula *);
void builder_skip_unless(struct builder *, const struct formula *condition, struct label *);
/* `delay` and `priority` may be NULL; `arguments` is a register, or 0. */
void builder_schedule(struct builder *, size_t kind, bool is_plain, bool may_be_immediate,
                      const struct formula *delay, const struct formula *priority,
                      uint32_t arguments);
/* Tests `until`, and emits OP_END_EVENT or the like. */
void builder_end_event(struct builder *, enum opcode, uint32_t a);
/* After the metrics, before any event. */
void builder_compile_until(struct builder *);
/* Warns, if the run waits for the model to be empty, that this event or activity recurs for ever.
 */
void builder_warn_of_endless(const struct builder *, const char *name);
/* Opens the code that runs at time 0. */
void builder_start(struct builder *);
const struct model *builder_finish(struct builder *, const char *summary);

/* acd_review.c. A passage is a queue that is all that some activity needs, so that tokens go
 * straight through it. */
struct names acd_review_find_passages(const struct builder *);
void acd_review_warn(const struct builder *);

/* accesses.c. They take NULL, and see the compiler's present locals. */
void accesses_add_reads(struct builder *, const struct formula *, struct accesses *);
void accesses_add_writes(struct builder *, const struct formula *, struct accesses *);
struct access accesses_pending(const struct builder *, size_t name);

/* metrics.c. The ends of name i are counted in the kinds from ends[i] to ends[i + 1]. */
void metrics_declare(struct builder *, const size_t *ends);
/* Once all the metrics are there. */
void metrics_find_readers(struct builder *);
/* Emits the updates of the time averages that the writes may change; of all, for NULL. */
void metrics_update(struct builder *, const struct accesses *writes);

#endif
