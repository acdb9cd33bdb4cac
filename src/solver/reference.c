#include "solver/reference.h"

#include <inttypes.h>
#include <math.h>

#include "base/blas.h"
#include "base/dense.h"
#include "base/eigen.h"
#include "base/memory.h"
#include "matrix/matrix.h"

fdgpu_status fd_allocate_square(fdgpu_solver *solver, int64_t size, bool is_complex, fd_view *view)
{
    const char *purpose = "diagonalisation";
    const size_t entry_size = sizeof(double) * (size_t)fd_width(is_complex);
    *view = fd_packed_view(NULL, size, size, is_complex);
    FD_TRY(fd_require_memory(solver, (double)size * (double)size * (double)entry_size, purpose));
    view->data = fd_allocate(solver, size * size, entry_size, purpose);
    return view->data ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static fdgpu_status keep_vectors(fdgpu_solver *solver, double cutoff, double power,
                                 double *eigenvalues, fd_view *s)
{
    FD_TRY(fd_eigensolve(solver, *s, (fd_view){0}, true, eigenvalues));
    int64_t kept = 0;
    for (int64_t k = 0; k < s->rows; k++) {
        for (int64_t i = 0; eigenvalues[k] >= cutoff && i < s->rows; i++) {
            fd_put(*s, i, kept, pow(eigenvalues[k], power) * fd_get(*s, i, k));
        }
        kept += eigenvalues[k] >= cutoff;
    }
    s->columns = kept;
    if (kept == 0) {
        return FD_FAIL(
            solver, FDGPU_ERROR_INPUT,
            "the overlap cutoff of %g drops all of S, whose largest eigenvalue is %g: lower it",
            cutoff, eigenvalues[s->rows - 1]);
    }
    return FDGPU_OK;
}

fdgpu_status fd_factor_overlap(fdgpu_solver *solver, const fdgpu_matrix *overlap, bool is_complex,
                               double cutoff, double power, fd_view *factor)
{
    FD_TRY(fd_allocate_square(solver, overlap->size, is_complex, factor));
    fd_matrix_to_dense(overlap, *factor);
    if (cutoff > 0) {
        double *eigenvalues =
            fd_allocate(solver, overlap->size, sizeof *eigenvalues, "diagonalisation");
        const fdgpu_status status = eigenvalues
                                        ? keep_vectors(solver, cutoff, power, eigenvalues, factor)
                                        : FDGPU_ERROR_MEMORY;
        free(eigenvalues);
        return status;
    }
    const int64_t row = fd_cholesky(*factor);
    if (row != 0) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "S is not positive definite: its factorisation fails in row %" PRId64
                       "; if the basis is nearly dependent, set an overlap cutoff",
                       row);
    }
    return FDGPU_OK;
}

fdgpu_status fd_project(fdgpu_solver *solver, fd_view x, fd_view *a)
{
    fd_view product;
    FD_TRY(fd_allocate_square(solver, x.rows, x.is_complex, &product));
    product.columns = x.columns;
    fd_gemm(1, FD_PLAIN, *a, FD_PLAIN, x, 0, product);
    *a = fd_packed_view(a->data, x.columns, x.columns, x.is_complex);
    fd_gemm(1, FD_ADJOINT, x, FD_PLAIN, product, 0, *a);
    free(product.data);
    return FDGPU_OK;
}
