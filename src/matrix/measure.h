/* What one pass over a matrix's values shows. The matrix has passed fd_matrix_check_shape. */
#ifndef FD_MATRIX_MEASURE_H
#define FD_MATRIX_MEASURE_H

#include "base/handle.h"
#include "matrix/column.h"

/* Squares of entries, and sums of those, stay finite below this. */
#define FD_LARGEST_ENTRY 1e100

/* Bounds on the eigenvalues of the Hermitian part. They do not depend on the number of threads. */
typedef struct {
    double lowest; /* Gershgorin's */
    double highest;
    double norm;       /* on the largest in size */
    double longest;    /* column, which the largest in size reaches */
    double trace_norm; /* on the sum of their sizes: the sum of the columns' lengths */
} fd_measures;

/* Refuses NaN, infinity, huge entries and asymmetry as FDGPU_ERROR_INPUT. */
fdgpu_status fd_matrix_measure(fdgpu_solver *solver, const fdgpu_matrix *matrix, const char *name,
                               fd_measures *measures);

/* The same for a matrix on the GPU, from what that has found of its columns. */
fdgpu_status fd_measure_columns(fdgpu_solver *solver, int64_t size, const fd_column *columns,
                                const char *name, fd_measures *measures);

/* A view into those columns that is good for fd_matrix_diagonal alone. */
fdgpu_matrix fd_diagonal_of_columns(int64_t size, const fd_column *columns);

double fd_matrix_diagonal(const fdgpu_matrix *matrix, int64_t index);

/* 64-bit hashes that tell whether a matrix has changed: of its form and index arrays, and of those
 * with its values. NULL is allowed. Each continues from `seed`. */
uint64_t fd_hash_pattern(const fdgpu_matrix *matrix, uint64_t seed);
uint64_t fd_hash_matrix(const fdgpu_matrix *matrix, uint64_t seed);
uint64_t fd_hash_bytes(const void *bytes, size_t count, uint64_t seed);

#endif
