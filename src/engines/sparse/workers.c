#include "engines/sparse/workers.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "engines/sparse/batch.h"

/* Workers beyond the first are a luxury, and leave the rest of the memory to others. */
static const double share_of_memory = 0.8;

/* Less work than this does not repay waking a thread. */
static const double threaded_seconds = 100e-6;

/* Smaller fronts have hardly a product that two threads could share. */
enum { SHARED_FRONT = 200 };

/* A worker's space holds the pivots, the factor and the stack, and then the sums. */
static int64_t sweep_doubles(const fd_structure *structure, int lanes)
{
    return (structure->size + structure->factor_size + structure->stack_size) * 2 * lanes;
}

static int64_t sum_doubles(const fd_structure *structure, bool is_complex)
{
    return structure->entries * fd_width(is_complex);
}

double fd_worker_bytes(const fd_structure *structure, bool is_complex, int lanes, int sums)
{
    const double entries = (double)structure->factor_size + (double)structure->stack_size;
    return sizeof(double) * ((entries + structure->size) * 2 * lanes +
                             (double)(sums * sum_doubles(structure, is_complex)));
}

double fd_room_for(const fdgpu_solver *solver, double bytes)
{
    return bytes < FD_SMALL_NEED ? INFINITY : fd_memory_share(solver);
}

static double *sum_of(const fd_workers *workers, int worker, int sum)
{
    const fd_batch *pencil = &workers->pencil;
    return workers->spaces[worker] + sweep_doubles(pencil->structure, workers->lanes) +
           sum * sum_doubles(pencil->structure, pencil->is_complex);
}

fd_values fd_workers_sum(const fd_workers *workers, int sum)
{
    return (fd_values){sum_of(workers, 0, sum), workers->pencil.is_complex};
}

/* Raises the count of workers towards `wanted`, as far as memory allows, and to at least one. */
static fdgpu_status hire(fdgpu_solver *solver, fd_workers *workers, int wanted)
{
    if (wanted <= workers->count) {
        return FDGPU_OK;
    }
    const double bytes = fd_worker_bytes(workers->pencil.structure, workers->pencil.is_complex,
                                         workers->lanes, workers->sums);
    if (workers->count == 0) { /* other blocks may have taken the memory since the load */
        FD_TRY(fd_require_memory(solver, bytes, "the sparse factorisation"));
    }
    const double affordable = share_of_memory * fd_room_for(solver, wanted * bytes) / bytes;
    wanted = (int)fmax(1, fmin(wanted, workers->count + affordable));
    double **spaces = fd_reallocate(solver, workers->spaces, wanted, sizeof *spaces, "the workers");
    if (!spaces) {
        return FDGPU_ERROR_MEMORY;
    }
    for (workers->spaces = spaces; workers->count < wanted; workers->count++) {
        spaces[workers->count] = fd_allocate(solver, (int64_t)bytes, 1, "the sparse factor");
        if (!spaces[workers->count]) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    return FDGPU_OK;
}

/* Two sides of each product share a front. Only the part that is used takes real memory. */
static fdgpu_status prepare_for_blas(fdgpu_solver *solver, fd_workers *workers, int threads)
{
    fd_batch *pencil = &workers->pencil;
    if (threads <= workers->buffered_threads ||
        pencil->structure->largest_front / 2 < FD_BLAS_SIDE) {
        return FDGPU_OK;
    }
    free(pencil->buffers);
    pencil->buffers =
        fd_allocate(solver, threads, FD_BLAS_BUFFERS * sizeof(double), "the products");
    workers->buffered_threads = pencil->buffers ? threads : 0;
    return pencil->buffers ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_workers_release(fd_workers *workers)
{
    while (workers->count > 0) {
        free(workers->spaces[--workers->count]);
    }
    free(workers->spaces);
    free(workers->pencil.buffers);
    workers->spaces = NULL;
    workers->pencil.buffers = NULL;
    workers->buffered_threads = 0;
}

/* `done` counts the jobs of all workers. */
static void run_share(fd_workers *workers, const fd_run *run, int worker, int active,
                      atomic_int *done)
{
    fd_batch batch = workers->pencil;
    batch.watch = &workers->watch;
    batch.pivots = workers->spaces[worker];
    for (int sum = 0; sum < run->sums; sum++) {
        batch.sums[sum] = sum_of(workers, worker, sum);
        memset(batch.sums[sum], 0,
               (size_t)sum_doubles(batch.structure, batch.is_complex) * sizeof(double));
    }
    /* Rounding up gives the caller's thread, which reports the progress, a largest share. */
    int next = (int)ceil((double)run->count * worker / active);
    const int end = (int)ceil((double)run->count * (worker + 1) / active);
    while (next < end && !fd_watch_stops(batch.watch)) {
        const int count = fd_run_batch(workers, run, batch, next, end);
        next += count;
        const double fraction = (double)(atomic_fetch_add(done, count) + count) / run->count;
        if (run->inverts) {
            fd_watch_report(batch.watch, fraction);
        }
    }
}

/* In a fixed order, so that a run repeats to the last bit. */
static void add_up_sums(const fd_workers *workers, int sums, int active)
{
    const int64_t doubles = sum_doubles(workers->pencil.structure, workers->pencil.is_complex);
    for (int sum = 0; sum < sums; sum++) {
        double *total = sum_of(workers, 0, sum);
        for (int worker = 1; worker < active; worker++) {
            const double *part = sum_of(workers, worker, sum);
#pragma omp for schedule(static) nowait
            for (int64_t k = 0; k < doubles; k++) {
                total[k] += part[k];
            }
        }
    }
}

/* Two real systems cost one worker no more than one does. */
static int shares_of(const fd_workers *workers, const fd_run *run)
{
    const bool is_real =
        !workers->pencil.is_complex && run->count > 0 && cimag(run->jobs[0].system.overlap) == 0;
    return is_real && !run->inverts ? (run->count + 1) / 2 : run->count;
}

fdgpu_status fd_workers_run(fdgpu_solver *solver, fd_workers *workers, fd_run run)
{
    const fd_structure *structure = workers->pencil.structure;
    const int shares = shares_of(workers, &run);
    const bool is_threaded = shares * structure->seconds > threaded_seconds &&
                             (shares > 1 || structure->largest_front > SHARED_FRONT);
    const int threads = is_threaded ? omp_get_max_threads() : 1;
    const int wanted = shares > 0 && shares < threads ? shares : threads;
    FD_TRY(prepare_for_blas(solver, workers, threads));
    FD_TRY(hire(solver, workers, wanted));
    const int active = wanted < workers->count ? wanted : workers->count;
    atomic_int done = 0;
    fd_watch_start(&workers->watch, run.stage);
#pragma omp parallel num_threads(threads)
    {
        /* In a team of one, BLAS would start a team of its own, and may wait for ever for threads
         * that OpenMP does not grant. The setting ends with the region. */
        omp_set_num_threads(1);
        for (int worker = omp_get_thread_num(); worker < active; worker += omp_get_num_threads()) {
            run_share(workers, &run, worker, active, &done);
        }
#pragma omp barrier
        add_up_sums(workers, run.sums, active);
    }
    return fd_watch_status(&workers->watch);
}
