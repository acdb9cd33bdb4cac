/* The caller's matrices: checked once at the boundary, then read and written in any layout.
 * Everything that reads one takes its Hermitian part, so a stored triangle is mirrored and two
 * stored triangles are averaged. */
#ifndef FD_MATRIX_MATRIX_H
#define FD_MATRIX_MATRIX_H

#include "base/handle.h"
#include "base/view.h"

/* |A_ij - conj(A_ji)| over the largest entry: silent up to the first, refused above the second. */
#define FD_ASYMMETRY_OF_ROUNDING 1e-12
#define FD_ASYMMETRY_LIMIT 1e-4

/* Checks the fields and the index arrays, but no value. `name` is for the message. The first takes
 * a matrix on the GPU, the second refuses it, and the third does that alone; there NULL is allowed.
 */
fdgpu_status fd_matrix_check_anywhere(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                      const char *name);
fdgpu_status fd_matrix_check_shape(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                   const char *name);
fdgpu_status fd_refuse_gpu_matrix(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                  const char *name);

/* As the first, for a matrix that may be NULL, and must have the size of `first`. */
fdgpu_status fd_matrix_check_beside(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                    const char *name, const fdgpu_matrix *first,
                                    const char *first_name);

/* False for NULL. */
static inline bool fd_matrix_is_complex(const fdgpu_matrix *matrix)
{
    return matrix && matrix->scalar == FDGPU_COMPLEX;
}

/* False for NULL. Such a matrix's values are for the device alone. */
static inline bool fd_is_on_gpu(const fdgpu_matrix *matrix)
{
    return matrix && matrix->layout == FDGPU_DENSE_GPU;
}

/* On the host or on the GPU. False for NULL. */
static inline bool fd_is_dense(const fdgpu_matrix *matrix)
{
    return matrix && (matrix->layout == FDGPU_DENSE || matrix->layout == FDGPU_DENSE_GPU);
}

/* The number of stored entries of a sparse matrix. */
static inline int64_t fd_matrix_stored(const fdgpu_matrix *matrix)
{
    return matrix->starts[matrix->size] - matrix->index_base;
}

/* The values of a dense matrix. */
static inline fd_view fd_matrix_view(const fdgpu_matrix *matrix)
{
    const fd_view view = {matrix->values, matrix->size, matrix->size, matrix->leading_dimension,
                          matrix->scalar == FDGPU_COMPLEX};
    return view;
}

/* A line's stored values, which lie side by side: a column, or for CSR a row. */
typedef struct {
    double *values;
    int64_t count;
    int64_t first_row; /* of a dense matrix */
} fd_line;

fd_line fd_matrix_line(const fdgpu_matrix *matrix, int64_t line);

/* The row, or for CSR the column, of a line's stored value number k. */
static inline int64_t fd_index_in_line(const fdgpu_matrix *matrix, int64_t line, fd_line stored,
                                       int64_t k)
{
    return fd_is_dense(matrix) ? stored.first_row + k
                               : matrix->indices[matrix->starts[line] - matrix->index_base + k] -
                                     matrix->index_base;
}

/* A line as a column of the Hermitian matrix, for which a row is conjugated. Reading leaves alone
 * what lies outside the triangle, which as one of columns is fd_triangle_of_lines. */
void fd_matrix_read_line(const fdgpu_matrix *matrix, int64_t line, fd_view column);
void fd_matrix_write_line(fdgpu_matrix *matrix, int64_t line, fd_view column);
fdgpu_triangle fd_triangle_of_lines(const fdgpu_matrix *matrix);

/* Fills both triangles of `target`. A real target takes the real part. */
void fd_matrix_to_dense(const fdgpu_matrix *matrix, fd_view target);

/* Writes the entries that `matrix` asks for, from the lower triangle of `source`. */
void fd_matrix_from_dense(fdgpu_matrix *matrix, fd_view source);

/* A matrix for fdgpu_matrix_free, with no arrays yet. Those that the caller attaches come from
 * fd_allocate and are freed with it. */
fdgpu_status fd_matrix_create(fdgpu_solver *solver, fdgpu_scalar scalar, fdgpu_layout layout,
                              int64_t size, fdgpu_matrix **matrix);

#endif
