/* The steps of engines/dense/congruence.c, one tile on the diagonal at a time. Forward they go down
 * from the first, with the strip `ahead` below that tile and the strip `behind` to its left.
 * Backward they go up from the last, and the two strips change places. Held as strips, both read
 *
 *     A_11 = K A_11 K^H,    Y = K ahead - A_11 L_1/2,    ahead = Y - A_11 L_1/2,
 *     behind = K behind,    A_(ahead, ahead) -= Y^H L_1 + L_1^H Y,
 *     A_(ahead, behind) -= L_1^H behind,
 *
 * where K is L_11^-1 or its adjoint, and L_1 is the strip of L ahead. The last two updates wait
 * until several steps can make theirs in one product, and meanwhile each step makes them on its own
 * strips alone. ScaLAPACK has no routine for the way back, and its pdsygst for the way forward is
 * slower (docs/mpi.md). */
#include "mpi/band/spread.h"

/* The waiting steps' strips, one below another: L_1 and Y along the axis of the strip ahead, and
 * along the other L_1 and Z. That is Y ahead and `behind` behind, and zero where it has acted. */
enum { L_ALONG, Y_ALONG, L_ACROSS, Z_ACROSS, STACKS };

/* Places in the pool. */
enum { SOLVED, FACTOR, FIRST_STACK };
_Static_assert(FIRST_STACK + STACKS * FD_WAITING_STEPS <= FD_STRIPS, "the pool is too small");

typedef struct {
    const fd_spread *spread;
    const fd_grid *grid;
    fd_axis axis; /* along which the strip ahead lies */
    fd_op op;     /* of L_11^-1 in K */
    fd_range tile, ahead, behind;
    fd_view a11, l11;
    int64_t waiting; /* rows of the stacks */
} step;

static fd_view strip_of(const step *s, int place)
{
    return fd_spread_strip(s->spread, place, fd_length(s->tile));
}

static fd_view stack_rows(const step *s, int stack, int64_t first, int64_t count)
{
    const fd_view all = fd_spread_strip(s->spread, FIRST_STACK + stack * FD_WAITING_STEPS,
                                        FD_WAITING_STEPS * s->grid->tile);
    return fd_subview(all, first, 0, count, all.columns);
}

/* This step's part of a stack. */
static fd_view layer_of(const step *s, int stack)
{
    return stack_rows(s, stack, s->waiting, fd_length(s->tile));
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

/* The product of two stacks, from the part of the matrix that has these indices on their axes. */
static void subtract(const step *s, int stack_along, fd_range along, int stack_across,
                     fd_range across)
{
    fd_range ranges[2];
    fd_view strips[2];
    ranges[s->axis] = along;
    ranges[fd_other(s->axis)] = across;
    for (int axis = 0; axis < 2; axis++) {
        const int stack = axis == (int)s->axis ? stack_along : stack_across;
        strips[axis] = fd_strip_part(s->grid, (fd_axis)axis, ranges[axis],
                                     stack_rows(s, stack, 0, s->waiting));
    }
    const fd_view c =
        fd_matrix_part(s->grid, ranges[FD_ROWS], ranges[FD_COLUMNS], s->spread->matrix);
    if (s->waiting > 0) {
        fd_core->gemm(-1, FD_ADJOINT, strips[FD_ROWS], FD_PLAIN, strips[FD_COLUMNS], 1, c);
        fd_grid_count(s->grid, (double)(c.rows * c.columns * s->waiting));
    }
}

static void update_ahead(const step *s, fd_range along, fd_range across)
{
    subtract(s, L_ALONG, along, Z_ACROSS, across);
    subtract(s, Y_ALONG, along, L_ACROSS, across);
}

/* By halves, so that most of the triangle goes in a few large products. */
static void update_triangle(const step *s, fd_range range)
{
    const int64_t tiles = (fd_length(range) + s->grid->tile - 1) / s->grid->tile;
    if (tiles <= 1) {
        update_ahead(s, range, range);
        return;
    }
    const fd_range first = {range.from, range.from + tiles / 2 * s->grid->tile};
    const fd_range second = {first.to, range.to};
    update_triangle(s, first);
    update_ahead(s, s->axis == FD_ROWS ? second : first, s->axis == FD_ROWS ? first : second);
    update_triangle(s, second);
}

/* Of two ranges that adjoin. */
static fd_range joined(fd_range a, fd_range b)
{
    return a.to == b.from ? (fd_range){a.from, b.to} : (fd_range){b.from, a.to};
}

/* Makes the waiting updates on the tile and its two strips. */
static void catch_up(const step *s)
{
    update_ahead(s, joined(s->tile, s->ahead), s->tile);
    subtract(s, L_ALONG, s->tile, Z_ACROSS, s->behind);
    fd_core->zero(fd_strip_part(s->grid, fd_other(s->axis), s->tile,
                                stack_rows(s, Z_ACROSS, 0, s->waiting + fd_length(s->tile))));
}

static void stack_up(const step *s, fd_axis axis, fd_range range, fd_view strip, int stack)
{
    fd_core->copy(fd_strip_part(s->grid, axis, range, strip),
                  fd_strip_part(s->grid, axis, range, layer_of(s, stack)));
}

static void solve_ahead(const step *s)
{
    const fd_grid *grid = s->grid;
    const fd_view y = strip_of(s, SOLVED);
    const fd_view l = strip_of(s, FACTOR);
    fetch(s, s->axis, s->ahead, s->spread->matrix, y);
    fetch(s, s->axis, s->ahead, s->spread->overlap.factor, l);
    const fd_view slice = fd_strip_slice(grid, s->axis, s->ahead, y);
    solve(s, FD_LEFT, s->op, slice);
    fd_grid_multiply(grid, -0.5, FD_PLAIN, s->a11, FD_PLAIN,
                     fd_strip_slice(grid, s->axis, s->ahead, l), true, slice);
    fd_strip_join(grid, s->axis, s->ahead, y);
    fd_strip_turn(grid, s->axis, s->ahead, y, layer_of(s, Z_ACROSS));
    fd_strip_turn(grid, s->axis, s->ahead, l, layer_of(s, L_ACROSS));
    stack_up(s, s->axis, s->ahead, y, Y_ALONG);
    stack_up(s, s->axis, s->ahead, l, L_ALONG);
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
    const fd_view strip = strip_of(s, SOLVED);
    fetch(s, axis, s->behind, s->spread->matrix, strip);
    solve(s, FD_LEFT, s->op, fd_strip_slice(s->grid, axis, s->behind, strip));
    fd_strip_join(s->grid, axis, s->behind, strip);
    transfer(s, axis, s->behind, s->spread->matrix, strip, false);
    stack_up(s, axis, s->behind, strip, Z_ACROSS);
}

fdgpu_status fd_spread_congruence(fd_spread *spread, bool forward)
{
    const fd_grid *grid = &spread->grid;
    const int64_t tiles = fd_spread_groups(spread);
    step s = {.spread = spread,
              .grid = grid,
              .axis = forward ? FD_ROWS : FD_COLUMNS,
              .op = forward ? FD_PLAIN : FD_ADJOINT};
    for (int64_t k = 0; k < tiles; k++) {
        if (s.waiting == 0) {
            FD_TRY(fd_spread_progress(spread, "applying the overlap", (double)k / (double)tiles));
        }
        s.tile = fd_tile_from(grid, (forward ? k : tiles - 1 - k) * grid->tile, grid->size);
        const fd_range before = {0, s.tile.from};
        const fd_range after = {s.tile.to, grid->size};
        s.ahead = forward ? after : before;
        s.behind = forward ? before : after;
        s.a11 = fd_spread_square(spread, 0, fd_length(s.tile));
        s.l11 = fd_columns_at(s.a11, s.a11.columns, s.a11.columns);
        catch_up(&s);
        solve_tile(&s);
        solve_behind(&s);
        solve_ahead(&s);
        s.waiting += fd_length(s.tile);
        if ((k + 1) % FD_WAITING_STEPS == 0) {
            update_triangle(&s, s.ahead);
            subtract(&s, L_ALONG, s.ahead, Z_ACROSS, joined(s.tile, s.behind));
            s.waiting = 0;
        }
    }
    return FDGPU_OK;
}
