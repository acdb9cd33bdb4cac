/* The members of fd_cpu_band_ops, as device/band_ops.h describes them, and what they share. */
#ifndef FD_DEVICE_CPU_BAND_OPS_H
#define FD_DEVICE_CPU_BAND_OPS_H

#include <omp.h>

#include "device/band_ops.h"
#include "device/cpu/band/tile.h"

/* In doubles. The narrow band fills two AVX2 vectors, and keeps all the work beside the two passes
 * small. On two Zen 3 cores it was the faster at every size tried, up to N = 4000. */
enum { FD_NARROW_BAND = 8, FD_WIDE_BAND = 16 };

/* Real multiplications, 25 microseconds' worth, below which a second thread saves less than it
 * costs to move the operands to its cache. At a fifth of this, two threads were slower than one up
 * to N = 256 on a Zen 3. */
enum { FD_THREADED_PRODUCT = 500000 };

/* Even lesser work on a long strip of vectors is shared, since each thread then finds its slab in
 * its own cache from one step to the next. More threads would mostly wait for each other. */
enum { FD_SHORTEST_SLAB = 256, FD_MOST_SLABS = 16 };

static inline bool fd_suits_slabs(int64_t length)
{
    if (length < (int64_t)2 * FD_SHORTEST_SLAB || omp_get_level() > 0) {
        return false;
    }
    const int64_t threads = omp_get_max_threads();
    return threads > 1 && threads <= FD_MOST_SLABS && length >= threads * FD_SHORTEST_SLAB;
}

/* Rows times shifts below which a second thread is not worth waking: about 50 microseconds. */
enum { FD_THREADED_SWEEP = 500 };

static inline bool fd_shares_sweeps(int count, int64_t rows)
{
    return count > 1 && rows * count >= FD_THREADED_SWEEP;
}

/* target = alpha source^H, for a tile. */
void fd_tile_adjoint(double alpha, fd_view source, fd_view target);

/* As fd_mirror, for a tile. */
void fd_tile_mirror(fd_view tile);

void fd_cpu_multiply(fd_device *device, int count, double alpha, fd_op op_a, fd_series a,
                     fd_op op_b, fd_series b, bool accumulate, fd_series c);
void fd_cpu_factor_panel(fd_device *device, fd_view panel, fd_view vh, fd_view t, fd_view rh,
                         fd_view scratch);
int64_t fd_cpu_pass_scratch(int64_t size, int64_t vectors, bool is_complex, int threads);
void fd_cpu_update_and_multiply(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch);
int64_t fd_cpu_sweep_scratch(int64_t half_bandwidth, int count);
void fd_cpu_sweep(fd_device *device, int count, fd_swept swept, bool has_traces, fd_view scratch);
void fd_cpu_summarise(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries);
void fd_cpu_probe_band(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe);
void fd_cpu_find_defects(fd_device *device, int count, fd_swept swept, bool has_traces);
void fd_cpu_find_forms(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries);

#endif
