/* What the study has settled about a run that its plan left open. A record is a pure function of
 * the scenario's fingerprint, the extent and the index. It has no padding, so it can be hashed. */
#ifndef EXPERIMENT_EXTENT_H
#define EXPERIMENT_EXTENT_H

/* An open-ended replication keeps one histogram for this many cells, in the last of them. */
enum {
    HISTOGRAM_CELLS = 8
};

struct extent {
    double warmup; /* replaces the plan's */
    /* Unless it is 0, the replication is open-ended: it stops this long after the warm-up, or where
     * it sees fit if this is negative, and can then be taken on to a later reach. */
    double reach;
    /* Of an open-ended replication, `batches` is the most cells that it keeps. Otherwise these are
     * the batches of an automatic plan, which without them runs until no event is left. */
    double batch_length, batches;
};

#endif
