/* The expected time of a solve. The constants are fitted to bench/blocks on one Zen 3 core. */
#include <omp.h>

#include "device/device.h"
#include "engines/tridiagonal/packs.h"

/* The leading terms run at this share of the device's rate, and at less where the vectors are not
 * wide. It halves again once the doubles in a row are as many as the last figure. */
static const double wide_share = 0.8;
static const double narrow_share = 0.3;
static const double cached_size = 1200;

/* For a pack, in operations at the full rate. */
static const double per_double = 150; /* of the matrix, in each pass of order N^3 */
static const double per_pivot = 250;
static const double per_logarithm = 1500;
static const double per_summed_entry = 18; /* for each shift */

/* A search for mu sweeps all shifts about this often, counts of levels included. */
static const double sweeps_per_solve = 3;

/* Beyond it one pack would keep a thread for too long to cancel, and the wider band is faster. */
enum { LARGEST_SIZE = 512 };

static double core_rate(const fd_packs *packs)
{
    return packs->base.device->gemm_rate / omp_get_max_threads();
}

double fd_cubic_seconds(const fd_packs *packs, double cubes)
{
    const double n = (double)packs->shape.size;
    const double width = (double)fd_width(packs->shape.is_complex);
    const double share =
        (packs->shape.is_wide ? wide_share : narrow_share) / (1 + n * width / cached_size);
    return cubes * width * n * n * (FD_LANES * width * n / share + per_double) / core_rate(packs);
}

double fd_sweep_seconds(const fd_packs *packs, int shifts)
{
    return (1 + shifts) * (per_pivot * (double)packs->shape.size + per_logarithm) /
           core_rate(packs);
}

double fd_packs_seconds(const fd_packs *packs, const fd_pencil *pencil, int shifts)
{
    const fd_shape shape = packs->base.shape;
    if (shape.size > LARGEST_SIZE || (shape.has_overlap && pencil->overlap_cutoff > 0)) {
        return INFINITY;
    }
    const int outputs = (pencil->density || pencil->observable) + (pencil->energy_density != NULL);
    const double congruences =
        shape.has_overlap ? 1 + outputs + (pencil->same_overlap ? 0 : 2.0 / 3) : 0;
    const double entries = (double)(shape.size * shape.size);
    const double each = fd_cubic_seconds(packs, 4.0 / 3 + 2 * outputs + congruences) +
                        (sweeps_per_solve + outputs) * fd_sweep_seconds(packs, shifts) +
                        outputs * shifts * per_summed_entry * entries / core_rate(packs);
    return each * ceil((double)fd_packs_for(shape.blocks) / omp_get_max_threads());
}
