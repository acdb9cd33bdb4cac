#include "engines/sparse/overlap.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/dense.h"
#include "base/memory.h"

/* The factors to within which the two norms are found. A test costs about a tenth of a shift. */
static const double inverse_norm_precision = 1.25;
static const double correlation_precision = 2;

/* Weights can tighten a bound by no more than the ratio of the largest to the least. Below this,
 * that is not worth the tests. */
static const double uneven_ratio = 16;

static const char stage[] = "inverting S";

void fd_overlap_free(fd_overlap *overlap)
{
    free(overlap->values.data);
    free(overlap->inverse.data);
    free(overlap->row_weights);
    *overlap = (fd_overlap){.inverse_norm = 1};
}

static fdgpu_status refuse(fdgpu_solver *solver, const fd_structure *structure, int64_t column)
{
    int32_t row = 0;
    while (structure->rank[row] != column) {
        row++;
    }
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "S is not positive definite: its Cholesky factorisation breaks down at row %d; "
                   "if the basis is nearly dependent, set an overlap cutoff and use the band or lu "
                   "engine",
                   row + 1);
}

static fdgpu_status invert(fdgpu_solver *solver, fd_workers *workers, fd_overlap *overlap)
{
    const fd_structure *structure = workers->pencil.structure;
    fd_job job = {.system = {.overlap = 1, .weights = {0.5}, .is_test = true}};
    const fd_run run = {stage,           1,         &job,
                        .inverts = true, .sums = 1, .harmless_multiplier = INFINITY};
    FD_TRY(fd_workers_run(solver, workers, run));
    if (job.pivots.positive < structure->size) {
        return refuse(solver, structure, job.pivots.positive);
    }
    overlap->log_determinant = creal(job.pivots.log_sum);
    const int64_t doubles = structure->entries * fd_width(overlap->inverse.is_complex);
    memcpy(overlap->inverse.data, fd_workers_sum(workers, 0).data,
           (size_t)doubles * sizeof(double));
    overlap->inverse_trace = fd_values_product_trace(structure, overlap->inverse, (fd_values){0});
    return FDGPU_OK;
}

static double diagonal(fd_values values, int64_t j)
{
    return values.data[j * fd_width(values.is_complex)];
}

/* |w^-1/2 S^-1 w^-1/2| is below x if S - w^-1/x is positive definite. It is at least that matrix's
 * largest diagonal entry, and at most its trace, but seldom far from the first. `weights` is NULL
 * for w = I, and w^-1 takes the place of H. */
static fdgpu_status bound_norm(fdgpu_solver *solver, fd_workers *workers, fd_values inverse,
                               const double *weights, fd_values hamiltonian, double *norm)
{
    const fd_structure *structure = workers->pencil.structure;
    const int64_t width = fd_width(hamiltonian.is_complex);
    memset(hamiltonian.data, 0, (size_t)(structure->entries * width) * sizeof(double));
    double least = 0;
    *norm = 0;
    workers->largest_hamiltonian = 0;
    for (int64_t j = 0; j < structure->size; j++) {
        const double entry = weights ? 1 / weights[j] : 1;
        hamiltonian.data[j * width] = entry;
        workers->largest_hamiltonian = fmax(workers->largest_hamiltonian, entry);
        least = fmax(least, entry * diagonal(inverse, j));
        *norm += entry * diagonal(inverse, j);
    }
    const double precision = weights ? correlation_precision : inverse_norm_precision;
    for (double stride = precision * precision; isfinite(*norm) && *norm > precision * least;) {
        const double trial = fmin(stride * least, sqrt(least) * sqrt(*norm));
        fd_job job = {.system = {.hamiltonian = -1 / trial, .overlap = 1, .is_test = true}};
        FD_TRY(fd_workers_run(solver, workers, (fd_run){stage, 1, &job}));
        *(job.pivots.positive == structure->size ? norm : &least) = trial;
        stride *= precision * precision;
    }
    return FDGPU_OK;
}

static fdgpu_status weigh_rows(fdgpu_solver *solver, fd_workers *workers, fd_values hamiltonian,
                               fd_overlap *overlap)
{
    const int64_t size = workers->pencil.structure->size;
    double least = INFINITY;
    for (int64_t j = 0; j < size; j++) {
        least = fmin(least, diagonal(overlap->inverse, j));
    }
    if (!(least > 0) || overlap->inverse_norm < uneven_ratio * least) {
        return FDGPU_OK;
    }
    overlap->row_weights = fd_allocate(solver, size, sizeof(double), "the diagonal of S^-1");
    if (!overlap->row_weights) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int64_t j = 0; j < size; j++) {
        overlap->row_weights[j] = diagonal(overlap->inverse, j);
    }
    return bound_norm(solver, workers, overlap->inverse, overlap->row_weights, hamiltonian,
                      &overlap->correlation);
}

fdgpu_status fd_overlap_load(fdgpu_solver *solver, fd_workers *workers, const fdgpu_matrix *matrix,
                             fd_values hamiltonian, fd_overlap *overlap)
{
    const fd_structure *structure = workers->pencil.structure;
    free(overlap->row_weights);
    workers->pencil.row_weights = overlap->row_weights = NULL;
    FD_TRY(fd_values_reserve(solver, structure, hamiltonian.is_complex, &overlap->values));
    FD_TRY(fd_values_reserve(solver, structure, hamiltonian.is_complex, &overlap->inverse));
    workers->largest_overlap = fd_values_read(structure, matrix, overlap->values);
    workers->pencil.overlap = overlap->values.data;
    memset(hamiltonian.data, 0, /* 0 H must be 0 */
           (size_t)(structure->entries * fd_width(hamiltonian.is_complex)) * sizeof(double));

    FD_TRY(invert(solver, workers, overlap));
    FD_TRY(
        bound_norm(solver, workers, overlap->inverse, NULL, hamiltonian, &overlap->inverse_norm));
    if (!(overlap->inverse_norm > 0 &&
          isfinite(overlap->inverse_norm + overlap->log_determinant))) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is singular in double precision: set an overlap cutoff and use the band "
                       "or lu engine");
    }
    FD_TRY(weigh_rows(solver, workers, hamiltonian, overlap));
    workers->pencil.row_weights = overlap->row_weights;
    return FDGPU_OK;
}

/* D^1/2 S^-1 D^1/2 is both S^-1 and w^-1/2 S^-1 w^-1/2 between two diagonal matrices, and its norm
 * is also at most its trace. */
double fd_overlap_magnify(const fd_overlap *overlap, fd_row_sizes sizes)
{
    const double plain = sizes.largest * overlap->inverse_norm;
    return overlap->row_weights
               ? fmin(plain, fmin(sizes.weighted * overlap->correlation, sizes.total))
               : plain;
}

/* With d_i = sum_j |H_ij|^2/max(|H_ij|, |H_jj|), every |H_ij| is at most sqrt(d_i d_j). A row with
 * a huge diagonal entry then leaves the rows that it touches small. */
fdgpu_status fd_overlap_sensitivity(fdgpu_solver *solver, const fd_structure *structure,
                                    const fd_overlap *overlap, fd_values hamiltonian,
                                    double *sensitivity)
{
    if (!overlap->row_weights) {
        return FDGPU_OK;
    }
    double *rows = fd_allocate_zeroed(solver, structure->size, sizeof *rows, "the rows of H");
    if (!rows) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_row_sizes sizes = {0};
    for (int64_t j = 0; j < structure->size; j++) {
        const double own = fabs(diagonal(hamiltonian, j)) + DBL_MIN;
        double row = rows[j] + own;
        for (int64_t k = structure->starts[j]; k < structure->starts[j + 1]; k++) {
            const double complex value = fd_value(hamiltonian, k);
            const double size = fabs(creal(value)) + fabs(cimag(value));
            const double other = fabs(diagonal(hamiltonian, structure->rows[k])) + DBL_MIN;
            rows[structure->rows[k]] += size * size / (size > own ? size : own);
            row += size * size / (size > other ? size : other);
        }
        sizes = (fd_row_sizes){fmax(sizes.largest, row),
                               fmax(sizes.weighted, row * overlap->row_weights[j]),
                               sizes.total + row * overlap->row_weights[j]};
    }
    free(rows);
    *sensitivity = fd_overlap_magnify(overlap, sizes);
    return FDGPU_OK;
}
