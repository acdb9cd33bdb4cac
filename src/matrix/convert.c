/* Between the caller's layouts and a dense Hermitian view. */
#include "base/hermitian.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

static void gather_sparse(const fdgpu_matrix *matrix, fd_view target)
{
    fd_zero(target);
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            fd_put(target, at.row, at.column,
                   fd_get(target, at.row, at.column) + fd_lower_value(matrix, k, at));
        }
    }
}

/* Copies one triangle of `source`, with the diagonal, to the lower or upper one of `target`. */
static void copy_triangle(fd_view source, bool from_upper, fd_view target, bool to_upper)
{
    enum { STRIP = 64 };
    const int64_t size = source.rows;
#pragma omp parallel for schedule(static, 1) if (size * size >= FD_THREADED_PASS)
    for (int64_t start = 0; start < size; start += STRIP) {
        const int64_t end = start + STRIP < size ? start + STRIP : size;
        for (int64_t j = start; j < end; j++) {
            for (int64_t i = j; i < end; i++) {
                double complex value = from_upper ? fd_get(source, j, i) : fd_get(source, i, j);
                value = from_upper == to_upper ? value : conj(value);
                fd_put(target, to_upper ? j : i, to_upper ? i : j, i == j ? creal(value) : value);
            }
        }
        if (end == size) {
            continue;
        }
        const fd_view from = from_upper ? fd_subview(source, start, end, end - start, size - end)
                                        : fd_subview(source, end, start, size - end, end - start);
        const fd_view to = to_upper ? fd_subview(target, start, end, end - start, size - end)
                                    : fd_subview(target, end, start, size - end, end - start);
        if (from_upper == to_upper) {
            fd_copy(from, to);
        } else {
            fd_add(1, FD_ADJOINT, from, 0, to);
        }
    }
}

void fd_matrix_to_dense(const fdgpu_matrix *matrix, fd_view target)
{
    if (matrix->layout != FDGPU_DENSE) {
        gather_sparse(matrix, target);
    } else if (matrix->triangle == FDGPU_FULL) {
        fd_hermitian_part(fd_matrix_view(matrix), target);
        return;
    } else {
        copy_triangle(fd_matrix_view(matrix), matrix->triangle == FDGPU_UPPER, target, false);
    }
    fd_mirror(target);
}

void fd_matrix_from_dense(fdgpu_matrix *matrix, fd_view source)
{
    if (matrix->layout == FDGPU_DENSE) {
        copy_triangle(source, false, fd_matrix_view(matrix), matrix->triangle == FDGPU_UPPER);
        if (matrix->triangle == FDGPU_FULL) {
            fd_mirror(fd_matrix_view(matrix));
        }
        return;
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            fd_set_from_lower(matrix, k, at, fd_get(source, at.row, at.column));
        }
    }
}
