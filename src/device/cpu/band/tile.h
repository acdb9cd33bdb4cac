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

/* The doubles in those vectors, or 0 for BLAS. */
int fd_tile_lanes(void);

fd_tile_routine fd_tile_product_avx2, fd_tile_product_avx512, fd_tile_product_neon;

static inline int64_t fd_least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

#endif
