/* The packs' memory, and their sharing among threads. */
#include "engines/tridiagonal/packs.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "base/slices.h"
#include "engines/dense/probe.h"
#include "engines/sparse/sweeps/denormals.h"

/* Less work than this is not worth waking a second thread. */
static const double threaded_seconds = 2e-5;

/* Each thread works for about this long between two reports of progress. */
static const double report_seconds = 0.05;

/* In doubles. Rows that lie a multiple of this apart would crowd a few sets of the cache. */
enum { CROWDED_STRIDE = 64 };

static const char purpose[] = "the band engine";

void fd_packs_use(fd_packs *packs, const fd_pack_kernels *kernels)
{
    const fd_shape given = packs->base.shape;
    fd_pack_shape shape = {given.size, given.is_complex, kernels->lanes, kernels->span};
    shape.stride = fd_column_start(shape, (shape.size + shape.span - 1) & -(int64_t)shape.span);
    shape.stride += shape.stride % CROWDED_STRIDE == 0 ? FD_LINE_DOUBLES : 0;
    packs->kernels = kernels;
    packs->shape = shape;
}

static int64_t reflectors_length(fd_pack_shape shape)
{
    return (shape.size + 1) * shape.stride;
}

static int64_t tridiagonal_length(fd_pack_shape shape)
{
    return (FD_REDUCTION_FACTS + 2 * shape.size) * fd_vector_length(shape);
}

static int64_t work_length(fd_pack_shape shape)
{
    return FD_WORK_PER_ROW * (shape.size + shape.span) * fd_vector_length(shape);
}

/* A line on each side keeps the misfits from the neighbour's. */
static int64_t scratch_length(const fd_packs *packs)
{
    const fd_pack_shape shape = packs->shape;
    return (int64_t)3 * FD_LINE_DOUBLES + work_length(shape) + 3 * shape.size * shape.stride +
           (packs->base.shape.has_overlap ? fd_factor_length(shape) : 0);
}

static fd_pack_scratch scratch_of(const fd_packs *packs, int thread)
{
    const fd_pack_shape shape = packs->shape;
    fd_pack_scratch own = {{.shape = shape, .probe = packs->scratch}};
    own.room.misfits =
        packs->scratch + shape.stride + thread * scratch_length(packs) + FD_LINE_DOUBLES;
    own.room.work = own.room.misfits + (ptrdiff_t)2 * FD_LINE_DOUBLES;
    double *next = own.room.work + work_length(shape);
    for (int i = 0; i < 3; i++, next += shape.size * shape.stride) {
        own.room.matrices[i] = next;
    }
    own.factor = next;
    return own;
}

static int threads_for(int count)
{
    return count < omp_get_max_threads() ? count : omp_get_max_threads();
}

double fd_packs_missing_bytes(const fd_packs *packs)
{
    const fd_pack_shape shape = packs->shape;
    const int count = fd_packs_for(shape, packs->base.shape.blocks);
    const int64_t each = reflectors_length(shape) + tridiagonal_length(shape);
    const double length =
        (double)count * (double)each + (double)threads_for(count) * (double)scratch_length(packs);
    return packs->reflectors ? 0 : length * sizeof(double);
}

fdgpu_status fd_packs_reserve(fd_packs *packs)
{
    if (packs->reflectors) {
        return FDGPU_OK;
    }
    fdgpu_solver *solver = packs->base.solver;
    FD_TRY(fd_require_memory(solver, fd_packs_missing_bytes(packs), purpose));
    const int64_t count = fd_packs_for(packs->shape, packs->base.shape.blocks);
    const int64_t first = count * reflectors_length(packs->shape);
    const int64_t length = first + count * tridiagonal_length(packs->shape);
    packs->reflectors = fd_allocate(solver, length, sizeof(double), purpose);
    if (!packs->reflectors) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_touch_pages(packs->reflectors, length, sizeof(double));
    packs->tridiagonals = packs->reflectors + first;
    return FDGPU_OK;
}

fd_pack fd_pack_at(const fd_packs *packs, int pack)
{
    return (fd_pack){.reflectors = packs->reflectors + pack * reflectors_length(packs->shape),
                     .tridiagonal = packs->tridiagonals + pack * tridiagonal_length(packs->shape)};
}

static void make_probe(fd_pack_shape shape, double *probe)
{
    memset(probe, 0, (size_t)shape.stride * sizeof *probe);
    for (int64_t j = 0; j < shape.size; j++) {
        for (int part = 0; part < fd_width(shape.is_complex); part++) {
            double *entry = probe + fd_column_start(shape, j) + part * fd_vector_length(shape);
            for (int lane = 0; lane < shape.lanes; lane++) {
                entry[lane] = fd_probe_part(2 * j + part);
            }
        }
    }
}

static fdgpu_status reserve_scratch(fd_packs *packs, int threads)
{
    if (packs->scratch_count >= threads) {
        return FDGPU_OK;
    }
    free(packs->scratch);
    packs->scratch =
        fd_allocate(packs->base.solver, packs->shape.stride + threads * scratch_length(packs),
                    sizeof(double), purpose);
    packs->scratch_count = packs->scratch ? threads : 0;
    if (!packs->scratch) {
        return FDGPU_ERROR_MEMORY;
    }
    make_probe(packs->shape, packs->scratch);
    return FDGPU_OK;
}

/* Far shifts, and blocks that are nearly diagonal, leave entries that decay to nothing. */
static void run_range(const fd_packs *packs, const fd_pack_step *step, int first, int end,
                      int thread)
{
    const unsigned mode = fd_flush_denormals();
    const fd_pack_scratch scratch = scratch_of(packs, thread);
    for (int pack = first; pack < end; pack++) {
        step->run(packs, pack, &scratch, step->context);
    }
    fd_restore_denormals(mode);
}

static void run_packs(const fd_packs *packs, const fd_pack_step *step, int first, int end,
                      int threads)
{
    if (threads == 1) { /* a parallel region, even of one thread, costs as much as a small sweep */
        run_range(packs, step, first, end, 0);
        return;
    }
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (int slice = 0; slice < fd_slice_count(threads); slice++) {
        run_range(packs, step, first + fd_slice_start(end - first, threads, slice),
                  first + fd_slice_start(end - first, threads, slice + 1), omp_get_thread_num());
    }
}

fdgpu_status fd_packs_run(fd_packs *packs, fd_pack_step step)
{
    const double start = fd_seconds();
    const int threads = step.count * step.seconds < threaded_seconds ? 1 : threads_for(step.count);
    FD_TRY(reserve_scratch(packs, threads));
    for (int thread = 0; thread < threads; thread++) {
        memset(scratch_of(packs, thread).room.misfits, 0, sizeof packs->misfits);
    }
    const int most = (int)fmin(step.count, threads * ceil(report_seconds / step.seconds));
    for (int first = 0; first < step.count;) {
        const int end = step.count - first < most ? step.count : first + most;
        FD_TRY(fd_progress(packs->base.solver, step.stage, (double)first / step.count));
        run_packs(packs, &step, first, end, threads);
        first = end;
    }
    memset(packs->misfits, 0, sizeof packs->misfits);
    for (int thread = 0; thread < threads; thread++) {
        const double *own = scratch_of(packs, thread).room.misfits;
        for (int check = 0; check < FD_PACK_CHECKS; check++) {
            packs->misfits[check] = fmax(packs->misfits[check], own[check]);
        }
    }
    fd_record_step(packs->base.solver, step.name, start);
    return FDGPU_OK;
}

fdgpu_status fd_packs_check(const fd_packs *packs)
{
    static const char *const stages[FD_PACK_CHECKS] = {
        [FD_FACTOR_CHECK] = "the factorisation of S",
        [FD_CONGRUENCE_CHECK] = "the congruence with S",
        [FD_REDUCTION_CHECK] = "the reduction to a band",
        [FD_RESTORATION_CHECK] = "the way back from the band"};
    for (int check = 0; check < FD_PACK_CHECKS; check++) {
        FD_TRY(fd_check_difference(&packs->base, packs->misfits[check], 1, stages[check]));
    }
    return FDGPU_OK;
}
