/* All that comes before the shifts: the structure, the plan for memory, the values, and S. */
#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "base/simd.h"
#include "engines/sparse/sparse.h"
#include "matrix/matrix.h"

enum { MATRICES = 5 };

/* A dense engine's time on one Zen 3 core: 4 N^3 flops at 40 GF/s, and a term measured at N = 64.
 */
static const double dense_seconds_per_cube = 1e-10;
static const double dense_seconds_per_square = 6e-8;

/* The excess over a band with no fill that is assumed before any analysis. */
static const double least_excess = 1.5;

/* With more work than this for each entry of the factor, as in a cube of side 32, BLAS does nearly
 * all of it: one lane is then as fast as two, in half the memory. */
static const double blas_seconds_per_entry = 120e-9;

/* |S^-1| is found to within this factor, at a third of a shift's time for each step. */
static const double norm_step = 4;

void fd_sparse_unload(fd_sparse *sparse)
{
    fd_workers_release(&sparse->workers);
    fd_structure_free(&sparse->structure);
    fd_values *const arrays[] = {&sparse->hamiltonian, &sparse->overlap, &sparse->overlap_inverse};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]->data);
        arrays[i]->data = NULL;
    }
    sparse->is_loaded = false;
    sparse->has_overlap_inverse = false;
}

static fdgpu_status reserve_values(fd_sparse *sparse, fd_values *values)
{
    if (!values->data) {
        values->is_complex = sparse->base.shape.is_complex;
        values->data = fd_allocate(sparse->base.solver,
                                   sparse->structure.entries * fd_width(values->is_complex),
                                   sizeof(double), "the entries on the pattern");
    }
    return values->data ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

/* Keeps the structure if the pattern is unchanged. May overwrite the values of H. */
static fdgpu_status analyse(fd_sparse *sparse, const fd_pencil *pencil, double futile_seconds)
{
    const fdgpu_matrix *const matrices[MATRICES] = {pencil->hamiltonian, pencil->overlap,
                                                    pencil->observable, pencil->density,
                                                    pencil->energy_density};
    if (sparse->is_loaded && pencil->same_pattern) {
        return FDGPU_OK;
    }
    const double start = fd_seconds();
    fdgpu_status status = FDGPU_OK;
    if (sparse->structure.size == 0 ||
        !fd_has_pattern(&sparse->structure, MATRICES, matrices, sparse->hamiltonian.data)) {
        fd_sparse_unload(sparse);
        status = fd_structure_analyse(sparse->base.solver, MATRICES, matrices, futile_seconds,
                                      &sparse->structure);
    }
    if (status == FDGPU_OK && sparse->structure.size > 0) {
        status = reserve_values(sparse, &sparse->hamiltonian);
    }
    fd_record_step(sparse->base.solver, "ordering", start);
    return status;
}

static bool needs_density(const fd_pencil *pencil)
{
    return pencil->density || pencil->observable;
}

/* The bytes of the values and of one worker. */
static double bytes_needed(const fd_sparse *sparse, const fd_pencil *pencil, int lanes)
{
    const bool has_energy = pencil->energy_density != NULL;
    const int arrays = 1 + (pencil->overlap ? 1 + has_energy : 0);
    return fd_worker_bytes(&sparse->structure, sparse->base.shape.is_complex, lanes,
                           arrays + needs_density(pencil) + has_energy);
}

static int least_lanes(const fd_sparse *sparse)
{
    return sparse->base.shape.is_complex ? 2 : 1;
}

/* With so many entries, even a band with no fill would take this long for one shift. */
static double least_seconds(const fdgpu_matrix *matrix)
{
    if (matrix->layout == FDGPU_DENSE) {
        return 0;
    }
    const double size = (double)matrix->size;
    const double stored = (double)fd_matrix_stored(matrix);
    const double half_bandwidth = stored / size / (matrix->triangle == FDGPU_FULL ? 2 : 1);
    return size / half_bandwidth * fd_supernode_seconds(half_bandwidth, half_bandwidth / 2);
}

fdgpu_status fd_sparse_estimate(fd_engine *engine, const fd_pencil *pencil, int shifts,
                                double *seconds)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    const double size = (double)engine->shape.size;
    const double lanes = least_lanes(sparse);
    const double dense_seconds =
        (dense_seconds_per_cube * size + dense_seconds_per_square) * size * size;
    /* Complex H takes four times as long there, and twice as long here. */
    const double futile_seconds = lanes * dense_seconds / fmax(1, shifts);
    *seconds = INFINITY;
    if (least_excess * least_seconds(pencil->hamiltonian) > futile_seconds) {
        return FDGPU_OK;
    }
    FD_TRY(analyse(sparse, pencil, futile_seconds));
    const double bytes =
        sparse->workers.count > 0 ? 0 : bytes_needed(sparse, pencil, least_lanes(sparse));
    if (sparse->structure.size > 0 && bytes < fd_room_for(bytes)) {
        const double rounds = ceil((double)shifts / omp_get_max_threads());
        *seconds = (rounds + (pencil->overlap ? 1 : 0)) * lanes * sparse->structure.seconds;
    }
    return FDGPU_OK;
}

static int choose_lanes(const fd_sparse *sparse, const fd_pencil *pencil)
{
    const fd_structure *structure = &sparse->structure;
    const double bytes = omp_get_max_threads() * bytes_needed(sparse, pencil, 2);
    const bool pays = fd_has_wide_vectors() &&
                      structure->seconds < blas_seconds_per_entry * (double)structure->factor_size;
    return pays && 2 * bytes < fd_room_for(bytes) ? 2 : least_lanes(sparse);
}

/* Keeps the workers if they hold the right sums. */
static fdgpu_status plan_workers(fd_sparse *sparse, const fd_pencil *pencil)
{
    fd_workers *workers = &sparse->workers;
    const bool keeps[FD_SUMS] = {needs_density(pencil), pencil->energy_density != NULL};
    if (workers->count > 0 && memcmp(keeps, workers->keeps, sizeof keeps) == 0) {
        return FDGPU_OK;
    }
    fd_workers_release(workers);
    memcpy(workers->keeps, keeps, sizeof keeps);
    workers->lanes = choose_lanes(sparse, pencil);
    return fd_require_memory(sparse->base.solver, bytes_needed(sparse, pencil, workers->lanes),
                             "the sparse factorisation");
}

/* Cholesky's test of S - level I. */
static fdgpu_status test_overlap(fd_sparse *sparse, double level, fd_pivot_summary *pivots)
{
    fd_job job = {.system = {.overlap = 1, .identity = -level, .is_test = true}};
    FD_TRY(fd_workers_run(sparse->base.solver, &sparse->workers, 1, &job, NULL));
    *pivots = job.pivots;
    return FDGPU_OK;
}

/* The least level of S is at most its least pivot. Step down from there until a level is proved. */
static fdgpu_status bound_overlap(fd_sparse *sparse)
{
    const fd_structure *structure = &sparse->structure;
    fd_pivot_summary pivots;
    FD_TRY(test_overlap(sparse, 0, &pivots));
    if (pivots.positive < structure->size) {
        int32_t row = 0;
        while (structure->rank[row] != pivots.positive) {
            row++;
        }
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_INPUT,
                       "the overlap is not positive definite: its Cholesky factorisation "
                       "breaks down at row %d",
                       row + 1);
    }
    sparse->overlap_log_determinant = creal(pivots.log_sum);
    double level = pivots.least;
    do {
        level /= norm_step;
        FD_TRY(test_overlap(sparse, level, &pivots));
    } while (pivots.positive < structure->size && level > 0);
    if (!isfinite(1 / level)) {
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_INPUT,
                       "the overlap is singular in double precision");
    }
    sparse->inverse_norm = 1 / level;
    return FDGPU_OK;
}

static fdgpu_status invert_overlap(fd_sparse *sparse)
{
    FD_TRY(reserve_values(sparse, &sparse->overlap_inverse));
    fd_job job = {.system = {.overlap = 1, .weights[FD_ENERGY_DENSITY] = 0.5}};
    FD_TRY(fd_workers_run(sparse->base.solver, &sparse->workers, 1, &job, "inverting S"));
    const int64_t doubles = sparse->structure.entries * fd_width(sparse->base.shape.is_complex);
    memcpy(sparse->overlap_inverse.data, fd_workers_sum(&sparse->workers, FD_ENERGY_DENSITY).data,
           (size_t)doubles * sizeof(double));
    sparse->has_overlap_inverse = true;
    return FDGPU_OK;
}

static fdgpu_status load_overlap(fd_sparse *sparse, const fd_pencil *pencil)
{
    const double start = fd_seconds();
    if (!pencil->same_overlap) {
        sparse->inverse_norm = 0;
        sparse->has_overlap_inverse = false;
    }
    if (!pencil->same_overlap || !sparse->overlap.data) {
        FD_TRY(reserve_values(sparse, &sparse->overlap));
        sparse->workers.largest_overlap =
            fd_values_read(&sparse->structure, pencil->overlap, sparse->overlap);
        sparse->workers.pencil.overlap = sparse->overlap.data;
    }
    if (sparse->inverse_norm == 0) {
        FD_TRY(bound_overlap(sparse));
    }
    if (pencil->energy_density && !sparse->has_overlap_inverse) {
        FD_TRY(invert_overlap(sparse));
    }
    fd_record_step(sparse->base.solver, "factor S", start);
    return FDGPU_OK;
}

fdgpu_status fd_sparse_load(fd_engine *engine, const fd_pencil *pencil, fd_loaded *loaded)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    FD_TRY(analyse(sparse, pencil, INFINITY));
    FD_TRY(plan_workers(sparse, pencil));
    sparse->pencil = *pencil;
    sparse->is_loaded = true;
    sparse->workers.largest_hamiltonian =
        fd_values_read(&sparse->structure, pencil->hamiltonian, sparse->hamiltonian);
    sparse->workers.pencil.hamiltonian = sparse->hamiltonian.data;
    if (pencil->overlap) {
        FD_TRY(load_overlap(sparse, pencil));
    } else {
        sparse->workers.largest_overlap = sparse->inverse_norm = 1;
    }
    loaded->inverse_norm = sparse->inverse_norm;
    return FDGPU_OK;
}
