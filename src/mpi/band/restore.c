/* f(A) = Q f(B) Q^H, in the steps of engines/band/restore.c. A rank has the thin factor of its own
 * shifts on its own rows, so a group's columns of f(B) are a sum along each row of the grid. */
#include "mpi/band/spread.h"

typedef struct {
    const fd_spread *spread;
    int count;
    fd_view unowned;     /* for the columns of U^H that another row of the grid has */
    fd_view products[2]; /* V^H U and T V^H U */
} thin_work;

static fd_view thin_part(const fd_spread *spread, int64_t group, fd_range range)
{
    return fd_strip_part(&spread->grid, FD_ROWS, range, fd_band_thin_factor(&spread->band, group));
}

/* This rank's terms of a group's columns, on its rows from the group's first on. */
static void expand(const thin_work *work, int64_t group, fd_range tile, fd_view columns)
{
    const fd_spread *spread = work->spread;
    const fd_grid *grid = &spread->grid;
    const fd_range below = fd_spread_from(spread, tile.to);
    const bool is_own = fd_owns(grid->deals[FD_ROWS], tile.from);
    const int64_t head = is_own ? fd_length(tile) : 0;
    fd_view own = is_own ? thin_part(spread, group, tile) : work->unowned;
    own.columns = grid->tile;
    fd_core->zero(fd_subview(columns, 0, 0, head, head));
    fd_core->band_cross(&spread->band, work->count, group,
                        is_own ? columns : fd_spread_square(spread, 0, grid->tile), own);
    if (columns.rows > head) {
        const fd_view uh = thin_part(spread, group + 1, below);
        fd_core->band_descend(&spread->band, work->count, group, uh,
                              fd_subview(columns, head, 0, columns.rows - head, columns.columns),
                              thin_part(spread, group, below));
    }
    const double rank = (double)work->products[0].columns;
    const double b = (double)spread->band.half_bandwidth;
    fd_grid_count(grid, rank * (double)columns.rows *
                            ((double)columns.columns + (grid->is_complex ? b : 2 * b)));
}

static void write_columns(const thin_work *work, int64_t group)
{
    const fd_spread *spread = work->spread;
    const fd_grid *grid = &spread->grid;
    const fd_ranks *ranks = &grid->sharing[FD_ROWS];
    const fd_range tile = fd_tile_from(grid, group * grid->tile, spread->order);
    const fd_view target =
        fd_matrix_part(grid, fd_spread_from(spread, tile.from), tile, spread->matrix);
    const fd_view columns = fd_packed_view(fd_spread_strip(spread, FD_M_STRIPS, 1).data,
                                           target.rows, fd_length(tile), grid->is_complex);
    if (work->count > 0) {
        expand(work, group, tile, columns);
    } else {
        fd_core->zero(columns);
    }
    const int root = fd_place_of(grid->deals[FD_COLUMNS], tile.from);
    if (ranks->size > 1 && columns.rows > 0) {
        const int code =
            MPI_Reduce(root == ranks->rank ? MPI_IN_PLACE : columns.data, columns.data,
                       (int)fd_doubles_in(columns), MPI_DOUBLE, MPI_SUM, root, ranks->communicator);
        fd_ranks_note(ranks, code, fd_doubles_in(columns));
    }
    if (root == ranks->rank) {
        fd_core->copy(columns, target);
    }
}

/* U -= V T V^H U */
static void reflect_thin_factor(const thin_work *work, int64_t group, fd_view t, fd_view strip)
{
    const fd_spread *spread = work->spread;
    const fd_grid *grid = &spread->grid;
    const fd_range range = fd_spread_from(spread, group * grid->tile);
    const fd_view vh = fd_strip_part(grid, FD_ROWS, range, strip);
    const fd_view uh = fd_band_as_scalars(&spread->band, thin_part(spread, group, range));
    const fd_view *products = work->products;
    fd_grid_multiply(grid, 1, FD_PLAIN, vh, FD_ADJOINT, uh, false, products[0]);
    fd_ranks_reduce(&grid->sharing[FD_COLUMNS], MPI_SUM, products[0].data,
                    fd_doubles_in(products[0]));
    fd_grid_multiply(grid, 1, FD_PLAIN, t, FD_PLAIN, products[0], false, products[1]);
    fd_grid_multiply(grid, -1, FD_ADJOINT, products[1], FD_PLAIN, vh, true, uh);
}

static fdgpu_status run_groups(const thin_work *work)
{
    const fd_spread *spread = work->spread;
    const fd_band *band = &spread->band;
    fdgpu_solver *solver = spread->base.solver;
    const int64_t tile = spread->grid.tile;
    const fd_view t = fd_spread_square(spread, 0, tile);
    fd_spread_reflection waiting = {0};
    double start = fd_core->seconds();
    for (int64_t group = fd_spread_groups(spread) - 1; group >= 0; group--) {
        FD_TRY(fd_spread_progress(spread, "transforming back",
                                  fd_band_share(band, fd_band_group_end(band, group))));
        write_columns(work, group);
        start = fd_core->record_step(solver, "sum on the band", start);
        const fd_view vh = fd_spread_next_vectors(spread, &waiting, tile);
        fd_spread_recall(spread, group, t, vh);
        if (group > 0 && work->count > 0) {
            reflect_thin_factor(work, group, t, vh);
        }
        fd_spread_reflect(spread, &waiting, group * tile, FD_PLAIN, t);
        start = fd_core->record_step(solver, "transform back", start);
    }
    const fd_view none[] = {fd_spread_strip(spread, FD_M_STRIPS, 0),
                            fd_spread_strip(spread, FD_M_STRIPS, 0)};
    fd_spread_pass(spread, &waiting, 0, none, none);
    fd_core->record_step(solver, "transform back", start);
    return FDGPU_OK;
}

fdgpu_status fd_spread_restore(fd_spread *spread, int count, const double complex *weights)
{
    fdgpu_solver *solver = spread->base.solver;
    const fd_grid *grid = &spread->grid;
    const int64_t rows = count * fd_width(grid->is_complex) * spread->band.half_bandwidth;
    const int64_t doubles = 2 * rows * grid->tile;
    double *room = fd_core->allocate(solver, 3 * doubles, sizeof *room, "the sum on the band");
    fdgpu_status status = fd_status_of_memory(room);
    if (status == FDGPU_OK && count > 0) {
        status = fd_core->band_seed(&spread->band, count, weights);
    }
    status = fd_ranks_agree(solver, &grid->all, status);
    if (status == FDGPU_OK) {
        const int64_t rank = 2 * rows / fd_width(grid->is_complex);
        const thin_work work = {
            .spread = spread,
            .count = count,
            .unowned = fd_packed_view(room, rows, grid->tile, true),
            .products = {fd_packed_view(room + doubles, grid->tile, rank, grid->is_complex),
                         fd_packed_view(room + 2 * doubles, grid->tile, rank, grid->is_complex)}};
        status = run_groups(&work);
    }
    free(room);
    return status;
}
