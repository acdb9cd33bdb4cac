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

/* A step's Cholesky tests and counts, in shifts: about three, at a third of a shift each. */
static const double counts_per_step = 1;

/* With more work than this for each entry of the factor, as in a cube of side 32, BLAS does nearly
 * all of it: one lane is then as fast as two, in half the memory. */
static const double blas_seconds_per_entry = 120e-9;

/* W is summed unasked, for a later recollect, where that adds no more than this share to the time.
 * An entry took this long for one shift on one Zen 3 core. */
static const double share_for_energy_density = 0.01;
static const double seconds_to_sum_entry = 0.6e-9;

/* Inverses are kept where a shift takes longer than the solver's refit of the weights, and where
 * those of a typical search fit in twice a worker's memory or in a fixed allowance. */
static const double seconds_to_keep_inverses = 1e-3;
static const double allowance_for_inverses = 128e6;
enum { TYPICAL_INVERSES = 30 };

void fd_sparse_unload(fd_sparse *sparse)
{
    fd_workers_release(&sparse->workers);
    fd_structure_free(&sparse->structure);
    fd_overlap_free(&sparse->overlap);
    fd_inverses_free(&sparse->inverses);
    free(sparse->hamiltonian.data);
    sparse->hamiltonian.data = NULL;
    sparse->is_loaded = false;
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
    sparse->inverses.count = 0;
    if (sparse->structure.size == 0 ||
        !fd_has_pattern(&sparse->structure, MATRICES, matrices, sparse->hamiltonian.data)) {
        fd_sparse_unload(sparse);
        status = fd_structure_analyse(sparse->base.solver, MATRICES, matrices, futile_seconds,
                                      &sparse->structure);
    }
    if (status == FDGPU_OK && sparse->structure.size > 0) {
        status = fd_values_reserve(sparse->base.solver, &sparse->structure,
                                   sparse->base.shape.is_complex, &sparse->hamiltonian);
    }
    fd_record_step(sparse->base.solver, "ordering", start);
    return status;
}

static bool needs_density(const fd_pencil *pencil)
{
    return pencil->density || pencil->observable;
}

/* One at least, for S^-1 and for a W that is asked for afterwards. */
static int sums_needed(const fd_pencil *pencil)
{
    return needs_density(pencil) && pencil->energy_density ? 2 : 1;
}

/* The bytes of the values of H, S and S^-1, and of one worker. */
static double bytes_needed(const fd_sparse *sparse, const fd_pencil *pencil, int lanes)
{
    return fd_worker_bytes(&sparse->structure, sparse->base.shape.is_complex, lanes,
                           (pencil->overlap ? 3 : 1) + sums_needed(pencil));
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
    if ((pencil->overlap && pencil->overlap_cutoff > 0) ||
        least_excess * least_seconds(pencil->hamiltonian) > futile_seconds) {
        return FDGPU_OK;
    }
    FD_TRY(analyse(sparse, pencil, futile_seconds));
    const double bytes =
        sparse->workers.count > 0 ? 0 : bytes_needed(sparse, pencil, least_lanes(sparse));
    if (sparse->structure.size > 0 && bytes < fd_room_for(sparse->base.solver, bytes)) {
        const double rounds = ceil((double)shifts / omp_get_max_threads());
        *seconds = (rounds + counts_per_step) * lanes * sparse->structure.seconds;
    }
    return FDGPU_OK;
}

static int choose_lanes(const fd_sparse *sparse, const fd_pencil *pencil)
{
    const fd_structure *structure = &sparse->structure;
    const double bytes = omp_get_max_threads() * bytes_needed(sparse, pencil, 2);
    const bool pays = fd_has_wide_vectors() &&
                      structure->seconds < blas_seconds_per_entry * (double)structure->factor_size;
    return pays && 2 * bytes < fd_room_for(sparse->base.solver, bytes) ? 2 : least_lanes(sparse);
}

static bool energy_density_is_cheap(const fd_structure *structure)
{
    return seconds_to_sum_entry * (double)structure->entries <
           share_for_energy_density * structure->seconds;
}

static int inverses_to_keep(const fd_sparse *sparse, double worker_bytes)
{
    const double each = fd_inverse_bytes(&sparse->structure, sparse->base.shape.is_complex);
    const double wanted = TYPICAL_INVERSES * each;
    if (least_lanes(sparse) * sparse->structure.seconds < seconds_to_keep_inverses ||
        wanted > fmax(allowance_for_inverses, 2 * worker_bytes)) {
        return 0;
    }
    const double bytes = omp_get_max_threads() * worker_bytes + FD_MOST_INVERSES * each;
    return 2 * bytes < fd_room_for(sparse->base.solver, bytes) ? FD_MOST_INVERSES : 0;
}

/* Keeps the workers if they have room for the sums. A W that is cheap in time is cheap in memory.
 */
static fdgpu_status plan_workers(fd_sparse *sparse, const fd_pencil *pencil)
{
    fd_workers *workers = &sparse->workers;
    sparse->sums_density = needs_density(pencil);
    sparse->sums_energy_density =
        pencil->energy_density || energy_density_is_cheap(&sparse->structure);
    const int sums = sparse->sums_density && sparse->sums_energy_density ? 2 : 1;
    if (workers->count > 0 && sums <= workers->sums) {
        return FDGPU_OK;
    }
    fd_workers_release(workers);
    workers->sums = sums;
    workers->lanes = choose_lanes(sparse, pencil);
    const double bytes = bytes_needed(sparse, pencil, workers->lanes);
    sparse->inverses.capacity = inverses_to_keep(sparse, bytes);
    return fd_require_memory(sparse->base.solver, bytes, "the sparse factorisation");
}

/* Where the last load's inverses are still there, also notes how H has changed since. */
static fdgpu_status read_hamiltonian(fd_sparse *sparse, const fdgpu_matrix *matrix)
{
    const fd_structure *structure = &sparse->structure;
    const fd_values values = sparse->hamiltonian;
    fd_inverses *inverses = &sparse->inverses;
    inverses->count = inverses->is_current ? inverses->count : 0;
    inverses->is_current = false;
    const int64_t doubles =
        inverses->count > 0 ? structure->entries * fd_width(values.is_complex) : 0;
    if (doubles > 0) {
        FD_TRY(fd_values_reserve(sparse->base.solver, structure, values.is_complex,
                                 &inverses->change));
        memcpy(inverses->change.data, values.data, (size_t)doubles * sizeof(double));
    }
    sparse->workers.largest_hamiltonian = fd_values_read(structure, matrix, values);
    for (int64_t k = 0; k < doubles; k++) {
        inverses->change.data[k] = values.data[k] - inverses->change.data[k];
    }
    return FDGPU_OK;
}

fdgpu_status fd_sparse_load(fd_engine *engine, const fd_pencil *pencil, fd_loaded *loaded)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    const fd_structure *structure = &sparse->structure;
    fd_workers *workers = &sparse->workers;
    if (pencil->overlap && pencil->overlap_cutoff > 0) {
        return FD_FAIL(
            engine->solver, FDGPU_ERROR_ARGUMENT,
            "the sparse engine cannot apply an overlap cutoff: use the band or lu engine");
    }
    FD_TRY(analyse(sparse, pencil, INFINITY));
    FD_TRY(plan_workers(sparse, pencil));
    sparse->pencil = *pencil;
    sparse->is_loaded = true;
    workers->pencil.hamiltonian = sparse->hamiltonian.data;
    if (pencil->overlap && !(pencil->same_overlap && sparse->overlap.values.data)) {
        const double start = fd_seconds();
        sparse->inverses.count = 0;
        FD_TRY(fd_overlap_load(engine->solver, workers, pencil->overlap, sparse->hamiltonian,
                               &sparse->overlap));
        fd_record_step(engine->solver, "factor S", start);
    }
    FD_TRY(read_hamiltonian(sparse, pencil->hamiltonian));
    loaded->keeps_inverses = sparse->inverses.capacity > 0;
    loaded->trace =
        fd_values_product_trace(structure, sparse->hamiltonian, sparse->overlap.inverse);
    loaded->inverse_norm = sparse->overlap.inverse_norm;
    loaded->inverse_trace = pencil->overlap ? sparse->overlap.inverse_trace : structure->size;
    return fd_overlap_sensitivity(engine->solver, structure, &sparse->overlap, sparse->hamiltonian,
                                  &loaded->sensitivity);
}
