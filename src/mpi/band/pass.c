/* A -= V W^H + W V^H and M = A V in one pass over this rank's tiles of the lower triangle, with the
 * three products of device/cpu/band/pass.c on each. A tile's rows and its columns have strips of
 * their own here. Each thread takes whole columns of tiles, and adds to an M of its own along the
 * rows. */
#include <omp.h>
#include <string.h>

#include "mpi/band/spread.h"

typedef struct {
    const fd_spread *spread;
    const fd_spread_reflection *waiting;
    const fd_view *vh, *mh;
    fd_range rows, columns; /* local */
    fd_view left;           /* -[V W], one tile's rows after another's, side by side */
    fd_view right;          /* [W V]^H */
} pass;

static fd_view columns_of(fd_view strip, fd_range range)
{
    return fd_columns_at(strip, range.from, fd_length(range));
}

static fd_view left_of(const pass *p, fd_range rows)
{
    const int64_t tile = p->left.rows;
    const int64_t width = 2 * p->waiting->vh[FD_ROWS].rows;
    return fd_subview(p->left, rows.from % tile, rows.from / tile * width, fd_length(rows), width);
}

static void pack_left(const pass *p)
{
    const fd_grid *grid = &p->spread->grid;
    const fd_spread_reflection *by = p->waiting;
    const int64_t count = by->vh[FD_ROWS].rows;
    const int64_t first = fd_owned_before(grid->deals[FD_ROWS], by->from);
#pragma omp for schedule(static)
    for (int64_t tile = first / grid->tile; tile <= p->rows.to / grid->tile; tile++) {
        const int64_t from = tile * grid->tile > first ? tile * grid->tile : first;
        const fd_range rows = fd_tile_from(grid, from, p->rows.to);
        const fd_view left = left_of(p, rows);
        fd_core->tile_adjoint(-1, columns_of(by->vh[FD_ROWS], rows), fd_columns_at(left, 0, count));
        fd_core->tile_adjoint(-1, columns_of(by->wh[FD_ROWS], rows),
                              fd_columns_at(left, count, count));
    }
}

static void pack_right(const pass *p, fd_range columns)
{
    const int64_t count = p->right.rows / 2;
    const size_t bytes = (size_t)(count * fd_width(p->right.is_complex)) * sizeof(double);
    for (int64_t j = columns.from; j < columns.to && count > 0; j++) {
        memcpy(fd_entry(p->right, 0, j), fd_entry(p->waiting->wh[FD_COLUMNS], 0, j), bytes);
        memcpy(fd_entry(p->right, count, j), fd_entry(p->waiting->vh[FD_COLUMNS], 0, j), bytes);
    }
}

static void pass_tile(const pass *p, fd_range rows, fd_range columns, fd_view own_mh)
{
    const fd_deal *deals = p->spread->grid.deals;
    const int64_t row = fd_global_index(deals[FD_ROWS], rows.from);
    const int64_t column = fd_global_index(deals[FD_COLUMNS], columns.from);
    if (row < column) {
        return;
    }
    const fd_view tile =
        fd_subview(p->spread->matrix, rows.from, columns.from, fd_length(rows), fd_length(columns));
    if (p->right.rows > 0 && column >= p->waiting->from) {
        const fd_view left = left_of(p, rows);
        const fd_view right = columns_of(p->right, columns);
        fd_core->tile_product(1, &left, FD_PLAIN, &right, true, &tile);
    }
    if (own_mh.rows == 0) {
        return;
    }
    if (row == column) {
        fd_core->mirror(tile);
    } else {
        const fd_view v_j = columns_of(p->vh[FD_COLUMNS], columns);
        const fd_view m_i = columns_of(own_mh, rows);
        fd_core->tile_product(1, &v_j, FD_ADJOINT, &tile, true, &m_i);
    }
    const fd_view v_i = columns_of(p->vh[FD_ROWS], rows);
    const fd_view m_j = columns_of(p->mh[FD_COLUMNS], columns);
    fd_core->tile_product(1, &v_i, FD_PLAIN, &tile, true, &m_j);
}

static void pass_columns(const pass *p, fd_range all, fd_view own_mh)
{
    const fd_grid *grid = &p->spread->grid;
    const int64_t start = fd_global_index(grid->deals[FD_COLUMNS], all.from);
    pack_right(p, all);
    for (fd_range rows = {0, fd_owned_before(grid->deals[FD_ROWS], start)}; rows.to < p->rows.to;) {
        rows = fd_tile_from(grid, rows.to, p->rows.to);
        for (fd_range columns = {0, all.from}; columns.to < all.to;) {
            columns = fd_tile_from(grid, columns.to, all.to);
            pass_tile(p, rows, columns, own_mh);
        }
    }
}

static fd_view partial_of(const pass *p, int thread)
{
    fd_view partial = p->mh[FD_ROWS];
    if (thread > 0) {
        partial.data = p->spread->partials + (thread - 1) * fd_doubles_in(partial);
    }
    return partial;
}

static void clear(fd_view packed)
{
    memset(packed.data, 0, (size_t)fd_doubles_in(packed) * sizeof(double));
}

static void count_work(const pass *p, int64_t from)
{
    const fd_grid *grid = &p->spread->grid;
    for (fd_range tile = {0, from}; tile.to < p->spread->order;) {
        tile = fd_tile_from(grid, tile.to, p->spread->order);
        const fd_view part =
            fd_matrix_part(grid, fd_spread_from(p->spread, tile.from), tile, p->spread->matrix);
        const int64_t updates = tile.from >= p->waiting->from ? p->waiting->vh[FD_ROWS].rows : 0;
        fd_grid_count(grid,
                      (double)(2 * (updates + p->vh[FD_ROWS].rows) * part.rows * part.columns));
    }
}

void fd_spread_pass(const fd_spread *spread, const fd_spread_reflection *waiting, int64_t from,
                    const fd_view vh[2], const fd_view mh[2])
{
    const fd_grid *grid = &spread->grid;
    const pass p = {
        .spread = spread,
        .waiting = waiting,
        .vh = vh,
        .mh = mh,
        .rows = fd_local_range(grid, FD_ROWS, fd_spread_from(spread, from)),
        .columns = fd_local_range(grid, FD_COLUMNS, fd_spread_from(spread, from)),
        .left = fd_spread_strip(spread, FD_PACKED_STRIPS, grid->tile),
        .right = fd_spread_strip(spread, FD_PACKED_STRIPS + 2, 2 * waiting->vh[FD_ROWS].rows)};
    const int64_t first = p.columns.from / grid->tile;
    const int64_t end = fd_length(p.columns) > 0 ? (p.columns.to - 1) / grid->tile + 1 : first;
    const int threads =
        (int)fd_least(fd_least(spread->threads, omp_get_max_threads()), (end - first) / 2 + 1);
    /* Each thread needs several turns for the shares to be even. */
    const int64_t abreast =
        threads == 1 || (end - first) / threads / FD_ABREAST >= 8 ? FD_ABREAST : 1;
    clear(columns_of(mh[FD_COLUMNS], p.columns));
#pragma omp parallel if (threads > 1)
    {
        if (waiting->vh[FD_ROWS].rows > 0) {
            pack_left(&p);
        }
#pragma omp for schedule(static)
        for (int thread = 0; thread < threads; thread++) {
            clear(columns_of(partial_of(&p, thread), p.rows));
            for (int64_t tile = first + thread * abreast; tile < end; tile += threads * abreast) {
                const fd_range columns = {tile > first ? tile * grid->tile : p.columns.from,
                                          fd_least((tile + abreast) * grid->tile, p.columns.to)};
                pass_columns(&p, columns, partial_of(&p, thread));
            }
        }
    }
    for (int thread = 1; thread < threads; thread++) {
        fd_core->add(1, FD_PLAIN, columns_of(partial_of(&p, thread), p.rows), 1,
                     columns_of(mh[FD_ROWS], p.rows));
    }
    count_work(&p, from);
}
