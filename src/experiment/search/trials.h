/* The points that a search has in hand, each with a job that waits to be asked for more.
 *
 * They run on the same random numbers, so any two can be compared on the units that both have. What
 * is asked for is known only after the wave: once `active` is empty again, and trials_take_in() has
 * been called. Nothing here depends on the order in which records come. */
#ifndef EXPERIMENT_SEARCH_TRIALS_H
#define EXPERIMENT_SEARCH_TRIALS_H

#include "experiment/job/job.h"
#include "experiment/search/mending.h"

/* A point counts as feasible if each slack is this many standard errors above 0, so that fresh
 * replications can prove it. More replications narrow that margin. */
#define FEASIBLE_MARGIN 2.0

/* The final estimates use the experiment's own seed, as any other run of those values would. */
enum seed_set {
    SEEDS_OF_ESTIMATES,
    SEEDS_OF_SEARCH,
    SEEDS_OF_SELECTION,
    SEEDS_OF_NEIGHBOURS,
};

/* From the best to the worst. */
enum trial_state {
    TRIAL_SOUND,
    TRIAL_UNSTABLE,
    TRIAL_FAILED,
    TRIAL_NEW,
};

struct trial {
    struct positions x;
    enum trial_state state;
    uint64_t units;
    const struct score_table *scores; /* of a sound one */
    double cost;                      /* of an unstable one, the share of customers left inside */
    double violation;                 /* the margins that it lacks, as shares of the limits */
    uint64_t used_at;
    unsigned holds; /* it is not dropped while this is above 0 */
    struct arena arena;
    struct analysis analysis;
    struct scenario_result result;
    struct job_order order;
    struct job job;
};

struct trial_list {
    struct trial **items;
    size_t count, capacity;
};

struct trials {
    const struct experiment *experiment;
    const struct study_options *options;
    const struct analysis *analysis;
    struct space *space;
    struct arena *arena;
    struct job_list *active;
    enum seed_set seed_set;
    struct run_limits limits;
    struct trial_list live, asked;
    struct names seen; /* a digest of each point */
    size_t jobs_opened;
    uint64_t clock;
    uint64_t replications, most_replications;
    double work, work_of_one;
    bool has_sound; /* so unstable points are not worth running */
    bool is_spent;  /* something was asked that would pass `most_replications` */
    size_t width;
    double *scales; /* of each column, from the first sound trial */
};

/* The one at an allowed point, new if there is none. */
struct trial *trials_at(struct trials *, const struct positions *);

/* Has it run up to so many units, if it can and the budget allows. */
void trials_ask(struct trials *, struct trial *, uint64_t units);
void trials_take_in(struct trials *);

/* Opens any job of the search. It has its order, its analysis and its result. */
void trials_open_job(struct trials *, struct job *);
void trials_count_point(struct trials *, const struct positions *);

/* Drops the oldest, of those that have not been used since the last call but one. */
void trials_tidy(struct trials *);
void trials_drop_all(struct trials *);

/* The slack of a column, less so many standard errors; more of them where units are few. */
double trials_excess(const struct trial *, size_t column, double margin);

static inline bool trials_is_feasible(const struct trial *trial) {
    return trial->state == TRIAL_SOUND && trial->violation == 0;
}

/* By their own estimates: feasible before not, and then by cost or by violation. */
bool trials_is_better(const struct trial *a, const struct trial *b);

/* The same on the units that both have, if the rival has as many or more. */
bool trials_looks_better(const struct trials *, const struct trial *, const struct trial *rival);

/* Unless it is there. */
void trials_list_add(struct trial_list *, struct trial *, struct arena *);

/* One wave of a race to `units`: asks more of the few entrants that are likeliest to beat the
 * leader, and returns the best of those that have finished. The race is over if it asks nothing. */
struct trial *trials_race(struct trials *, struct trial *leader, const struct trial_list *entrants,
                          uint64_t units);

#endif
