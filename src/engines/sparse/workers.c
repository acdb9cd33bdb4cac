#include "engines/sparse/workers.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/sparse/sweeps/denormals.h"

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

double fd_room_for(double bytes)
{
    return bytes < FD_SMALL_NEED ? INFINITY : fd_memory_available();
}

static double *sum_of(const fd_workers *workers, int worker, int sum)
{
    const fd_batch *pencil = &workers->pencil;
    if (!workers->keeps[sum]) {
        return NULL;
    }
    const bool is_second = sum == FD_ENERGY_DENSITY && workers->keeps[FD_DENSITY];
    return workers->spaces[worker] + sweep_doubles(pencil->structure, workers->lanes) +
           (is_second ? sum_doubles(pencil->structure, pencil->is_complex) : 0);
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
    const double bytes =
        fd_worker_bytes(workers->pencil.structure, workers->pencil.is_complex, workers->lanes,
                        workers->keeps[FD_DENSITY] + workers->keeps[FD_ENERGY_DENSITY]);
    if (workers->count == 0) { /* other blocks may have taken the memory since the load */
        FD_TRY(fd_require_memory(solver, bytes, "the sparse factorisation"));
    }
    const double affordable = share_of_memory * fd_room_for(wanted * bytes) / bytes;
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

void fd_workers_release(fd_workers *workers)
{
    while (workers->count > 0) {
        free(workers->spaces[--workers->count]);
    }
    free(workers->spaces);
    workers->spaces = NULL;
}

/* The power of two that brings the system's largest entry to about 1. */
static double scale_of(const fd_workers *workers, const fd_system *system)
{
    const double largest = fabs(system->hamiltonian) * workers->largest_hamiltonian +
                           cabs(system->overlap) * workers->largest_overlap +
                           fabs(system->identity);
    return largest > DBL_MIN / DBL_EPSILON ? ldexp(1, -ilogb(largest)) : 1;
}

static fd_system scaled(fd_system system, double scale)
{
    return (fd_system){scale * system.hamiltonian,
                       scale * system.overlap,
                       scale * system.identity,
                       {scale * system.weights[0], scale * system.weights[1]},
                       system.is_test};
}

/* Takes `count` jobs side by side. A complex one fills both lanes. */
static void run_batch(const fd_workers *workers, int worker, int count, fd_job *jobs, bool inverts)
{
    fd_batch batch = workers->pencil;
    const int64_t size = batch.structure->size;
    const int64_t lanes = batch.is_complex ? 2 : count;
    batch.pivots = workers->spaces[worker];
    batch.factor = batch.pivots + 2 * lanes * size;
    batch.stack = batch.factor + 2 * lanes * batch.structure->factor_size;
    for (int sum = 0; sum < FD_SUMS; sum++) {
        batch.sums[sum] = sum_of(workers, worker, sum);
    }
    double scales[FD_MOST_LANES];
    for (int lane = 0; lane < FD_MOST_LANES; lane++) {
        scales[lane] = scale_of(workers, &jobs[lane % count].system);
        batch.systems[lane] = scaled(jobs[lane % count].system, scales[lane]);
    }

    double growth[FD_MOST_LANES] = {0};
    double complex traces[FD_MOST_LANES] = {0};
    const unsigned mode = fd_flush_denormals();
    const int64_t pivots = workers->sweeps[lanes - 1]->factor(&batch, growth);
    if (inverts) {
        workers->sweeps[lanes - 1]->invert(&batch, traces);
    }
    for (int64_t lane = 0; lane < count && lane < FD_MOST_LANES; lane++) {
        fd_job *job = &jobs[lane];
        job->pivots = fd_summarise_pivots(batch.pivots + 2 * lane, pivots, 2 * lanes);
        job->pivots.log_sum -= (double)size * log(scales[lane]);
        job->pivots.least /= scales[lane];
        job->growth = (batch.is_complex ? fmax(growth[0], growth[1]) : growth[lane]) / scales[lane];
        job->trace = traces[lane] * scales[lane];
    }
    fd_restore_denormals(mode);
}

typedef struct {
    fdgpu_solver *solver;
    const fd_workers *workers;
    int active; /* workers */
    int count;
    fd_job *jobs;
    const char *stage;
    atomic_int done;
    atomic_bool cancelled;
} run;

static void run_share(run *task, int worker)
{
    const fd_batch *pencil = &task->workers->pencil;
    for (int sum = 0; sum < FD_SUMS && task->stage; sum++) {
        double *values = sum_of(task->workers, worker, sum);
        if (values) {
            memset(values, 0,
                   (size_t)sum_doubles(pencil->structure, pencil->is_complex) * sizeof *values);
        }
    }
    /* Rounding up gives the caller's thread, which reports the progress, a largest share. */
    int next = (int)ceil((double)task->count * worker / task->active);
    const int end = (int)ceil((double)task->count * (worker + 1) / task->active);
    while (next < end && !task->cancelled) {
        const int count = !pencil->is_complex && end - next > 1 ? task->workers->lanes : 1;
        run_batch(task->workers, worker, count, task->jobs + next, task->stage != NULL);
        next += count;
        const double fraction =
            (double)(atomic_fetch_add(&task->done, count) + count) / task->count;
        if (task->stage && omp_get_thread_num() == 0) {
            task->cancelled = fd_progress(task->solver, task->stage, fraction) != FDGPU_OK;
        }
    }
}

/* In a fixed order, so that a run repeats to the last bit. */
static void add_up_sums(const fd_workers *workers, int active)
{
    const int64_t doubles = sum_doubles(workers->pencil.structure, workers->pencil.is_complex);
    for (int sum = 0; sum < FD_SUMS; sum++) {
        double *total = sum_of(workers, 0, sum);
        for (int worker = 1; total && worker < active; worker++) {
            const double *part = sum_of(workers, worker, sum);
#pragma omp for schedule(static) nowait
            for (int64_t k = 0; k < doubles; k++) {
                total[k] += part[k];
            }
        }
    }
}

fdgpu_status fd_workers_run(fdgpu_solver *solver, fd_workers *workers, int count, fd_job *jobs,
                            const char *stage)
{
    const fd_structure *structure = workers->pencil.structure;
    const bool is_threaded = count * structure->seconds > threaded_seconds &&
                             (count > 1 || structure->largest_front > SHARED_FRONT);
    const int threads = is_threaded ? omp_get_max_threads() : 1;
    const int wanted = count > 0 && count < threads ? count : threads;
    FD_TRY(hire(solver, workers, wanted));
    const int active = wanted < workers->count ? wanted : workers->count;
    run task = {solver, workers, active, count, jobs, stage, 0, false};
#pragma omp parallel num_threads(threads)
    {
        for (int worker = omp_get_thread_num(); worker < active; worker += omp_get_num_threads()) {
            run_share(&task, worker);
        }
#pragma omp barrier
        if (stage) {
            add_up_sums(workers, active);
        }
    }
    return task.cancelled ? FDGPU_ERROR_CANCELLED : FDGPU_OK;
}
