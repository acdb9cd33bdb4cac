/* S = L L^H, or where the cutoff drops some of its eigenvectors X = U diag(lambda)^-1/2 on the
 * rest, which takes the place of L^-H. */
#include <math.h>

#include "mpi/band/check.h"
#include "mpi/band/scalapack.h"

/* Returns the row where the factorisation breaks down, -1 if the inverse overflows, or 0. */
static int64_t try_cholesky(fd_spread *spread)
{
    fd_spread_overlap *overlap = &spread->overlap;
    const int64_t row = fd_scalapack_cholesky(spread, overlap->factor);
    if (row > 0) {
        return row;
    }
    overlap->inverse_norm = fd_spread_inverse_norm(spread, NULL);
    return isfinite(overlap->inverse_norm) && overlap->inverse_norm > 0 ? 0 : -1;
}

static fdgpu_status confirm_cholesky(const fd_spread *spread, int64_t row, fd_spread_form form)
{
    if (row != 0) {
        return fd_core->refuse_overlap(spread->base.solver, row);
    }
    const fd_view x = fd_spread_given(spread, spread->grid.size);
    const fd_view y = fd_spread_mapped(spread, FD_ADJOINT, spread->overlap.factor, true, x, x.rows);
    return fd_spread_confirm(spread, "the factorisation of S", form.value, fd_core->dot(y, y),
                             form.size);
}

/* With -S in `spare`, so that the eigenvectors to keep come first. */
static fdgpu_status drop_eigenvectors(fd_spread *spread, fd_view spare, fd_spread_form form)
{
    fd_spread_overlap *overlap = &spread->overlap;
    const fd_grid *grid = &spread->grid;
    double *values = fd_entry(spread->probes, 0, FD_PROBES - 1);
    FD_TRY(fd_scalapack_eigen(spread, spare, values, overlap->factor));
    const fd_view x = fd_spread_given(spread, grid->size);
    const fd_view y = fd_spread_mapped(spread, FD_ADJOINT, overlap->factor, false, x, x.rows);
    double sum = 0;
    double *ascending = fd_entry(spread->probes, 0, FD_PROBES - 2);
    for (int64_t i = 0; i < grid->size; i++) {
        sum -= values[i] * pow(cabs(fd_get(y, i, 0)), 2);
        ascending[grid->size - 1 - i] = -values[i];
    }
    const char *step = "the eigenvectors of S";
    FD_TRY(fd_spread_confirm(spread, step, form.value, sum, form.size));
    FD_TRY(fd_spread_confirm(spread, step, fd_core->dot(x, x), fd_core->dot(y, y), (double)x.rows));
    FD_TRY(fd_core->count_dropped(spread->base.solver, overlap->cutoff, ascending, grid->size,
                                  &overlap->dropped));
    const int64_t kept = grid->size - overlap->dropped;
    for (int64_t j = 0; j < fd_owned_before(grid->deals[FD_COLUMNS], kept); j++) {
        const fd_view column = fd_columns_at(overlap->factor, j, 1);
        const double value = -values[fd_global_index(grid->deals[FD_COLUMNS], j)];
        fd_core->add(1 / sqrt(value), FD_PLAIN, column, 0, column);
    }
    overlap->inverse_norm = -1 / values[kept - 1];
    overlap->is_diagonalised = true;
    return FDGPU_OK;
}

/* The estimate of |S^-1| errs upward, so most S pass with no more than their own factorisation. */
static fdgpu_status factor_with_cutoff(fd_spread *spread, fd_view spare, fd_spread_form form)
{
    fd_spread_overlap *overlap = &spread->overlap;
    fd_core->copy(overlap->factor, spare);
    const bool is_definite = try_cholesky(spread) == 0;
    if (is_definite && overlap->inverse_norm * overlap->cutoff < 1) {
        return confirm_cholesky(spread, 0, form);
    }
    if (is_definite) {
        fd_core->copy(spare, overlap->factor);
        fd_spread_shift(spread, spread->grid.size, -overlap->cutoff, overlap->factor);
        if (fd_scalapack_cholesky(spread, overlap->factor) == 0) {
            fd_core->copy(spare, overlap->factor);
            return confirm_cholesky(spread, fd_scalapack_cholesky(spread, overlap->factor), form);
        }
    }
    fd_core->add(-1, FD_PLAIN, spare, 0, spare);
    return drop_eigenvectors(spread, spare, form);
}

fdgpu_status fd_spread_factor_overlap(fd_spread *spread)
{
    fd_spread_overlap *overlap = &spread->overlap;
    const fd_spread_form form =
        fd_spread_form_of(spread, overlap->factor, fd_spread_given(spread, spread->grid.size));
    overlap->state = FD_NO_OVERLAP;
    overlap->dropped = 0;
    overlap->is_diagonalised = false;
    FD_TRY(fd_scalapack_open(spread));
    fd_view spare = {0};
    fdgpu_status status = overlap->cutoff > 0
                              ? fd_spread_reserve_matrix(spread, "the check of the overlap", &spare)
                              : confirm_cholesky(spread, try_cholesky(spread), form);
    if (spare.data) {
        status = factor_with_cutoff(spread, spare, form);
    }
    fd_spread_free_matrix(&spare);
    fd_scalapack_close(spread);
    overlap->state = status == FDGPU_OK ? FD_OVERLAP_FACTORED : FD_NO_OVERLAP;
    return status;
}

/* A = X^H H X, or P = X F X^H */
static fdgpu_status project(fd_spread *spread, bool forward)
{
    const fd_range all = {0, spread->grid.size};
    const fd_range kept = {0, spread->order};
    fd_window product = {.rows = all, .columns = kept};
    FD_TRY(fd_spread_reserve_matrix(spread, "the change of basis", &product.local));
    const fdgpu_status status = fd_scalapack_open(spread);
    if (status == FDGPU_OK) {
        const fd_window x = {spread->overlap.factor, all, kept};
        const fd_window large = {spread->matrix, all, all};
        const fd_window small = {spread->matrix, kept, kept};
        if (forward) {
            fd_scalapack_hemm(spread, FD_LEFT, large, x, product);
            fd_scalapack_gemm(spread, FD_ADJOINT, x, FD_PLAIN, product, small);
        } else {
            fd_scalapack_hemm(spread, FD_RIGHT, small, x, product);
            fd_scalapack_gemm(spread, FD_PLAIN, product, FD_ADJOINT, x, large);
        }
        fd_scalapack_close(spread);
    }
    fd_spread_free_matrix(&product.local);
    return status;
}

/* The form is the same on x before and on L^H x (forward) or L x (back) after, and likewise on X x
 * or X^H x before and on x after. */
static fd_view probe_vector(const fd_spread *spread, bool forward, bool is_after)
{
    const fd_spread_overlap *overlap = &spread->overlap;
    const int64_t size = spread->grid.size;
    const fd_view x = fd_spread_given(spread, forward ? spread->order : size);
    if (is_after == overlap->is_diagonalised) {
        return x;
    }
    return fd_spread_mapped(spread, forward == is_after ? FD_ADJOINT : FD_PLAIN, overlap->factor,
                            !overlap->is_diagonalised, x, forward ? size : spread->order);
}

fdgpu_status fd_spread_apply_overlap(fd_spread *spread, bool forward)
{
    const fd_spread_overlap *overlap = &spread->overlap;
    const fd_spread_form before =
        fd_spread_form_of(spread, spread->matrix, probe_vector(spread, forward, false));
    FD_TRY((overlap->is_diagonalised ? project : fd_spread_congruence)(spread, forward));
    const fd_spread_form after =
        fd_spread_form_of(spread, spread->matrix, probe_vector(spread, forward, true));
    const double size = before.size * overlap->inverse_norm + after.size;
    return fd_spread_confirm(spread, "the congruence with S", before.value, after.value,
                             size * (overlap->is_diagonalised ? 1 : overlap->measures.norm));
}
