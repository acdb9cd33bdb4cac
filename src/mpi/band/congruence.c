/* The steps of engines/dense/congruence.c, one tile on the diagonal at a time. Forward they go down
 * from the first, with the strip `ahead` below that tile and the strip `behind` to its left.
 * Backward they go up from the last, and the two strips change places. Held as strips, both read
 *
 *     A_11 = K A_11 K^H,    Y = K ahead - A_11 L_1/2,    ahead = Y - A_11 L_1/2,
 *     behind = K behind,    A_(ahead, ahead) -= Y^H L_1 + L_1^H Y,
 *     A_(ahead, behind) -= L_1^H behind,
 *
 * where K is L_11^-1 or its adjoint, and L_1 is the strip of L ahead. ScaLAPACK has no routine for
 * the way back, and its pdsygst for the way forward is slower (docs/mpi.md). */
#include "mpi/band/spread.h"

/* Places in the pool. The last two are twice as tall: [Y; L_1] and, turned, [L_1; Y]. */
enum { AHEAD, FACTOR, BEHIND, STACKED, TURNED = STACKED + 2 };

typedef struct {
    const fd_spread *spread;
    const fd_grid *grid;
    fd_axis axis; /* along which the strip ahead lies */
    fd_op op;     /* of L_11^-1 in K */
    fd_range tile, ahead, behind;
    fd_view a11, l11;
} step;

static fd_view strip_of(const step *s, int place)
{
    return fd_spread_strip(s->spread, place, fd_length(s->tile) * (place >= STACKED ? 2 : 1));
}

/* Between a strip and the part of a matrix that lies in line with the tile, on its owners. */
static void transfer(const step *s, fd_axis axis, fd_range range, fd_view matrix, fd_view strip,
                     bool to_strip)
{
    if (!fd_owns(s->grid->deals[fd_other(axis)], s->tile.from)) {
        return;
    }
    const fd_view in_matrix = axis == FD_ROWS ? fd_matrix_part(s->grid, range, s->tile, matrix)
                                              : fd_matrix_part(s->grid, s->tile, range, matrix);
    const fd_view in_strip = fd_strip_part(s->grid, axis, range, strip);
    const fd_view source = to_strip ? in_matrix : in_strip;
    const fd_view target = to_strip ? in_strip : in_matrix;
    if (axis == FD_ROWS) {
        fd_core->tile_adjoint(1, source, target);
    } else {
        fd_core->copy(source, target);
    }
}

static void fetch(const step *s, fd_axis axis, fd_range range, fd_view matrix, fd_view strip)
{
    transfer(s, axis, range, matrix, strip, true);
    fd_strip_broadcast(s->grid, axis, range, s->tile.from, strip);
}

static void solve(const step *s, fd_hand hand, fd_op op, fd_view a)
{
    fd_core->trsm(hand, 1, op, s->l11, a);
    fd_grid_count(s->grid, (double)(a.rows * a.rows * a.columns) / 2);
}

static void solve_tile(const step *s)
{
    const fd_grid *grid = s->grid;
    const int owner =
        fd_place_of(grid->deals[FD_ROWS], s->tile.from) * grid->deals[FD_COLUMNS].places +
        fd_place_of(grid->deals[FD_COLUMNS], s->tile.from);
    if (owner == grid->all.rank) {
        const fd_view own = fd_matrix_part(grid, s->tile, s->tile, s->spread->matrix);
        fd_core->copy(own, s->a11);
        fd_core->copy(fd_matrix_part(grid, s->tile, s->tile, s->spread->overlap.factor), s->l11);
        fd_core->mirror(s->a11);
        solve(s, FD_LEFT, s->op, s->a11);
        solve(s, FD_RIGHT, s->op == FD_PLAIN ? FD_ADJOINT : FD_PLAIN, s->a11);
        fd_core->mirror(s->a11);
        fd_core->copy(s->a11, own);
    }
    fd_ranks_broadcast(&grid->all, owner, s->a11.data, 2 * fd_doubles_in(s->a11));
}

static void subtract(const step *s, fd_range rows, fd_range columns, const fd_view strips[2])
{
    const fd_view c = fd_matrix_part(s->grid, rows, columns, s->spread->matrix);
    fd_core->gemm(-1, FD_ADJOINT, fd_strip_part(s->grid, FD_ROWS, rows, strips[FD_ROWS]), FD_PLAIN,
                  fd_strip_part(s->grid, FD_COLUMNS, columns, strips[FD_COLUMNS]), 1, c);
    fd_grid_count(s->grid, (double)(c.rows * c.columns * strips[FD_ROWS].rows));
}

/* By halves, so that most of the triangle goes in a few large products. */
static void subtract_from_triangle(const step *s, fd_range range, const fd_view strips[2])
{
    const int64_t tiles = (fd_length(range) + s->grid->tile - 1) / s->grid->tile;
    if (tiles <= 1) {
        subtract(s, range, range, strips);
        return;
    }
    const fd_range first = {range.from, range.from + tiles / 2 * s->grid->tile};
    const fd_range second = {first.to, range.to};
    subtract_from_triangle(s, first, strips);
    subtract(s, second, first, strips);
    subtract_from_triangle(s, second, strips);
}

static void advance_ahead(const step *s)
{
    const fd_grid *grid = s->grid;
    const int64_t width = fd_length(s->tile);
    const fd_view y = strip_of(s, AHEAD);
    const fd_view l = strip_of(s, FACTOR);
    fetch(s, s->axis, s->ahead, s->spread->matrix, y);
    fetch(s, s->axis, s->ahead, s->spread->overlap.factor, l);
    const fd_view slice = fd_strip_slice(grid, s->axis, s->ahead, y);
    solve(s, FD_LEFT, s->op, slice);
    fd_grid_multiply(grid, -0.5, FD_PLAIN, s->a11, FD_PLAIN,
                     fd_strip_slice(grid, s->axis, s->ahead, l), true, slice);
    fd_strip_join(grid, s->axis, s->ahead, y);

    fd_view stacks[2];
    stacks[s->axis] = strip_of(s, STACKED);
    stacks[fd_other(s->axis)] = strip_of(s, TURNED);
    for (int half = 0; half < 2; half++) {
        const fd_view source = half ? l : y;
        const fd_view same = fd_subview(strip_of(s, STACKED), half * width, 0, width, y.columns);
        const fd_view turned =
            fd_subview(strip_of(s, TURNED), width - half * width, 0, width, y.columns);
        fd_core->copy(fd_strip_part(grid, s->axis, s->ahead, source),
                      fd_strip_part(grid, s->axis, s->ahead, same));
        fd_strip_turn(grid, s->axis, s->ahead, source, turned);
    }
    subtract_from_triangle(s, s->ahead, stacks);
    if (fd_owns(grid->deals[fd_other(s->axis)], s->tile.from)) {
        fd_grid_multiply(grid, -0.5, FD_PLAIN, s->a11, FD_PLAIN,
                         fd_strip_part(grid, s->axis, s->ahead, l), true,
                         fd_strip_part(grid, s->axis, s->ahead, y));
        transfer(s, s->axis, s->ahead, s->spread->matrix, y, false);
    }
}

static void solve_behind(const step *s)
{
    const fd_axis axis = fd_other(s->axis);
    const fd_view strip = strip_of(s, BEHIND);
    fetch(s, axis, s->behind, s->spread->matrix, strip);
    solve(s, FD_LEFT, s->op, fd_strip_slice(s->grid, axis, s->behind, strip));
    fd_strip_join(s->grid, axis, s->behind, strip);
    transfer(s, axis, s->behind, s->spread->matrix, strip, false);
}

static void advance_behind(const step *s)
{
    fd_view strips[2];
    strips[s->axis] = strip_of(s, FACTOR);
    strips[fd_other(s->axis)] = strip_of(s, BEHIND);
    const bool forward = s->axis == FD_ROWS;
    subtract(s, forward ? s->ahead : s->behind, forward ? s->behind : s->ahead, strips);
}

fdgpu_status fd_spread_congruence(fd_spread *spread, bool forward)
{
    const fd_grid *grid = &spread->grid;
    const int64_t tiles = fd_spread_groups(spread);
    for (int64_t k = 0; k < tiles; k++) {
        FD_TRY(fd_spread_progress(spread, "applying the overlap", (double)k / (double)tiles));
        const fd_range tile =
            fd_tile_from(grid, (forward ? k : tiles - 1 - k) * grid->tile, grid->size);
        const fd_range before = {0, tile.from};
        const fd_range after = {tile.to, grid->size};
        const fd_view a11 = fd_spread_square(spread, 0, fd_length(tile));
        const step s = {.spread = spread,
                        .grid = grid,
                        .axis = forward ? FD_ROWS : FD_COLUMNS,
                        .op = forward ? FD_PLAIN : FD_ADJOINT,
                        .tile = tile,
                        .ahead = forward ? after : before,
                        .behind = forward ? before : after,
                        .a11 = a11,
                        .l11 = fd_columns_at(a11, a11.columns, a11.columns)};
        solve_tile(&s);
        solve_behind(&s);
        advance_ahead(&s);
        advance_behind(&s);
    }
    return FDGPU_OK;
}
