/* The two-sided step of engines/band/reflect.c. The pass gives M = A V rather than A Z, so that Z
 * need not travel:
 *
 *     Y^H = op(T) M^H,    W^H = Y^H - (Y^H V op(T)^H) V^H/2.
 *
 * Each rank makes one slice of W. */
#include "mpi/band/spread.h"

fd_view fd_spread_next_vectors(const fd_spread *spread, const fd_spread_reflection *waiting,
                               int64_t count)
{
    return fd_spread_strip(spread, FD_V_STRIPS + 2 * (waiting->slot ^ 1) + FD_ROWS, count);
}

void fd_spread_reflect(const fd_spread *spread, fd_spread_reflection *waiting, int64_t from,
                       fd_op op, fd_view t)
{
    const fd_grid *grid = &spread->grid;
    const fd_range range = fd_spread_from(spread, from);
    fd_spread_reflection next = {.from = from, .slot = waiting->slot ^ 1};
    fd_view mh[2];
    for (int axis = 0; axis < 2; axis++) {
        next.vh[axis] = fd_spread_strip(spread, FD_V_STRIPS + 2 * next.slot + axis, t.rows);
        next.wh[axis] = fd_spread_strip(spread, FD_W_STRIPS + axis, t.rows);
        mh[axis] = fd_spread_strip(spread, FD_M_STRIPS + axis, t.rows);
    }
    fd_strip_turn(grid, FD_ROWS, range, next.vh[FD_ROWS], next.vh[FD_COLUMNS]);
    fd_spread_pass(spread, waiting, from, next.vh, mh);
    fd_strip_sum(grid, range, mh);

    const fd_view vh = fd_strip_slice(grid, FD_ROWS, range, next.vh[FD_ROWS]);
    const fd_view wh = fd_strip_slice(grid, FD_ROWS, range, next.wh[FD_ROWS]);
    const fd_view overlaps = fd_spread_square(spread, 1, t.rows);
    const fd_view correction = fd_spread_square(spread, 2, t.rows);
    fd_grid_multiply(grid, 1, op, t, FD_PLAIN, fd_strip_slice(grid, FD_ROWS, range, mh[FD_ROWS]),
                     false, wh);
    fd_grid_multiply(grid, 1, FD_PLAIN, wh, FD_ADJOINT, vh, false, overlaps);
    fd_ranks_reduce(&grid->all, MPI_SUM, overlaps.data, fd_doubles_in(overlaps));
    fd_grid_multiply(grid, -0.5, FD_PLAIN, overlaps, op == FD_PLAIN ? FD_ADJOINT : FD_PLAIN, t,
                     false, correction);
    fd_grid_multiply(grid, 1, FD_PLAIN, correction, FD_PLAIN, vh, true, wh);
    fd_strip_join(grid, FD_ROWS, range, next.wh[FD_ROWS]);
    fd_strip_turn(grid, FD_ROWS, range, next.wh[FD_ROWS], next.wh[FD_COLUMNS]);
    *waiting = next;
}

void fd_spread_recall(const fd_spread *spread, int64_t group, fd_view t, fd_view vh)
{
    const fd_grid *grid = &spread->grid;
    const int64_t from = group * grid->tile;
    const fd_range range = fd_spread_from(spread, from);
    if (fd_owns(grid->deals[FD_COLUMNS], from)) {
        const fd_view stored = fd_spread_vectors(spread, group);
        fd_core->copy(fd_columns_at(stored, 0, grid->tile), t);
        fd_core->copy(fd_columns_at(stored, grid->tile, stored.columns - grid->tile),
                      fd_strip_part(grid, FD_ROWS, range, vh));
    }
    fd_ranks_broadcast(&grid->sharing[FD_ROWS], fd_place_of(grid->deals[FD_COLUMNS], from), t.data,
                       fd_doubles_in(t));
    fd_strip_broadcast(grid, FD_ROWS, range, from, vh);
}
