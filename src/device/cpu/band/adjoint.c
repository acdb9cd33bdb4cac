/* The adjoint of a tile, in pairs of doubles: a complex entry, or half of a real 2 x 2 block. */
#include <string.h>

#include "device/cpu/band/ops.h"

typedef double pair __attribute__((vector_size(2 * sizeof(double))));

static pair load_pair(const double *from, pair factor)
{
    pair value;
    memcpy(&value, from, sizeof value);
    return value * factor;
}

static void store_pair(double *to, pair value)
{
    memcpy(to, &value, sizeof value);
}

static void conjugate_transpose(double alpha, fd_view source, fd_view target)
{
    for (int64_t j = 0; j < target.columns; j++) {
        const double *from = fd_entry(source, j, 0);
        double *to = fd_entry(target, 0, j);
#pragma GCC unroll 4
        for (int64_t i = 0; i < 2 * target.rows; i += 2) {
            store_pair(to + i, load_pair(from + i * source.stride, (pair){alpha, -alpha}));
        }
    }
}

static void transpose(double alpha, fd_view source, fd_view target)
{
    const pair factor = {alpha, alpha};
    const int64_t even_rows = target.rows / 2 * 2;
    const int64_t even_columns = target.columns / 2 * 2;
    for (int64_t j = 0; j < even_columns; j += 2) {
        const double *from = source.data + j;
        double *to = target.data + j * target.stride;
#pragma GCC unroll 4
        for (int64_t i = 0; i < even_rows; i += 2) {
            const pair first = load_pair(from + i * source.stride, factor);
            const pair second = load_pair(from + (i + 1) * source.stride, factor);
            store_pair(to + i, (pair){first[0], second[0]});
            store_pair(to + i + target.stride, (pair){first[1], second[1]});
        }
    }
    for (int64_t j = even_rows < target.rows ? 0 : even_columns; j < target.columns; j++) {
        for (int64_t i = j < even_columns ? even_rows : 0; i < target.rows; i++) {
            target.data[i + j * target.stride] = alpha * source.data[j + i * source.stride];
        }
    }
}

void fd_tile_adjoint(double alpha, fd_view source, fd_view target)
{
    (target.is_complex ? conjugate_transpose : transpose)(alpha, source, target);
}
