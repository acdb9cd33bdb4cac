#include "engines/dense/triangle.h"

#include <string.h>

#include "device/cpu/band/tile.h"

/* In doubles: a layer of A stays in the second-level cache, and six columns of Y in the first. */
enum { LAYER_DEPTH = 240 };

/* Columns of a layer's own triangle that go together: a multiple of the register block's. */
enum { PIECE_WIDTH = 12 };

static void clear_rows(fd_view a, int64_t column, int64_t first, int64_t end)
{
    memset(fd_entry(a, first, column), 0,
           (size_t)((end - first) * fd_width(a.is_complex)) * sizeof(double));
}

void fd_copy_triangle(fd_op op, fd_view y, int64_t row, int64_t column, fd_view target)
{
    for (int64_t j = 0; j < target.columns; j++) {
        const int64_t edge = column + j - row + (op != FD_PLAIN);
        const int64_t split = edge < 0 ? 0 : fd_least(edge, target.rows);
        const int64_t first = op == FD_PLAIN ? split : 0;
        const int64_t end = op == FD_PLAIN ? target.rows : split;
        memcpy(fd_entry(target, first, j), fd_entry(y, row + first, column + j),
               (size_t)((end - first) * fd_width(y.is_complex)) * sizeof(double));
        if (end - first < target.rows) {
            clear_rows(target, j, op == FD_PLAIN ? 0 : end, op == FD_PLAIN ? first : target.rows);
        }
    }
}

/* Adds the product with B, which is the part of op(Y) that starts at that row and column. */
static void add_product(fd_view a, int64_t row, int64_t column, fd_view b, fd_view c)
{
    const fd_view left = fd_subview(a, 0, row, a.rows, b.rows);
    const fd_view target = fd_subview(c, 0, column, c.rows, b.columns);
    fd_tile_product(1, &left, FD_PLAIN, &b, true, &target);
}

void fd_multiply_triangle(fd_view a, fd_op op, fd_view y, fd_view c)
{
    _Alignas(64) double storage[LAYER_DEPTH * PIECE_WIDTH];
    const int64_t size = a.columns;
    const int64_t depth = LAYER_DEPTH / fd_width(a.is_complex);
    for (int64_t j = 0; j < size; j++) {
        clear_rows(c, j, 0, c.rows);
    }
    for (int64_t first = 0; first < size; first += depth) {
        const int64_t end = fd_least(first + depth, size);
        const int64_t beside = op == FD_PLAIN ? 0 : end;
        add_product(a, first, beside,
                    fd_subview(y, first, beside, end - first, op == FD_PLAIN ? first : size - end),
                    c);
        for (int64_t j = first; j < end; j += PIECE_WIDTH) {
            const int64_t width = fd_least(PIECE_WIDTH, end - j);
            const int64_t row = op == FD_PLAIN ? j : first;
            const int64_t rows = op == FD_PLAIN ? end - j : j + width - first;
            const fd_view piece = fd_packed_view(storage, rows, width, a.is_complex);
            fd_copy_triangle(op, y, row, j, piece);
            add_product(a, row, j, piece, c);
        }
    }
}
