/* A -= V W^H + W V^H and Y = A Z in one pass over the lower triangle. pass.c shares the tiles out
 * among the threads, and pass_tiles.c has the products. */
#ifndef FD_DEVICE_CPU_BAND_PASS_H
#define FD_DEVICE_CPU_BAND_PASS_H

#include <string.h>

#include "device/cpu/band/ops.h"

typedef struct {
    fd_view a, vh, wh, zh, yh, scratch;
    int64_t side;    /* of a tile */
    bool is_upright; /* Y_i += A_ij Z_j instead, where Z^H is lower than a register block */
    int threads;
    int64_t lots; /* of FD_ABREAST columns of tiles */
} fd_pass;

/* The part of Y from one thread's run or one lot. */
typedef struct {
    int64_t first; /* tile */
    fd_view yh;
    fd_view y; /* those upright sums, one tile's rows after another's, side by side */
} fd_partial_sums;

/* What one thread writes besides its tiles. */
typedef struct {
    fd_partial_sums sums;
    bool is_packed;
    fd_view left;  /* -[V W], one tile's rows after another's, side by side */
    fd_view right; /* [W V]^H for the columns of tiles in hand, side by side */
} fd_pass_worker;

/* In each of the FD_ABREAST columns from j on, the tiles from `first` to before `end`. A worker
 * takes its columns from left to right. */
void fd_pass_columns(const fd_pass *p, fd_pass_worker *own, int64_t j, const int64_t *first,
                     const int64_t *end);

static inline int64_t fd_tile_count(int64_t size, bool is_complex)
{
    return (size * fd_width(is_complex) + FD_TILE_HEIGHT - 1) / FD_TILE_HEIGHT;
}

static inline int64_t fd_tile_side(const fd_pass *p, int64_t tile)
{
    return fd_least(p->side, p->a.rows - tile * p->side);
}

static inline fd_view fd_sums_of_tile(const fd_pass *p, const fd_partial_sums *sums, int64_t tile)
{
    return fd_subview(sums->yh, 0, (tile - sums->first) * p->side, p->zh.rows,
                      fd_tile_side(p, tile));
}

static inline fd_view fd_upright_sums_of_tile(const fd_pass *p, const fd_partial_sums *sums,
                                              int64_t tile)
{
    return fd_subview(sums->y, 0, (tile - sums->first) * p->zh.rows, fd_tile_side(p, tile),
                      p->zh.rows);
}

static inline void fd_clear_packed(fd_view a)
{
    memset(a.data, 0, (size_t)(a.stride * a.columns * fd_width(a.is_complex)) * sizeof(double));
}

#endif
