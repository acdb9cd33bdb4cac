/* The choice of kernels, and the expected time of a solve. The constants are fitted to one core
 * with AVX-512, N = 1 to 700, and scaled so that the wide band's estimate is met where its time is.
 */
#include <math.h>
#include <omp.h>

#include "base/simd.h"
#include "device/device.h"
#include "engines/tridiagonal/packs.h"

/* The leading terms run at this share of the device's rate, whose vectors are as wide. Blocks that
 * go together take twice as long once their triangles have so many doubles. */
static const double leading_share = 0.72;
static const double cached_doubles = 131072;

/* For each lane, in operations at the full rate. The first two are for each N^3 of the leading
 * terms, and the last for each shift. */
typedef struct {
    double per_row, per_double, per_pivot;
} lesser_terms;

static const lesser_terms when_alone = {1500, 96, 250};
static const lesser_terms when_together = {300, 35, 130};

static const double pivots_per_logarithm = 4;
static const double per_summed_entry = 3; /* for each shift */

/* A search for mu sweeps all shifts about this often, counts of levels included. */
static const double sweeps_per_solve = 2;

/* The kernels are chosen for one thread and for so many alike, whatever their number is. */
enum { NOMINAL_THREADS = 4, NOMINAL_SHIFTS = 12 };

/* Beyond it one pack would keep a thread for too long to cancel, and the wide band is as fast. */
enum { LARGEST_SIZE = 640 };

static double cubic_operations(fd_shape shape, int lanes, double cubes)
{
    const lesser_terms terms = lanes > 1 ? when_together : when_alone;
    const double n = (double)shape.size;
    const double width = (double)fd_width(shape.is_complex);
    const double misses = lanes > 1 ? lanes * width * n * n / 2 / cached_doubles : 0;
    const double leading = width * n * (1 + misses) / leading_share;
    return lanes * cubes * n * (terms.per_row + width * n * (terms.per_double + leading));
}

static double sweep_operations(fd_shape shape, int lanes, int shifts)
{
    const lesser_terms terms = lanes > 1 ? when_together : when_alone;
    return lanes * (1 + shifts) * terms.per_pivot * ((double)shape.size + pivots_per_logarithm);
}

/* For each thread. */
static double solve_operations(fd_shape shape, int lanes, int shifts, int outputs, bool factors,
                               int threads)
{
    const double congruences = shape.has_overlap ? 1 + outputs + (factors ? 2.0 / 3 : 0) : 0;
    const double entries = (double)(lanes * shape.size * shape.size);
    const double each = cubic_operations(shape, lanes, 4.0 / 3 + 2 * outputs + congruences) +
                        (sweeps_per_solve + outputs) * sweep_operations(shape, lanes, shifts) +
                        outputs * shifts * per_summed_entry * entries;
    return each * ceil(ceil((double)shape.blocks / lanes) / threads);
}

static double core_rate(const fd_packs *packs)
{
    return packs->base.device->gemm_rate / omp_get_max_threads();
}

double fd_cubic_seconds(const fd_packs *packs, double cubes)
{
    return cubic_operations(packs->base.shape, packs->shape.lanes, cubes) / core_rate(packs);
}

double fd_sweep_seconds(const fd_packs *packs, int shifts)
{
    return sweep_operations(packs->base.shape, packs->shape.lanes, shifts) / core_rate(packs);
}

double fd_packs_seconds(const fd_packs *packs, const fd_pencil *pencil, int shifts)
{
    const fd_shape shape = packs->base.shape;
    if (shape.size > LARGEST_SIZE || (shape.has_overlap && pencil->overlap_cutoff > 0)) {
        return INFINITY;
    }
    const int outputs = (pencil->density || pencil->observable) + (pencil->energy_density != NULL);
    return solve_operations(shape, packs->shape.lanes, shifts, outputs, !pencil->same_overlap,
                            omp_get_max_threads()) /
           core_rate(packs);
}

int fd_list_kernels(const fd_pack_kernels *kernels[FD_MOST_KERNELS])
{
    int count = 0;
    kernels[count++] = &fd_plain_alone;
#ifdef __x86_64__
    if (fd_has_wide_vectors()) {
        kernels[count++] = &fd_avx2_alone;
        kernels[count++] = &fd_avx2_together;
    }
    if (fd_has_wide_vectors() && __builtin_cpu_supports("avx512dq")) {
        kernels[count++] = &fd_avx512_alone;
        kernels[count++] = &fd_avx512_together;
    }
#endif
    return count;
}

static double nominal_operations(fd_shape shape, int lanes)
{
    return solve_operations(shape, lanes, NOMINAL_SHIFTS, 1, false, 1) +
           solve_operations(shape, lanes, NOMINAL_SHIFTS, 1, false, NOMINAL_THREADS);
}

const fd_pack_kernels *fd_choose_kernels(fd_shape shape)
{
    const fd_pack_kernels *kernels[FD_MOST_KERNELS];
    const int count = fd_list_kernels(kernels);
    const fd_pack_kernels *widest = kernels[count - 1];
    const bool goes_alone =
        count > 1 && nominal_operations(shape, 1) < nominal_operations(shape, widest->lanes);
    return goes_alone ? kernels[count - 2] : widest;
}
