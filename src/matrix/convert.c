/* Between the caller's layouts and a dense Hermitian view. */
#include <string.h>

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

fdgpu_triangle fd_triangle_of_lines(const fdgpu_matrix *matrix)
{
    if (matrix->layout != FDGPU_CSR || matrix->triangle == FDGPU_FULL) {
        return matrix->triangle;
    }
    return matrix->triangle == FDGPU_LOWER ? FDGPU_UPPER : FDGPU_LOWER;
}

static void copy_line(const fdgpu_matrix *matrix, int64_t line, fd_view column, bool reads)
{
    const fd_line stored = fd_matrix_line(matrix, line);
    const fd_view own =
        fd_packed_view(stored.values, stored.count, 1, fd_matrix_is_complex(matrix));
    if (matrix->layout == FDGPU_DENSE && own.is_complex == column.is_complex) {
        double *part = fd_entry(column, stored.first_row, 0);
        memcpy(reads ? part : own.data, reads ? own.data : part,
               (size_t)(own.rows * fd_width(own.is_complex)) * sizeof(double));
        return;
    }
    for (int64_t k = 0; k < stored.count; k++) {
        const int64_t index = fd_index_in_line(matrix, line, stored, k);
        const double complex value = reads ? fd_get(own, k, 0) : fd_get(column, index, 0);
        fd_put(reads ? column : own, reads ? index : k, 0,
               matrix->layout == FDGPU_CSR && index != line ? conj(value) : value);
    }
}

void fd_matrix_read_line(const fdgpu_matrix *matrix, int64_t line, fd_view column)
{
    if (matrix->layout != FDGPU_DENSE) {
        memset(column.data, 0,
               (size_t)(column.rows * fd_width(column.is_complex)) * sizeof(double));
    }
    copy_line(matrix, line, column, true);
}

void fd_matrix_write_line(fdgpu_matrix *matrix, int64_t line, fd_view column)
{
    copy_line(matrix, line, column, false);
}
