/* Shares the shifts out among the threads, and among the places of their vectors. */
#include "device/cpu/band/sweep.h"

#include <omp.h>

#include "base/simd.h"
#include "device/cpu/band/ops.h"
#include "kernels/band_summaries.h"

/* Empty places cost time, so a few shifts take a narrower vector. */
static const fd_sweep_kernel *kernel_for(int64_t count)
{
#ifdef __x86_64__
    if (count > fd_avx2_sweep.lanes && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq")) {
        return &fd_avx512_sweep;
    }
    if (fd_has_wide_vectors()) {
        return &fd_avx2_sweep;
    }
#else
    (void)count;
#endif
    return &fd_plain_sweep;
}

static int64_t own_doubles(int64_t b, int count)
{
    return 2 * b * b * FD_SWEEP_SQUARES * kernel_for(count)->lanes;
}

int64_t fd_cpu_sweep_scratch(int64_t half_bandwidth, int count)
{
    return fd_least(count, omp_get_max_threads()) * own_doubles(half_bandwidth, count);
}

static fd_swept from_member(fd_swept swept, int64_t first)
{
    swept.shifts += 2 * first;
    swept.diagonal.data += 2 * first * swept.step;
    swept.down.data += 2 * first * swept.step;
    swept.across.data += 2 * first * swept.step;
    swept.terms.data += first * swept.term_step;
    return swept;
}

/* Each thread takes a share, even one that fills no vector: a narrower one is faster. */
void fd_cpu_sweep(fd_device *device, int count, fd_swept swept, bool has_traces, fd_view scratch)
{
    (void)device;
#pragma omp parallel if (fd_shares_sweeps(count, swept.terms.columns))
    {
        const int thread = omp_get_thread_num();
        const int each = count / omp_get_num_threads();
        const int rest = count % omp_get_num_threads();
        const int64_t first = (int64_t)thread * each + fd_least(thread, rest);
        const int64_t end = first + each + (thread < rest);
        double *room = scratch.data + thread * own_doubles(swept.couplings.rows, count);
        for (int64_t member = first; member < end;) {
            const fd_sweep_kernel *kernel = kernel_for(end - member);
            const fd_swept own = from_member(swept, member);
            kernel->run(&own, (int)fd_least(kernel->lanes, end - member), has_traces, room);
            member += kernel->lanes;
        }
    }
}

void fd_cpu_summarise(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries)
{
    (void)device;
    const fd_band_summaries_job job = {terms.first, blocks.first, terms.step, blocks.step,
                                       summaries};
#pragma omp parallel for schedule(static) if (fd_shares_sweeps(count, terms.first.columns))
    for (int member = 0; member < count; member++) {
        fd_band_summaries_item(job, member);
    }
}
