/* The adjoint of a tile: by entries if it is complex, and by 4 x 4 blocks if it is real. */
#include <string.h>

#include "base/dense.h"
#include "base/simd.h"
#include "device/cpu/band/ops.h"

typedef double pair __attribute__((vector_size(2 * sizeof(double))));
typedef double four __attribute__((vector_size(4 * sizeof(double))));

static void conjugate_transpose(double alpha, fd_view source, fd_view target)
{
    for (int64_t j = 0; j < target.columns; j++) {
        const double *from = fd_entry(source, j, 0);
        double *to = fd_entry(target, 0, j);
#pragma GCC unroll 4
        for (int64_t i = 0; i < 2 * target.rows; i += 2) {
            pair value;
            memcpy(&value, from + i * source.stride, sizeof value);
            value *= (pair){alpha, -alpha};
            memcpy(to + i, &value, sizeof value);
        }
    }
}

FD_INLINE void transpose_block(double alpha, const double *from, int64_t from_stride, double *to,
                               int64_t to_stride)
{
    four mixed[4];
#pragma GCC unroll 2
    for (int64_t k = 0; k < 4; k += 2) {
        four a;
        four b;
        memcpy(&a, from + k * from_stride, sizeof a);
        memcpy(&b, from + (k + 1) * from_stride, sizeof b);
        mixed[k] = alpha * (four){a[0], b[0], a[2], b[2]};
        mixed[k + 1] = alpha * (four){a[1], b[1], a[3], b[3]};
    }
#pragma GCC unroll 2
    for (int64_t k = 0; k < 2; k++) {
        const four a = mixed[k];
        const four b = mixed[k + 2];
        memcpy(to + k * to_stride, &(four){a[0], a[1], b[0], b[1]}, sizeof a);
        memcpy(to + (k + 2) * to_stride, &(four){a[2], a[3], b[2], b[3]}, sizeof a);
    }
}

FD_INLINE void transpose(double alpha, fd_view source, fd_view target)
{
    const int64_t whole_rows = target.rows / 4 * 4;
    const int64_t whole_columns = target.columns / 4 * 4;
    for (int64_t i = 0; i < whole_rows; i += 4) {
        const double *from = source.data + i * source.stride;
        double *to = target.data + i;
        for (const double *end = from + whole_columns; from < end; from += 4) {
            transpose_block(alpha, from, source.stride, to, target.stride);
            to += 4 * target.stride;
        }
    }
    for (int64_t j = whole_rows < target.rows ? 0 : whole_columns; j < target.columns; j++) {
        for (int64_t i = j < whole_columns ? whole_rows : 0; i < target.rows; i++) {
            target.data[i + j * target.stride] = alpha * source.data[j + i * source.stride];
        }
    }
}

FD_WIDE static void transpose_wide(double alpha, const fd_view *source, const fd_view *target)
{
    transpose(alpha, *source, *target);
}

void fd_tile_adjoint(double alpha, fd_view source, fd_view target)
{
    if (target.is_complex) {
        conjugate_transpose(alpha, source, target);
    } else if (fd_has_wide_vectors()) {
        transpose_wide(alpha, &source, &target);
    } else {
        transpose(alpha, source, target);
    }
}

FD_INLINE void mirror(fd_view tile, bool is_complex)
{
    tile.is_complex = is_complex;
    for (int64_t j = 0; j < tile.rows; j += 4) {
        const int64_t end = fd_least(j + 4, tile.rows);
        fd_tile_adjoint(1, fd_subview(tile, j, 0, end - j, j), fd_subview(tile, 0, j, j, end - j));
        for (int64_t k = j; k < end; k++) {
            for (int64_t i = j; i < k; i++) {
                fd_put(tile, i, k, conj(fd_get(tile, k, i)));
            }
            fd_put(tile, k, k, *fd_entry(tile, k, k));
        }
    }
}

void fd_tile_mirror(fd_view tile)
{
    if (tile.is_complex) {
        mirror(tile, true);
    } else {
        mirror(tile, false);
    }
}
