#include "engines/dense/triangle.h"

#include <string.h>

#include "device/cpu/band/tile.h"

/* In vectors: a layer of A stays in the second-level cache, and a register block's columns of Y in
 * the first. */
enum { LAYER_DEPTH = 60 };

/* Of the squares on the diagonal, which are copied: a multiple of every register block's. */
enum { SQUARE_SIDE = 24 };

/* The columns of a strip lie too far apart for the processor to fetch them ahead by itself. */
enum { COLUMNS_AHEAD = 4 };

static void clear_rows(fd_view a, int64_t column, int64_t first, int64_t end)
{
    if (first < end) {
        memset(fd_entry(a, first, column), 0,
               (size_t)((end - first) * fd_width(a.is_complex)) * sizeof(double));
    }
}

void fd_copy_triangle(fd_view y, int64_t row, int64_t column, fd_view target)
{
    const int64_t end = fd_least(target.rows, y.rows - row);
    for (int64_t j = 0; j < target.columns; j++) {
        const int64_t first = column + j < row ? 0 : fd_least(column + j - row, end);
        const int64_t doubles = (end - first) * fd_width(y.is_complex);
        if (column + j + COLUMNS_AHEAD < row) {
            fd_prefetch(fd_entry(y, row, column + j + COLUMNS_AHEAD), doubles);
        }
        if (doubles > 0) {
            memcpy(fd_entry(target, first, j), fd_entry(y, row + first, column + j),
                   (size_t)doubles * sizeof(double));
        }
        clear_rows(target, j, 0, first);
        clear_rows(target, j, end, target.rows);
    }
}

typedef struct {
    fd_view a, y, c;
    bool accumulate;
} layer_product;

/* The product with the rows and columns [first, end) of Y or of Y^H. */
static void multiply_part(const layer_product *p, int64_t row, int64_t end_row, int64_t column,
                          int64_t end_column, bool accumulate)
{
    if (row < end_row && column < end_column) {
        const fd_view a = fd_subview(p->a, 0, row, p->a.rows, end_row - row);
        const fd_view b = fd_subview(p->y, row, column, a.columns, end_column - column);
        const fd_view c = fd_subview(p->c, 0, column, a.rows, b.columns);
        fd_tile_product(1, &a, FD_PLAIN, &b, accumulate, &c);
    }
}

static void multiply_square(const layer_product *p, fd_op op, int64_t first, int64_t side)
{
    _Alignas(64) double storage[2 * SQUARE_SIDE * SQUARE_SIDE];
    const fd_view b = fd_packed_view(storage, side, side, p->y.is_complex);
    const fd_view a = fd_subview(p->a, 0, first, p->a.rows, side);
    const fd_view c = fd_subview(p->c, 0, first, a.rows, side);
    fd_copy_triangle(p->y, first, first, b);
    fd_tile_product(1, &a, op, &b, p->accumulate, &c);
}

/* The first layer to be taken reaches every column of C, and sets it. */
void fd_multiply_triangle(fd_view a, fd_op op, fd_view y, fd_view c)
{
    const int64_t size = a.columns;
    const int64_t depth = (int64_t)LAYER_DEPTH * fd_tile_lanes() / fd_width(a.is_complex);
    const bool is_lower = op == FD_PLAIN;
    for (int64_t done = 0; done < size; done += depth) {
        const layer_product p = {a, y, c, done > 0};
        const int64_t end = is_lower ? size - done : fd_least(done + depth, size);
        const int64_t first = is_lower ? end - fd_least(depth, end) : done;
        multiply_part(&p, first, end, is_lower ? 0 : end, is_lower ? first : size, p.accumulate);
        for (int64_t j = first; j < end; j += SQUARE_SIDE) {
            const int64_t next = fd_least(j + SQUARE_SIDE, end);
            multiply_square(&p, op, j, next - j);
            multiply_part(&p, is_lower ? next : first, is_lower ? end : j, j, next, true);
        }
    }
}
