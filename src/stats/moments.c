#include "stats/moments.h"

double moments_mean(const struct moments *moments) {
    return moments->count > 0 ? moments->mean : NAN;
}

double moments_variance(const struct moments *moments) {
    return moments->count > 1 ? moments->squares / (moments->count - 1) : NAN;
}

double moments_std_error(const struct moments *moments) {
    return sqrt(moments_variance(moments) / moments->count);
}

double moments_skewness(const struct moments *moments) {
    double count = moments->count, variance = moments_variance(moments);
    double skewness =
        count / (count - 1) / (count - 2) * moments->cubes / (variance * sqrt(variance));
    return count > 2 && isfinite(skewness) ? skewness : 0;
}

void ratio_add(struct ratio_moments *ratio, double sum, double weight) {
    double distance = sum - ratio->sums.mean;
    moments_add(&ratio->sums, sum);
    moments_add(&ratio->weights, weight);
    ratio->products += distance * (weight - ratio->weights.mean);
}

double ratio_mean(const struct ratio_moments *ratio) {
    return ratio->weights.mean > 0 ? ratio->sums.mean / ratio->weights.mean : NAN;
}

double ratio_std_error(const struct ratio_moments *ratio) {
    double r = ratio_mean(ratio), count = ratio->sums.count;
    double squares = ratio->sums.squares - 2 * r * ratio->products + r * r * ratio->weights.squares;
    if (isnan(r) || count < 2)
        return NAN;
    return sqrt(fmax(squares, 0) / (count - 1) / count) / ratio->weights.mean;
}
