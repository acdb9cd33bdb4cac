/* From the workers' sums to the caller's matrices. */
#include "base/view.h"
#include "engines/sparse/sparse.h"

/* Adds W's last term, 2 Re(sum_i w_i) S^-1, if it is not there yet. Where the rest has not been
 * summed, the inverses have been kept, and P has left the first sum. */
static fd_values finish_energy_density(fd_sparse *sparse, const fd_pole_sum *sum)
{
    if (sparse->energy_density == FD_NOT_SUMMED) {
        sparse->energy_density = 0;
        fd_inverses_sum(&sparse->structure, &sparse->inverses, sum, true,
                        fd_workers_sum(&sparse->workers, 0));
    }
    const fd_values values = fd_workers_sum(&sparse->workers, sparse->energy_density);
    if (sparse->has_overlap_term) {
        return values;
    }
    double weight = 0;
    for (int i = 0; i < sum->count; i++) {
        weight += 2 * creal(sum->weights[i]);
    }
    const int64_t width = fd_width(values.is_complex);
    if (sparse->overlap.inverse.data) {
        for (int64_t k = 0; k < sparse->structure.entries * width; k++) {
            values.data[k] += weight * sparse->overlap.inverse.data[k];
        }
    } else {
        for (int64_t j = 0; j < sparse->structure.size; j++) {
            values.data[j * width] += weight;
        }
    }
    sparse->has_overlap_term = true;
    return values;
}

fdgpu_status fd_sparse_collect(fd_engine *engine, const fd_pole_sum *sum, double *observable)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    const fd_pencil *pencil = &sparse->pencil;
    const double start = fd_seconds();
    const fd_values density = fd_workers_sum(&sparse->workers, 0);
    if (sparse->inverses.count > 0 && sparse->sums_density) {
        fd_inverses_sum(&sparse->structure, &sparse->inverses, sum, false, density);
    }
    if (pencil->density) {
        fd_values_write(&sparse->structure, density, pencil->density);
    }
    *observable =
        pencil->observable ? fd_values_trace(&sparse->structure, density, pencil->observable) : 0;
    if (pencil->energy_density) {
        fd_values_write(&sparse->structure, finish_energy_density(sparse, sum),
                        pencil->energy_density);
    }
    fd_record_step(engine->solver, "write out", start);
    return FDGPU_OK;
}

static fdgpu_status check_within_pattern(const fd_sparse *sparse, const fdgpu_matrix *matrix)
{
    static const char remedy[] = "the sparse engine gives W afterwards only within the pattern of "
                                 "the solve's matrices; pass this W to the solve itself";
    if (matrix->layout == FDGPU_DENSE) {
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_ARGUMENT,
                       "W is dense, but %s, with the band or lu engine", remedy);
    }
    int64_t row = 0;
    int64_t column = 0;
    if (fd_find_stray(&sparse->structure, matrix, &row, &column)) {
        return FD_FAIL(sparse->base.solver, FDGPU_ERROR_ARGUMENT,
                       "W has an entry that joins rows %lld and %lld, but %s",
                       (long long)column + 1, (long long)row + 1, remedy);
    }
    return FDGPU_OK;
}

fdgpu_status fd_sparse_recollect(fd_engine *engine, const fd_pole_sum *sum,
                                 fdgpu_matrix *const *energy_density)
{
    fd_sparse *sparse = (fd_sparse *)engine;
    if (!*energy_density) {
        return FDGPU_OK;
    }
    FD_TRY(check_within_pattern(sparse, *energy_density));
    if (sparse->energy_density == FD_NOT_SUMMED && sparse->inverses.count == 0) {
        FD_TRY(fd_sparse_sum(sparse, sum, false, true, NULL));
    }
    fd_values_write(&sparse->structure, finish_energy_density(sparse, sum), *energy_density);
    return FDGPU_OK;
}

fdgpu_status fd_sparse_respond(fd_engine *engine, const fd_pole_sum *sum, double *response)
{
    const fd_sparse *sparse = (fd_sparse *)engine;
    const fd_inverses *inverses = &sparse->inverses;
    *response = 0;
    if (sum->count > 0 && !inverses->is_current && sparse->workers.count > 0 &&
        fd_inverses_matching(inverses, sum) == sum->count) {
        const fd_values values = fd_workers_sum(&sparse->workers, 0);
        fd_inverses_sum(&sparse->structure, inverses, sum, false, values);
        *response = fd_values_product_trace(&sparse->structure, values, inverses->change);
    }
    return FDGPU_OK;
}
