/* A sparse Hermitian pattern as a mosaic of small dense squares, in both triangles, so that its
 * products can go to the register kernels. An atom's s and p orbitals fill one square. A complex
 * square is two of the kernels' real pieces, one below the other. */
#ifndef FD_ENGINES_DENSE_MOSAIC_H
#define FD_ENGINES_DENSE_MOSAIC_H

#include "device/cpu/band/tile.h"
#include "engines/dense/probe.h"

typedef struct {
    int64_t size;
    int64_t sides; /* squares along a side */
    bool is_complex;
    int32_t *above;  /* for each place in a column, and one more, the squares above it */
    int64_t *firsts; /* the first piece of each column of squares, and one more */
    int32_t *places;
    double *values;
} fd_mosaic;

/* Covers the entries of both matrices. The second may be NULL. Free it even on failure. */
fdgpu_status fd_mosaic_create(fdgpu_solver *solver, const fdgpu_matrix *first,
                              const fdgpu_matrix *second, bool is_complex, fd_mosaic *mosaic);
void fd_mosaic_free(fd_mosaic *mosaic);

static inline int64_t fd_mosaic_doubles(const fd_mosaic *mosaic)
{
    return mosaic->firsts[mosaic->sides] * FD_PIECE_SIZE;
}

/* Lends it that many doubles, which become zeros. */
void fd_mosaic_lay(fd_mosaic *mosaic, double *values);

/* A column of squares, as far as it reaches into the first rows. */
fd_pieces fd_mosaic_column(const fd_mosaic *mosaic, int64_t column, int64_t rows);

/* Turns the zeros into a sparse matrix that they cover. */
void fd_mosaic_read(const fd_mosaic *mosaic, const fdgpu_matrix *matrix);

/* Writes M + M^H to the lower triangle of `target`, wherever the mosaic M has a square. */
void fd_mosaic_write(const fd_mosaic *mosaic, fd_view target);

/* Of a mosaic that holds a Hermitian matrix, with no trace. */
fd_form fd_mosaic_form(const fd_mosaic *mosaic, fd_view z);

#endif
