/* A = Q B Q^H, in the steps of engines/band/reduce.c. A panel lies in one column of the grid.
 *
 * Householder's QR treats all rows under the first b alike, so it is unchanged by a unitary map of
 * those. Each rank therefore factors its own such rows as Q_r [R_r; 0], and one rank factors the
 * first b rows with the R_r beneath them. That gives T and R as they are, and each rank's rows of V
 * as Q_r [V_r; 0], for two short messages where pdgeqrf has several for each column. */
#include <string.h>

#include "mpi/band/spread.h"

static fd_view square_of(fd_view row, int64_t index)
{
    return fd_columns_at(row, index * row.rows, row.rows);
}

static void factor_locally(const fd_spread *spread, fd_view panel, fd_view vh, fd_view t,
                           fd_view rh)
{
    fd_device *device = spread->base.device;
    device->band->factor_panel(device, panel, vh, t, rh, (fd_view){0});
    fd_grid_count(&spread->grid, 2 * (double)(panel.rows * panel.columns * panel.columns));
}

/* From the adjoints of the stack's squares, the first on `top`, to those of its V. */
static void factor_stack(const fd_spread *spread, int top, fd_view stack, fd_view t, fd_view rh)
{
    const fd_ranks *ranks = &spread->grid.sharing[FD_COLUMNS];
    fd_ranks_reduce(ranks, MPI_SUM, stack.data, fd_doubles_in(stack));
    const fd_view both = fd_columns_at(stack, 0, stack.columns + t.columns);
    if (ranks->rank == top) {
        const fd_view panel = fd_packed_view(fd_entry(stack, 0, stack.columns), stack.columns,
                                             stack.rows, stack.is_complex);
        fd_core->add(1, FD_ADJOINT, stack, 0, panel);
        factor_locally(spread, panel, stack, t, rh);
        fd_core->copy(t, square_of(both, ranks->size + 1));
    }
    fd_ranks_broadcast(ranks, top, both.data, fd_doubles_in(both));
    fd_core->copy(square_of(both, ranks->size + 1), t);
}

/* `panel` and `vh` are this rank's rows of the range. Only the owner of the first gets R^H. */
static void factor_panel(const fd_spread *spread, fd_range range, fd_view panel, fd_view vh,
                         fd_view t, fd_view rh)
{
    const fd_grid *grid = &spread->grid;
    const fd_deal deal = grid->deals[FD_ROWS];
    if (deal.places == 1) {
        factor_locally(spread, panel, vh, t, rh);
        return;
    }
    const int64_t b = t.rows;
    const int64_t head = fd_owns(deal, range.from) ? fd_least(b, panel.rows) : 0;
    const int64_t rest = panel.rows - head;
    const fd_view stack = fd_columns_at(spread->triangles, 0, b * (deal.places + 1));
    const fd_view own = square_of(stack, deal.place + 1);
    const fd_view own_t = fd_spread_square(spread, 1, b);
    const fd_view own_rh = fd_packed_view(fd_spread_square(spread, 2, b).data, b, b, true);
    const fd_view own_vh =
        fd_packed_view(fd_spread_strip(spread, FD_M_STRIPS + 1, b).data, b, rest, grid->is_complex);
    fd_core->zero(stack);
    fd_core->add(1, FD_ADJOINT, fd_subview(panel, 0, 0, head, b), 0, fd_columns_at(stack, 0, head));
    if (rest > 0) {
        factor_locally(spread, fd_subview(panel, head, 0, rest, b), own_vh, own_t, own_rh);
        fd_core->copy(own_rh, own);
    }
    factor_stack(spread, fd_place_of(deal, range.from), stack, t, rh);

    /* [V_r^H 0] Q_r^H */
    const fd_view seed = fd_columns_at(own, 0, fd_least(b, rest));
    const fd_view overlaps = fd_spread_square(spread, 2, b);
    const fd_view product = fd_spread_square(spread, 3, b);
    fd_core->copy(fd_columns_at(stack, 0, head), fd_columns_at(vh, 0, head));
    if (rest > 0) {
        fd_grid_multiply(grid, 1, FD_PLAIN, seed, FD_ADJOINT,
                         fd_columns_at(own_vh, 0, seed.columns), false, overlaps);
        fd_grid_multiply(grid, -1, FD_PLAIN, overlaps, FD_ADJOINT, own_t, false, product);
        fd_grid_multiply(grid, 1, FD_PLAIN, product, FD_PLAIN, own_vh, false,
                         fd_columns_at(vh, head, rest));
        fd_core->add(1, FD_PLAIN, seed, 1, fd_columns_at(vh, head, seed.columns));
    }
}

static void store_vectors(const fd_spread *spread, int64_t from, fd_view t, fd_view vh)
{
    const int64_t tile = spread->grid.tile;
    const fd_view stored = fd_spread_vectors(spread, from / tile);
    const int64_t at = from % tile;
    if (at == 0) {
        fd_core->zero(stored);
    }
    fd_core->copy(t, fd_subview(stored, at, at, t.rows, t.rows));
    fd_core->copy(vh, fd_subview(stored, at, stored.columns - vh.columns, vh.rows, vh.columns));
}

/* The reflectors for the rows from `from` on, from a panel in the grid's column that owns `index`.
 */
static void reflect_panel(const fd_spread *spread, fd_spread_reflection *waiting, int64_t from,
                          int64_t index, fd_view panel)
{
    const fd_grid *grid = &spread->grid;
    const int64_t b = spread->band.half_bandwidth;
    const fd_range range = fd_spread_from(spread, from);
    const fd_view strip = fd_spread_next_vectors(spread, waiting, b);
    const fd_view vh = fd_strip_part(grid, FD_ROWS, range, strip);
    const fd_view t = fd_spread_square(spread, 0, b);
    /* T travels behind V. */
    const fd_view message = fd_columns_at(vh, 0, vh.columns + b);
    if (fd_owns(grid->deals[FD_COLUMNS], index)) {
        factor_panel(spread, range, panel, vh, t, square_of(spread->band.couplings, from / b));
        fd_core->copy(t, fd_columns_at(message, vh.columns, b));
    }
    fd_ranks_broadcast(&grid->sharing[FD_ROWS], fd_place_of(grid->deals[FD_COLUMNS], index),
                       message.data, fd_doubles_in(message));
    fd_core->copy(fd_columns_at(message, vh.columns, b), t);
    if (fd_owns(grid->deals[FD_COLUMNS], from)) {
        store_vectors(spread, from, t, vh);
    }
    fd_spread_reflect(spread, waiting, from, FD_ADJOINT, t);
}

/* Q_0 comes from a fixed pseudo-random panel, which puts any H in general position. */
static void scramble(const fd_spread *spread, fd_spread_reflection *waiting)
{
    const fd_grid *grid = &spread->grid;
    const int64_t b = spread->band.half_bandwidth;
    const fd_view whole =
        fd_packed_view(spread->band.matrix.data, spread->order, b, grid->is_complex);
    const int64_t rows = fd_owned_before(grid->deals[FD_ROWS], spread->order);
    const fd_view panel =
        fd_packed_view(fd_spread_strip(spread, FD_M_STRIPS, b).data, rows, b, grid->is_complex);
    fd_core->fill_pseudo_random(whole);
    for (int64_t i = 0; i < rows; i++) {
        fd_core->copy(fd_subview(whole, fd_global_index(grid->deals[FD_ROWS], i), 0, 1, b),
                      fd_subview(panel, i, 0, 1, b));
    }
    reflect_panel(spread, waiting, 0, 0, panel);
}

/* Makes the waiting update on a block's columns alone, and keeps the diagonal block. */
static void update_ahead(const fd_spread *spread, fd_spread_reflection *waiting, fd_range block)
{
    const fd_grid *grid = &spread->grid;
    const fd_range rows = fd_spread_from(spread, block.from);
    const fd_view columns = fd_matrix_part(grid, rows, block, spread->matrix);
    for (int half = 0; half < 2; half++) {
        const fd_view *left = half ? waiting->wh : waiting->vh;
        const fd_view *right = half ? waiting->vh : waiting->wh;
        fd_grid_multiply(grid, -1, FD_ADJOINT, fd_strip_part(grid, FD_ROWS, rows, left[FD_ROWS]),
                         FD_PLAIN, fd_strip_part(grid, FD_COLUMNS, block, right[FD_COLUMNS]), true,
                         columns);
    }
    const fd_view own = fd_matrix_part(grid, block, block, spread->matrix);
    fd_core->copy(own,
                  fd_subview(spread->band.matrix, block.from, block.from, own.rows, own.columns));
    waiting->from = block.to;
}

/* Q_first ... Q_last = I - V T V^H, where T(k, j > k) = -T_k V_k^H V_(j > k) T(j > k, j > k). */
static void join_triangles(const fd_spread *spread, int64_t group)
{
    const fd_grid *grid = &spread->grid;
    const int64_t b = spread->band.half_bandwidth;
    const fd_view stored = fd_spread_vectors(spread, group);
    const fd_view vh = fd_columns_at(stored, grid->tile, stored.columns - grid->tile);
    const fd_view overlaps = fd_spread_square(spread, 0, grid->tile);
    fd_grid_multiply(grid, 1, FD_PLAIN, vh, FD_ADJOINT, vh, false, overlaps);
    fd_ranks_reduce(&grid->sharing[FD_COLUMNS], MPI_SUM, overlaps.data, fd_doubles_in(overlaps));
    for (int64_t at = grid->tile - 2 * b; at >= 0; at -= b) {
        const int64_t later = grid->tile - at - b;
        const fd_view product = fd_subview(fd_spread_square(spread, 1, grid->tile), 0, 0, b, later);
        fd_grid_multiply(grid, -1, FD_PLAIN, fd_subview(stored, at, at, b, b), FD_PLAIN,
                         fd_subview(overlaps, at, at + b, b, later), false, product);
        fd_grid_multiply(grid, 1, FD_PLAIN, product, FD_PLAIN,
                         fd_subview(stored, at + b, at + b, later, later), false,
                         fd_subview(stored, at, at + b, b, later));
    }
}

fdgpu_status fd_spread_reduce(fd_spread *spread)
{
    const fd_grid *grid = &spread->grid;
    const fd_band *band = &spread->band;
    const int64_t b = band->half_bandwidth;
    const int64_t band_doubles = (b + 1) * b * band->blocks * fd_width(grid->is_complex);
    fd_spread_reflection waiting = {0};
    scramble(spread, &waiting);
    memset(band->matrix.data, 0, (size_t)band_doubles * sizeof(double));
    fd_core->zero(band->couplings);
    for (int64_t k = 0; k < band->blocks; k++) {
        if (k % band->group == 0) {
            FD_TRY(fd_spread_progress(spread, "reducing to a band", 1 - fd_band_share(band, k)));
        }
        const fd_range block = {k * b, fd_least((k + 1) * b, spread->order)};
        update_ahead(spread, &waiting, block);
        if (block.to < spread->order) {
            reflect_panel(
                spread, &waiting, block.to, block.from,
                fd_matrix_part(grid, fd_spread_from(spread, block.to), block, spread->matrix));
        }
    }
    fd_ranks_reduce(&grid->all, MPI_SUM, band->matrix.data, band_doubles);
    fd_ranks_reduce(&grid->all, MPI_SUM, band->couplings.data, fd_doubles_in(band->couplings));
    const fd_deal deal = grid->deals[FD_COLUMNS];
    for (int64_t group = deal.place; group < fd_spread_groups(spread); group += deal.places) {
        join_triangles(spread, group);
    }
    return FDGPU_OK;
}
