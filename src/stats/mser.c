#include "stats/mser.h"

#include <math.h>

#include "stats/moments.h"

size_t mser_cut(const double *values, size_t count) {
    struct moments rest = {0};
    double least = INFINITY;
    size_t best = 0;
    for (size_t cut = count; cut-- > 0;) {
        moments_add(&rest, values[cut]);
        /* The floor makes values that are constant but for rounding count as constant. */
        double squares = fmax(rest.squares, 1e-16 * rest.mean * rest.mean);
        double error = squares / (rest.count * rest.count);
        if (count - cut >= MSER_KEPT && error <= least) {
            least = error;
            best = cut;
        }
    }
    return best;
}
