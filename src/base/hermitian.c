#include "base/hermitian.h"

#include "base/dense.h"
#include "base/simd.h"

/* Two tiles of the source and two of the target stay in the second-level cache, and a tile's column
 * is long enough for the processor to fetch ahead. */
enum { TILE = 64 };

/* One tile of the target, in the order of its memory. */
FD_INLINE void average_tile(fd_view source, fd_view target, int64_t row, int64_t column)
{
    const int64_t rows = row + TILE < target.rows ? row + TILE : target.rows;
    for (int64_t j = column; j < column + TILE && j < target.rows; j++) {
        for (int64_t i = row; i < rows; i++) {
            fd_put(target, i, j, 0.5 * (fd_get(source, i, j) + conj(fd_get(source, j, i))));
        }
    }
}

FD_INLINE void average_strip(fd_view source, fd_view target, int64_t column)
{
    for (int64_t row = column; row < target.rows; row += TILE) {
        average_tile(source, target, row, column);
        if (row > column) {
            average_tile(source, target, column, row);
        }
    }
}

void fd_hermitian_part(fd_view source, fd_view target)
{
#pragma omp parallel for schedule(dynamic) if (target.rows * target.rows >= FD_THREADED_PASS)
    for (int64_t column = 0; column < target.rows; column += TILE) {
        average_strip(source, target, column);
    }
}
