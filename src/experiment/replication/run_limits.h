/* What the study has settled about a run that its plan left open. A record is a pure function of
 * the scenario's fingerprint, these limits and the index. They are plain data, which MPI sends. */
#ifndef EXPERIMENT_REPLICATION_RUN_LIMITS_H
#define EXPERIMENT_REPLICATION_RUN_LIMITS_H

/* An open-ended replication keeps one histogram for this many cells, in the last of them. */
enum {
    HISTOGRAM_CELLS = 8
};

/* A replication that is not fixed is open-ended: it can be taken on later to a greater reach. */
enum run_end {
    END_FIXED,
    END_PILOT,    /* once it has run enough events for a first look */
    END_AT_REACH, /* `reach` after the warm-up */
};

struct run_limits {
    enum run_end end;
    double warmup; /* replaces the plan's */
    double reach;
    /* Of an open-ended replication, `batches` is the most cells that it keeps. Otherwise these are
     * the batches of an automatic plan, which without them runs until no event is left. */
    double batch_length, batches;
};

#endif
