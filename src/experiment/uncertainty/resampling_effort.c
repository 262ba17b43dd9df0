/* How much to simulate for each resample. A pilot runs a few resamples in two blocks: where the two
 * disagree, that is noise which the common random numbers have left, and it must be small beside
 * the differences between the resamples. That usually takes far less than the scenario's own run.
 */
#include <math.h>

#include "experiment/uncertainty/resampling_state.h"

enum {
    BATCHES = 10,
    WARMUPS_IN_A_RUN = 4,
    GREATEST_GROWTH = 16,
};

#define FIRST_EVENTS 2e4
#define ENOUGH_EVENTS 2e5    /* may always be spent, however short the scenario's own run */
#define SHARE_OF_OWN_RUN 0.1 /* or else this much */
#define TOLERATED_NOISE 0.1  /* as a share of the variance; it widens an interval by 5% */

static double own_size(const struct resampled_scenario *own) {
    return (double)own->result->replication_count * (own->length > 0 ? own->length : 1);
}

static double events_in_size(const struct resampled_scenario *own) {
    return ((double)own->result->events + (double)own->result->replication_count) / own_size(own);
}

static double whole_periods(const struct resampled_scenario *own, double time) {
    return own->period > 0 ? ceil(time / own->period) * own->period : time;
}

/* A resample may be more heavily loaded than the data, so its warm-up is made generous. */
static void set_size(struct resampled_scenario *own, double size) {
    struct resample_effort *effort = &own->effort;
    double unit = (double)own->unit_size, length = 1;
    effort->limits = own->result->replay;
    effort->limits.end = END_FIXED;
    if (own->length > 0) {
        double warmup = effort->limits.warmup;
        length = fmax(size / unit, fmin(own->length, WARMUPS_IN_A_RUN * warmup));
        double batches = own->period > 0 ? fmin(BATCHES, ceil(length / own->period)) : BATCHES;
        effort->limits = (struct run_limits){.warmup = fmax(warmup, whole_periods(own, length / 5)),
                                             .batch_length = whole_periods(own, length / batches),
                                             .batches = batches};
        length = batches * effort->limits.batch_length;
    }
    effort->replications = own->unit_size * (own->length > 0 ? 1 : (uint64_t)ceil(size / unit));
    effort->size = length * (double)effort->replications;
    effort->events = effort->size * events_in_size(own);
}

static double greatest_size(const struct resampled_scenario *own) {
    return fmax(ENOUGH_EVENTS / events_in_size(own), SHARE_OF_OWN_RUN * own_size(own));
}

void resampling_effort_start(struct resampled_scenario *own) {
    bool is_random = false;
    for (size_t m = 0; m < own->result->metric_count; m++)
        is_random = is_random || own->result->metrics[m].interval.half_width != 0;
    double size = FIRST_EVENTS / events_in_size(own);
    /* Replications with next to no events still cost their start. */
    set_size(own, own->length > 0 ? size : is_random ? fmin(size, FIRST_EVENTS / 100) : 1);
    own->effort.is_settled = !is_random || 2 * own->effort.size > greatest_size(own);
}

/* The noise over the variance of one metric's departures; NaN if neither matters. The largest
 * departures are held to the others' size, as one resample near to instability would decide alone.
 */
static double noise_share(const struct resampled_scenario *own, size_t m) {
    const double *first = own->pilots + m, *second = first + (1 + PILOT_RESAMPLES) * own->width;
    double sizes[PILOT_RESAMPLES], gaps[PILOT_RESAMPLES];
    size_t count = 0;
    for (size_t i = 1; i <= PILOT_RESAMPLES; i++) {
        double a = first[i * own->width] - first[0], b = second[i * own->width] - second[0];
        sizes[count] = (a * a + b * b) / 2;
        gaps[count] = (a - b) * (a - b) / 2;
        count += isfinite(sizes[count]);
    }
    double ordered[PILOT_RESAMPLES], variance = 0, noise = 0;
    for (size_t i = 0; i < count; i++)
        ordered[i] = sizes[i];
    struct fit_sample sample = fit_sample_in_place(ordered, count, 0);
    double most = count ? fit_sample_quantile(&sample, 0.7) : 0;
    for (size_t i = 0; i < count; i++) {
        double kept = sizes[i] > most ? most / sizes[i] : 1;
        variance += kept * sizes[i] / (double)count;
        noise += kept * gaps[i] / (double)count;
    }
    const struct interval *interval = &own->result->metrics[m].interval;
    double error = isnan(interval->std_error) ? 0 : interval->std_error;
    return interval->evidence == EVIDENCE_ENOUGH &&
                   variance > 1e-20 * interval->mean * interval->mean
               ? noise / (variance + error * error)
               : NAN;
}

/* It goes by the metric that is noisier than three in four, as the very worst is often a rare one.
 */
void resampling_effort_judge(struct resampled_scenario *own, struct arena *scratch) {
    double *shares = ARENA_NEW(scratch, double, own->result->metric_count);
    size_t count = 0;
    for (size_t m = 0; m < own->result->metric_count; m++) {
        shares[count] = noise_share(own, m);
        count += !isnan(shares[count]);
    }
    struct fit_sample sample = fit_sample_in_place(shares, count, 0);
    double noise = count ? fmin(fit_sample_quantile(&sample, 0.75), 0.95) : 0;
    double growth = fmin(noise / (1 - noise) / TOLERATED_NOISE, GREATEST_GROWTH);
    if (growth > 1)
        set_size(own, fmin(growth * own->effort.size, greatest_size(own)));
    own->effort.is_settled =
        growth < GREATEST_GROWTH / 2.0 || 2 * own->effort.size > greatest_size(own);
}
