/* Products of blocks that fit the first-level cache, on one thread and with no packing. BLAS spends
 * as long on copying such operands as on multiplying them. */
#ifndef FD_DEVICE_CPU_BAND_TILE_H
#define FD_DEVICE_CPU_BAND_TILE_H

#include "base/view.h"

/* A tile's height in doubles: a multiple of the register block's sides at every vector width, and
 * 18 kB for a square. */
enum { FD_TILE_HEIGHT = 48 };

/* Columns of tiles that a pass takes down together, so that the strips along the rows, which
 * outgrow the second-level cache, are read less often. With a tile of vectors on Skylake, three
 * were up to a sixth faster than one, and six no faster than three. */
enum { FD_ABREAST = 3 };

/* C = alpha A op(B), plus C if `accumulate` */
typedef void fd_tile_routine(double alpha, const fd_view *a, fd_op op_b, const fd_view *b,
                             bool accumulate, const fd_view *c);

/* Takes the widest vectors that the processor has, and BLAS where it has none of these. */
fd_tile_routine fd_tile_product;

/* Real squares of a sparse matrix, packed one after another in a column of squares. The one at
 * place p has the rows from p FD_PIECE_SIDE on. */
enum { FD_PIECE_SIDE = 4, FD_PIECE_SIZE = FD_PIECE_SIDE * FD_PIECE_SIDE };
typedef struct {
    int64_t count;
    const int32_t *places;
    double *values;
} fd_pieces;

/* The length of the dot products for pieces. */
enum { FD_DOT_LENGTH = 192 };

typedef struct {
    int lanes; /* doubles in a vector */
    fd_tile_routine *product;
    /* C = A M for the pieces M, where A and C are packed and FD_TILE_HEIGHT high. */
    void (*multiply_pieces)(const double *a, const fd_pieces *m, double *c);
    /* Adds to the pieces their entries of A^T B, where both are packed and FD_DOT_LENGTH high. */
    void (*sample_pieces)(const double *a, const double *b, const fd_pieces *m);
} fd_tile_kernels;

extern const fd_tile_kernels fd_avx2_kernels, fd_avx512_kernels, fd_neon_kernels;

/* Those for this processor, or NULL. */
const fd_tile_kernels *fd_native_kernels(void);

/* The doubles in their vectors, or 0. */
int fd_tile_lanes(void);

/* To the second-level cache, which can wait for more lines at once than the first. */
static inline void fd_prefetch(const double *start, int64_t doubles)
{
    for (int64_t i = 0; i < doubles; i += FD_LINE_DOUBLES) {
        __builtin_prefetch(start + i, 0, 2);
    }
}

static inline int64_t fd_least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

#endif
