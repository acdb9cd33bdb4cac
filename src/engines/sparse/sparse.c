/* The sparse engine: selected inversion of H - shift S, on one symbolic factorisation. */
#include "engines/sparse/sparse.h"

#include <math.h>

#include "base/memory.h"
#include "base/simd.h"
#include "base/view.h"

static fdgpu_status create(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    fd_sparse *sparse = fd_allocate_zeroed(solver, 1, sizeof *sparse, "the sparse engine");
    if (!sparse) {
        return FDGPU_ERROR_MEMORY;
    }
    sparse->base = (fd_engine){&fd_sparse_engine, solver, device, shape};
    sparse->workers.sweeps[0] = fd_has_wide_vectors() ? &fd_one_lane_avx2 : &fd_one_lane;
    sparse->workers.sweeps[1] = fd_has_wide_vectors() ? &fd_two_lanes_avx2 : &fd_two_lanes;
    sparse->workers.pencil.structure = &sparse->structure;
    sparse->workers.pencil.is_complex = shape.is_complex;
    *engine = &sparse->base;
    return FDGPU_OK;
}

static void destroy(fd_engine *engine)
{
    if (engine) {
        fd_sparse_unload((fd_sparse *)engine);
        free(engine);
    }
}

static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    const double start = fd_seconds();
    const double sign = side == FD_BELOW_SPECTRUM ? 1 : -1;
    fd_job job = {.system = {.hamiltonian = sign, .overlap = -sign * energy, .is_test = true}};
    FD_TRY(fd_workers_run(engine->solver, &sparse->workers, 1, &job, NULL));
    *definite = job.pivots.positive == engine->shape.size;
    fd_record_step(engine->solver, "count levels", start);
    return FDGPU_OK;
}

/* The inversion is not backward stable. Behind a pivot d it sums terms of size |l|^2 |G|, with
 * |l|^2 up to growth/|d|, and their rounding equals a backward error of growth/(|d| |G|). That is
 * the larger one where a pivot is small although no level is near the shift. The root mean square
 * of 1/|e - shift| stands in for |G|, which it cannot exceed. */
static double amplification(const fd_sparse *sparse, const fd_job *job)
{
    const double height = -cimag(job->system.overlap);
    if (height == 0 || job->trace == 0) { /* a definite system, or one not inverted */
        return 1;
    }
    const double size = (double)sparse->base.shape.size;
    const double norm =
        fmax(sqrt(fabs(cimag(job->trace)) / size) / sqrt(height), cabs(job->trace) / size);
    return fmax(1, sparse->workers.largest_overlap / (job->pivots.least * norm));
}

static fdgpu_status report(const fd_sparse *sparse, const fd_job *job, fd_resolvent *result)
{
    const double complex logarithm = job->pivots.log_sum;
    if (!isfinite(cabs(logarithm) + cabs(job->trace) + job->growth)) {
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_NUMERICAL,
                       "the sparse factorisation broke down at the shift %g%+gi",
                       -creal(job->system.overlap), -cimag(job->system.overlap));
    }
    *result = (fd_resolvent){job->trace, logarithm - sparse->overlap_log_determinant,
                             job->growth * amplification(sparse, job) * sparse->inverse_norm};
    return FDGPU_OK;
}

/* With a `stage` it inverts, and needs the weights. */
static fdgpu_status run_shifts(fd_sparse *sparse, fd_pole_sum sum, const char *stage,
                               fd_resolvent *results)
{
    fdgpu_solver *solver = sparse->base.solver;
    const double start = fd_seconds();
    fd_job *jobs = fd_allocate(solver, sum.count, sizeof *jobs, "the shifts");
    if (!jobs) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int i = 0; i < sum.count; i++) {
        const double complex weight = stage ? sum.weights[i] : 0;
        jobs[i].system = (fd_system){1, -sum.shifts[i], 0, {weight, weight * sum.shifts[i]}, false};
    }
    fdgpu_status status = fd_workers_run(solver, &sparse->workers, sum.count, jobs, stage);
    for (int i = 0; i < sum.count && status == FDGPU_OK; i++) {
        status = report(sparse, &jobs[i], &results[i]);
    }
    free(jobs);
    fd_record_step(solver, stage ? "selected inversion" : "count levels", start);
    return status;
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    return run_shifts((fd_sparse *)engine, (fd_pole_sum){count, shifts, NULL}, NULL, results);
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    return run_shifts((fd_sparse *)engine, *sum, "selected inversion", results);
}

/* W's last term, 2 Re(sum_i w_i) S^-1. */
static void add_overlap_inverse(const fd_sparse *sparse, const fd_pole_sum *sum, fd_values values)
{
    double weight = 0;
    for (int i = 0; i < sum->count; i++) {
        weight += 2 * creal(sum->weights[i]);
    }
    const int64_t width = fd_width(values.is_complex);
    if (sparse->pencil.overlap) {
        for (int64_t k = 0; k < sparse->structure.entries * width; k++) {
            values.data[k] += weight * sparse->overlap_inverse.data[k];
        }
    } else {
        for (int64_t j = 0; j < sparse->structure.size; j++) {
            values.data[j * width] += weight;
        }
    }
}

static fdgpu_status collect(fd_engine *engine, const fd_pole_sum *sum, double *observable)
{
    const fd_sparse *sparse = (fd_sparse *)engine;
    const fd_pencil *pencil = &sparse->pencil;
    const double start = fd_seconds();
    const fd_values density = fd_workers_sum(&sparse->workers, FD_DENSITY);
    if (pencil->density) {
        fd_values_write(&sparse->structure, density, pencil->density);
    }
    *observable =
        pencil->observable ? fd_values_trace(&sparse->structure, density, pencil->observable) : 0;
    if (pencil->energy_density) {
        const fd_values energy_density = fd_workers_sum(&sparse->workers, FD_ENERGY_DENSITY);
        add_overlap_inverse(sparse, sum, energy_density);
        fd_values_write(&sparse->structure, energy_density, pencil->energy_density);
    }
    fd_record_step(engine->solver, "write out", start);
    return FDGPU_OK;
}

const fd_engine_ops fd_sparse_engine = {.takes_batches = false,
                                        .create = create,
                                        .destroy = destroy,
                                        .estimate = fd_sparse_estimate,
                                        .load = fd_sparse_load,
                                        .is_definite = is_definite,
                                        .factor = factor,
                                        .evaluate = evaluate,
                                        .collect = collect};
