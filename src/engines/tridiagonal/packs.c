/* The packs' memory, and their sharing among threads. */
#include "engines/tridiagonal/packs.h"

#include <omp.h>

#include "base/memory.h"

/* Less work than this is not worth waking a second thread. */
static const double threaded_seconds = 2e-5;

/* Each thread works for about this long between two reports of progress. */
static const double report_seconds = 0.05;

static const char purpose[] = "the band engine";

static int64_t reflectors_length(fd_lane_shape shape)
{
    return fd_triangle_length(shape) + shape.size * fd_width(shape.is_complex);
}

static int64_t tridiagonal_length(fd_lane_shape shape)
{
    return (int64_t)(sizeof(fd_tridiagonal) / sizeof(fd_lanes)) + 2 * shape.size;
}

static int64_t scratch_length(const fd_packs *packs)
{
    const fd_lane_shape shape = packs->shape;
    return FD_WORK_PER_ROW * shape.size + 2 * fd_triangle_length(shape) +
           (packs->base.shape.has_overlap ? fd_factor_length(shape) : 0);
}

static fd_pack_scratch scratch_of(const fd_packs *packs, int thread)
{
    fd_pack_scratch own = {.work = packs->scratch + thread * scratch_length(packs)};
    own.triangle = own.work + FD_WORK_PER_ROW * packs->shape.size;
    own.spare = own.triangle + fd_triangle_length(packs->shape);
    own.factor = own.spare + fd_triangle_length(packs->shape);
    return own;
}

static int threads_for(int count)
{
    return count < omp_get_max_threads() ? count : omp_get_max_threads();
}

double fd_packs_missing_bytes(const fd_packs *packs)
{
    const fd_lane_shape shape = packs->shape;
    const int count = fd_packs_for(packs->base.shape.blocks);
    const int64_t each = reflectors_length(shape) + tridiagonal_length(shape);
    const double length =
        (double)count * (double)each + (double)threads_for(count) * (double)scratch_length(packs);
    return packs->reflectors ? 0 : length * sizeof(fd_lanes);
}

fdgpu_status fd_packs_reserve(fd_packs *packs)
{
    if (packs->reflectors) {
        return FDGPU_OK;
    }
    fdgpu_solver *solver = packs->base.solver;
    FD_TRY(fd_require_memory(solver, fd_packs_missing_bytes(packs), purpose));
    const int64_t count = fd_packs_for(packs->base.shape.blocks);
    const int64_t first = count * reflectors_length(packs->shape);
    packs->reflectors = fd_allocate(solver, first + count * tridiagonal_length(packs->shape),
                                    sizeof(fd_lanes), purpose);
    if (!packs->reflectors) {
        return FDGPU_ERROR_MEMORY;
    }
    packs->tridiagonals = packs->reflectors + first;
    return FDGPU_OK;
}

fd_lanes *fd_reflectors_of(const fd_packs *packs, int pack)
{
    return packs->reflectors + pack * reflectors_length(packs->shape);
}

fd_tridiagonal *fd_tridiagonal_of(const fd_packs *packs, int pack)
{
    return (fd_tridiagonal *)(packs->tridiagonals + pack * tridiagonal_length(packs->shape));
}

static fdgpu_status reserve_scratch(fd_packs *packs, int threads)
{
    if (packs->scratch_count < threads) {
        free(packs->scratch);
        packs->scratch = fd_allocate(packs->base.solver, threads * scratch_length(packs),
                                     sizeof(fd_lanes), purpose);
        packs->scratch_count = packs->scratch ? threads : 0;
    }
    return packs->scratch ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void run_packs(const fd_packs *packs, const fd_pack_step *step, int first, int end,
                      int threads)
{
    if (threads == 1) { /* a parallel region, even of one thread, costs as much as a small sweep */
        const fd_pack_scratch scratch = scratch_of(packs, 0);
        for (int pack = first; pack < end; pack++) {
            step->run(packs, pack, scratch, step->context);
        }
        return;
    }
#pragma omp parallel num_threads(threads)
    {
        const fd_pack_scratch scratch = scratch_of(packs, omp_get_thread_num());
#pragma omp for schedule(static) nowait
        for (int pack = first; pack < end; pack++) {
            step->run(packs, pack, scratch, step->context);
        }
    }
}

fdgpu_status fd_packs_run(fd_packs *packs, fd_pack_step step)
{
    const double start = fd_seconds();
    const int threads = step.count * step.seconds < threaded_seconds ? 1 : threads_for(step.count);
    FD_TRY(reserve_scratch(packs, threads));
    const int most = (int)fmin(step.count, threads * ceil(report_seconds / step.seconds));
    for (int first = 0; first < step.count;) {
        const int end = step.count - first < most ? step.count : first + most;
        FD_TRY(fd_progress(packs->base.solver, step.stage, (double)first / step.count));
        run_packs(packs, &step, first, end, threads);
        first = end;
    }
    fd_record_step(packs->base.solver, step.name, start);
    return FDGPU_OK;
}
