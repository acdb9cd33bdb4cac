#include "engines/sparse/batch.h"

#include <float.h>
#include <math.h>

#include "engines/sparse/sweeps/denormals.h"

/* The power of two that brings the system's largest entry to about 1. */
static double scale_of(const fd_workers *workers, const fd_system *system)
{
    const double largest = fabs(system->hamiltonian) * workers->largest_hamiltonian +
                           cabs(system->overlap) * workers->largest_overlap;
    return largest > DBL_MIN / DBL_EPSILON ? ldexp(1, -ilogb(largest)) : 1;
}

static fd_system scaled(fd_system system, double scale)
{
    return (fd_system){scale * system.hamiltonian,
                       scale * system.overlap,
                       {scale * system.weights[0], scale * system.weights[1]},
                       system.is_test,
                       system.inverse};
}

static bool is_hermitian(const fd_system *system)
{
    return cimag(system->overlap) == 0 && cimag(system->weights[0]) == 0 &&
           cimag(system->weights[1]) == 0;
}

/* The fastest sweeps for the first of `*count` jobs. Lowers the count to those that they take. */
static const fd_sweeps *choose_sweeps(const fd_workers *workers, const fd_job *jobs, int *count)
{
    const fd_builds *builds = &workers->builds;
    const bool has_second = *count > 1 && !workers->pencil.is_complex;
    *count = 1;
    if (workers->pencil.is_complex) {
        return is_hermitian(&jobs[0].system) ? builds->one_lane : builds->two_lanes;
    }
    if (is_hermitian(&jobs[0].system) && (!has_second || is_hermitian(&jobs[1].system))) {
        *count += has_second;
        return builds->real_lanes;
    }
    *count += has_second && workers->lanes > 1;
    return *count > 1 ? builds->two_lanes : builds->one_lane;
}

/* Over the lanes first ... last, and without the scale. */
static fd_row_sizes growth_of(const fd_row_sizes *lanes, int first, int last, double scale)
{
    return (fd_row_sizes){fmax(lanes[first].largest, lanes[last].largest) / scale,
                          fmax(lanes[first].weighted, lanes[last].weighted) / scale,
                          fmax(lanes[first].total, lanes[last].total) / scale};
}

static void sweep(const fd_sweeps *sweeps, const fd_batch *batch, const fd_run *run, int count,
                  const double *scales, fd_job *jobs)
{
    const int64_t size = batch->structure->size;
    const int span = batch->is_complex ? sweeps->lanes - 1 : 0; /* a job's lanes after its first */
    fd_row_sizes growth[FD_MOST_LANES] = {{0}};
    const int64_t pivots = sweeps->factor(batch, growth);
    bool measures = false;
    for (int lane = 0; lane < count; lane++) {
        fd_job *job = &jobs[lane];
        job->pivots = fd_summarise_pivots(batch->pivots + (ptrdiff_t)sweeps->width * lane, pivots,
                                          (int64_t)sweeps->width * sweeps->lanes,
                                          cimag(job->system.overlap) == 0);
        job->pivots.log_sum -= (double)size * log(scales[lane]);
        job->pivots.least /= scales[lane];
        job->growth = growth_of(growth, lane, lane + span, scales[lane]);
        job->multiplier = job->growth.largest *
                          fmax(1 / job->pivots.least, fabs(batch->to_length[lane]) * scales[lane]);
        measures |= job->multiplier > run->harmless_multiplier;
    }
    double complex traces[FD_MOST_LANES] = {0};
    double terms[FD_MOST_LANES] = {0};
    if (run->inverts && pivots == size) {
        sweeps->invert(batch, traces, measures ? terms : NULL);
    }
    for (int lane = 0; lane < count; lane++) {
        jobs[lane].trace = traces[lane] * scales[lane];
        jobs[lane].terms = fmax(terms[lane], terms[lane + span]) * scales[lane];
    }
}

int fd_run_batch(const fd_workers *workers, const fd_run *run, fd_batch batch, int first, int end)
{
    fd_job *jobs = run->jobs + first;
    int count = end - first;
    const fd_sweeps *sweeps = choose_sweeps(workers, jobs, &count);
    const int64_t doubles = (int64_t)sweeps->width * sweeps->lanes;
    batch.factor = batch.pivots + doubles * batch.structure->size;
    batch.stack = batch.factor + doubles * batch.structure->factor_size;

    double scales[FD_MOST_LANES];
    for (int lane = 0; lane < FD_MOST_LANES; lane++) {
        scales[lane] = scale_of(workers, &jobs[lane % count].system);
        batch.systems[lane] = scaled(jobs[lane % count].system, scales[lane]);
        const double imaginary = cimag(batch.systems[lane].overlap) * workers->largest_overlap;
        batch.to_length[lane] = imaginary != 0 ? 1 / imaginary : 0;
    }
    if (count == 1 && !batch.is_complex) { /* a spare lane repeats the first, and adds nothing */
        batch.systems[1].weights[0] = batch.systems[1].weights[1] = 0;
        batch.systems[1].inverse = NULL;
    }
    const unsigned mode = fd_flush_denormals();
    sweep(sweeps, &batch, run, count, scales, jobs);
    fd_restore_denormals(mode);
    return count;
}
