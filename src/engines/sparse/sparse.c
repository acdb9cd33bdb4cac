/* The sparse engine: selected inversion of H - shift S, on one symbolic factorisation. */
#include "engines/sparse/sparse.h"

#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "base/simd.h"

static const char counting[] = "count levels";
static const char inverting[] = "selected inversion";

/* While a job's multiplier times cond(S) stays below this, the inversion adds at most about 1e-11
 * to the bound on P by an estimate that costs nothing. Measuring its terms costs about a tenth of a
 * shift. */
static const double harmless_cancellation = 1e3;

static fdgpu_status create(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    fd_sparse *sparse = fd_allocate_zeroed(solver, 1, sizeof *sparse, "the sparse engine");
    if (!sparse) {
        return FDGPU_ERROR_MEMORY;
    }
    sparse->base = (fd_engine){&fd_sparse_engine, solver, device, shape};
    sparse->workers.builds =
        fd_has_wide_vectors()
            ? (fd_builds){&fd_one_lane_avx2, &fd_two_lanes_avx2, &fd_real_lanes_avx2}
            : (fd_builds){&fd_one_lane, &fd_two_lanes, &fd_real_lanes};
    sparse->workers.largest_overlap = sparse->overlap.inverse_norm = 1;
    sparse->workers.watch = fd_new_watch(solver);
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
    FD_TRY(fd_workers_run(engine->solver, &sparse->workers, (fd_run){counting, 1, &job}));
    *definite = job.pivots.positive == engine->shape.size;
    fd_record_step(engine->solver, counting, start);
    return FDGPU_OK;
}

/* Takahashi's recurrence is not backward stable: it sums terms l_ij G_ik l_kj, which may be far
 * larger than any entry of G. Where they were not measured, an entry of G is at most
 * |S^-1|/|e - shift| for the nearest level, which the trace bounds. */
static double cancellation(const fd_sparse *sparse, const fd_job *job)
{
    double terms = job->terms;
    if (terms == 0) {
        const double height = -cimag(job->system.overlap);
        const double nearest = height > 0
                                   ? fmin(sqrt(fabs(cimag(job->trace))) / sqrt(height), 1 / height)
                                   : cabs(job->trace);
        terms = job->multiplier * sparse->overlap.inverse_norm * nearest;
    }
    return terms * sparse->workers.largest_overlap;
}

static bool has_broken_down(const fd_job *job)
{
    return !isfinite(cabs(job->pivots.log_sum) + cabs(job->trace) + job->growth.largest);
}

static fd_resolvent result_of(const fd_sparse *sparse, const fd_job *job)
{
    return (fd_resolvent){.trace = job->trace,
                          .log_determinant = job->pivots.log_sum - sparse->overlap.log_determinant,
                          .growth = fd_overlap_magnify(&sparse->overlap, job->growth)};
}

/* An imaginary part that is lost in the rounding of H - shift S is dropped. The system is then
 * Hermitian, at a quarter of the work for a real pencil and half for a complex one. */
static double complex counting_shift(const fd_sparse *sparse, double complex shift)
{
    const double scale = sparse->workers.largest_hamiltonian * sparse->overlap.inverse_norm;
    return cimag(shift) <= DBL_EPSILON * (scale + fabs(creal(shift))) ? creal(shift) : shift;
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    const double start = fd_seconds();
    fd_job *jobs = fd_allocate(engine->solver, count, sizeof *jobs, "the shifts");
    if (!jobs) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int i = 0; i < count; i++) {
        jobs[i] = (fd_job){.system = {1, -counting_shift(sparse, shifts[i])}};
    }
    const fdgpu_status status =
        fd_workers_run(engine->solver, &sparse->workers, (fd_run){counting, count, jobs});
    for (int i = 0; i < count && status == FDGPU_OK; i++) {
        results[i] = has_broken_down(&jobs[i]) ? (fd_resolvent){.growth = INFINITY}
                                               : result_of(sparse, &jobs[i]);
    }
    free(jobs);
    fd_record_step(engine->solver, counting, start);
    return status;
}

static fdgpu_status report(const fd_sparse *sparse, const fd_job *job, fd_resolvent *result)
{
    if (has_broken_down(job)) {
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_NUMERICAL,
                       "the sparse factorisation, which does not pivot, broke down at the shift "
                       "%g%+gi: raise kT, or use the band or lu engine",
                       -creal(job->system.overlap), -cimag(job->system.overlap));
    }
    if (result) {
        *result = result_of(sparse, job);
        result->cancellation = cancellation(sparse, job);
    }
    return FDGPU_OK;
}

/* Adds to `sums` of the workers' sums, of which the first is P's if `density`. With `kept`, each
 * inverse goes there instead. */
static fdgpu_status invert_all(fd_sparse *sparse, const fd_pole_sum *sum, bool density, int sums,
                               double *const *kept, fd_resolvent *results)
{
    fdgpu_solver *solver = sparse->base.solver;
    const double start = fd_seconds();
    fd_job *jobs = fd_allocate(solver, sum->count, sizeof *jobs, "the shifts");
    if (!jobs) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int i = 0; i < sum->count; i++) {
        jobs[i] = (fd_job){.system = {1, -sum->shifts[i], {kept ? 1 : sum->weights[i]}}};
        if (kept) {
            jobs[i].system.inverse = kept[i];
        } else {
            jobs[i].system.weights[density] = sum->weights[i] * sum->shifts[i];
        }
    }
    const double condition = sparse->workers.largest_overlap * sparse->overlap.inverse_norm;
    const fd_run run = {.stage = inverting,
                        .count = sum->count,
                        .jobs = jobs,
                        .inverts = true,
                        .sums = sums,
                        .harmless_multiplier = harmless_cancellation / condition};
    fdgpu_status status = fd_workers_run(solver, &sparse->workers, run);
    for (int i = 0; i < sum->count && status == FDGPU_OK; i++) {
        status = report(sparse, &jobs[i], results ? &results[i] : NULL);
    }
    free(jobs);
    fd_record_step(solver, inverting, start);
    return status;
}

fdgpu_status fd_sparse_sum(fd_sparse *sparse, const fd_pole_sum *sum, bool density,
                           bool energy_density, fd_resolvent *results)
{
    sparse->inverses.count = 0;
    FD_TRY(invert_all(sparse, sum, density, density + energy_density, NULL, results));
    sparse->energy_density = energy_density ? density : FD_NOT_SUMMED;
    return FDGPU_OK;
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    fd_inverses *inverses = &sparse->inverses;
    const int known = inverses->is_current ? fd_inverses_matching(inverses, sum) : 0;
    sparse->energy_density = FD_NOT_SUMMED;
    sparse->has_overlap_term = false;
    if (sum->count == 0 || sum->count > inverses->capacity ||
        (known == 0 && !sum->is_provisional)) {
        return fd_sparse_sum(sparse, sum, sparse->sums_density, sparse->sums_energy_density,
                             results);
    }
    inverses->count = 0;
    FD_TRY(fd_inverses_reserve(engine->solver, &sparse->structure, engine->shape.is_complex,
                               sum->count, inverses));
    if (known < sum->count) {
        const fd_pole_sum rest = {sum->count - known, sum->shifts + known};
        FD_TRY(
            invert_all(sparse, &rest, false, 0, inverses->data + known, inverses->results + known));
    }
    for (int i = 0; i < sum->count; i++) {
        inverses->shifts[i] = sum->shifts[i];
        results[i] = inverses->results[i];
    }
    inverses->count = sum->count;
    inverses->is_current = true;
    return FDGPU_OK;
}

const fd_engine_ops fd_sparse_engine = {.takes_batches = false,
                                        .keeps_overlap = true,
                                        .create = create,
                                        .destroy = destroy,
                                        .estimate = fd_sparse_estimate,
                                        .load = fd_sparse_load,
                                        .is_definite = is_definite,
                                        .factor = factor,
                                        .evaluate = evaluate,
                                        .collect = fd_sparse_collect,
                                        .recollect = fd_sparse_recollect,
                                        .respond = fd_sparse_respond};
