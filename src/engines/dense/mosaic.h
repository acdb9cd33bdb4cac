/* A sparse Hermitian pattern as a mosaic of small dense squares, in both triangles, so that its
 * products can go to the register kernels. An atom's s and p orbitals fill one square. */
#ifndef FD_ENGINES_DENSE_MOSAIC_H
#define FD_ENGINES_DENSE_MOSAIC_H

#include "engines/dense/probe.h"

enum { FD_MOSAIC_SIDE = 4 };

/* Squares that lie one below another. */
typedef struct {
    int32_t row, rows;
    int64_t start; /* of its packed values, in entries */
} fd_run;

typedef struct {
    int64_t size;
    int64_t sides; /* squares along a side */
    bool is_complex;
    int32_t *owners;     /* for each square, 1 + its run's place in its column; 0 if it is absent */
    int64_t *first_runs; /* of each column of squares, and one more */
    fd_run *runs;
    double *values;
} fd_mosaic;

/* Covers the entries of both matrices with zeros. The second may be NULL. Free it even on failure.
 */
fdgpu_status fd_mosaic_create(fdgpu_solver *solver, const fdgpu_matrix *first,
                              const fdgpu_matrix *second, bool is_complex, fd_mosaic *mosaic);
void fd_mosaic_free(fd_mosaic *mosaic);

/* Adds a sparse matrix that it covers. */
void fd_mosaic_add(fd_mosaic *mosaic, const fdgpu_matrix *matrix);

/* Writes M + M^H to the lower triangle of `target`, wherever the mosaic M has a square. */
void fd_mosaic_write(const fd_mosaic *mosaic, fd_view target);

/* Adds to `target` the product of `left` with a column of squares, as far as `left` reaches. */
void fd_mosaic_multiply(fd_view left, const fd_mosaic *mosaic, int64_t column, fd_view target);

/* Adds to a column of squares its entries of the product, as far as `left` reaches. */
void fd_mosaic_sample(fd_view left, fd_view right, const fd_mosaic *mosaic, int64_t column);

/* Of a mosaic that holds a Hermitian matrix, with no trace. */
fd_form fd_mosaic_form(const fd_mosaic *mosaic, fd_view z);

/* Re x^H A v, by plain loops. */
double fd_bilinear_form(const double *x, fd_view a, const double *v);

static inline fd_view fd_run_values(const fd_mosaic *mosaic, int64_t column, const fd_run *run)
{
    const int64_t rest = mosaic->size - column * FD_MOSAIC_SIDE;
    return fd_packed_view(mosaic->values + run->start * fd_width(mosaic->is_complex), run->rows,
                          rest < FD_MOSAIC_SIDE ? rest : FD_MOSAIC_SIDE, mosaic->is_complex);
}

#endif
