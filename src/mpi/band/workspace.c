/* Where the engine's arrays lie. */
#include <omp.h>
#include <string.h>

#include "mpi/band/check.h"

static int64_t owned(const fd_grid *grid, fd_axis axis)
{
    return fd_owned_before(grid->deals[axis], grid->size);
}

/* With a tile to spare, since the thin factor pads its last block. */
static int64_t strip_columns(const fd_grid *grid)
{
    const int64_t rows = owned(grid, FD_ROWS);
    const int64_t columns = owned(grid, FD_COLUMNS);
    return (rows > columns ? rows : columns) + grid->tile;
}

static int64_t strip_doubles(const fd_grid *grid)
{
    return grid->tile * strip_columns(grid) * fd_width(grid->is_complex);
}

fd_view fd_spread_strip(const fd_spread *spread, int place, int64_t rows)
{
    const fd_grid *grid = &spread->grid;
    return fd_packed_view(spread->strips + place * strip_doubles(grid), rows, strip_columns(grid),
                          grid->is_complex);
}

static int64_t vector_columns(const fd_grid *grid, int64_t group, int64_t order)
{
    return grid->tile +
           fd_length(fd_local_range(grid, FD_ROWS, (fd_range){group * grid->tile, order}));
}

/* The doubles of this rank's groups before one. */
static int64_t vector_doubles(const fd_grid *grid, int64_t group)
{
    int64_t columns = 0;
    const fd_deal deal = grid->deals[FD_COLUMNS];
    for (int64_t own = deal.place; own < group; own += deal.places) {
        columns += vector_columns(grid, own, grid->size);
    }
    return columns * grid->tile * fd_width(grid->is_complex);
}

fd_view fd_spread_vectors(const fd_spread *spread, int64_t group)
{
    const fd_grid *grid = &spread->grid;
    return fd_packed_view(spread->vectors + vector_doubles(grid, group), grid->tile,
                          vector_columns(grid, group, spread->order), grid->is_complex);
}

static double *take(double *room, int64_t *used, int64_t doubles)
{
    double *start = room ? room + *used : NULL;
    *used += (doubles + FD_LINE_DOUBLES - 1) / FD_LINE_DOUBLES * FD_LINE_DOUBLES;
    return start;
}

static fd_view take_view(double *room, int64_t *used, int64_t rows, int64_t columns,
                         bool is_complex)
{
    return fd_packed_view(take(room, used, rows * columns * fd_width(is_complex)), rows, columns,
                          is_complex);
}

/* Runs twice: to count, with no room yet, and then to hand out. */
static int64_t lay_out(fd_spread *spread)
{
    fd_grid *grid = &spread->grid;
    fd_band *band = &spread->band;
    double *room = spread->room;
    const bool is_complex = grid->is_complex;
    const int64_t b = band->half_bandwidth;
    const int64_t padded = (grid->size + grid->tile - 1) / grid->tile * grid->tile;
    int64_t used = 0;
    spread->vectors = take(room, &used, vector_doubles(grid, padded / grid->tile));
    spread->strips = take(room, &used, FD_STRIPS * strip_doubles(grid));
    spread->partials = take(room, &used, (spread->threads - 1) * strip_doubles(grid));
    grid->parcel = take(room, &used, strip_doubles(grid));
    spread->squares = take_view(room, &used, grid->tile, 4 * grid->tile, is_complex);
    spread->triangles =
        take_view(room, &used, b, 2 * b * (grid->deals[FD_ROWS].places + 1), is_complex);
    spread->probes = take_view(room, &used, grid->size, FD_PROBES, is_complex);
    spread->overlap.diagonal = take_view(room, &used, grid->size, 1, false);
    band->probe = take_view(room, &used, grid->size, FD_PROBE_COLUMNS, is_complex);
    band->couplings = take_view(room, &used, b, padded, true);
    /* As in LAPACK's band storage, columns b apart leave room for the diagonal blocks alone. */
    band->matrix = take_view(room, &used, b + 1, padded, is_complex);
    band->matrix.stride = b;
    return used;
}

static fdgpu_status allocate(fd_spread *spread, int64_t doubles, const char *purpose,
                             double **block)
{
    fdgpu_solver *solver = spread->base.solver;
    fdgpu_status status =
        fd_core->require_memory(solver, (double)doubles * sizeof(double), purpose);
    if (status == FDGPU_OK) {
        *block = fd_core->allocate(solver, doubles, sizeof(double), purpose);
        status = fd_status_of_memory(*block);
    }
    status = fd_ranks_agree(solver, &spread->grid.all, status);
    if (status != FDGPU_OK) {
        free(*block);
        *block = NULL;
    }
    return status;
}

fdgpu_status fd_spread_reserve(fd_spread *spread)
{
    if (!spread->grid.counts) {
        const fdgpu_status status = fd_grid_open(spread->base.solver, spread->ranks, &spread->grid);
        if (status != FDGPU_OK) {
            fd_grid_close(&spread->grid);
            return status;
        }
    }
    if (!spread->room) {
        spread->threads = omp_get_max_threads();
        FD_TRY(allocate(spread, lay_out(spread), "the distributed band engine", &spread->room));
        lay_out(spread);
    }
    return fd_spread_reserve_matrix(spread, "this rank's part of H", &spread->matrix);
}

fdgpu_status fd_spread_reserve_matrix(fd_spread *spread, const char *purpose, fd_view *matrix)
{
    if (matrix->data) {
        return FDGPU_OK;
    }
    const fd_grid *grid = &spread->grid;
    const int64_t stride = fd_padded_stride(owned(grid, FD_ROWS), grid->is_complex);
    *matrix =
        (fd_view){NULL, owned(grid, FD_ROWS), owned(grid, FD_COLUMNS), stride, grid->is_complex};
    const int64_t doubles = stride * (matrix->columns + 1) * fd_width(grid->is_complex);
    FD_TRY(allocate(spread, doubles, purpose, &matrix->data));
    memset(matrix->data, 0, (size_t)doubles * sizeof(double));
    return FDGPU_OK;
}

void fd_spread_free_matrix(fd_view *matrix)
{
    free(matrix->data);
    *matrix = (fd_view){0};
}

void fd_spread_shift(const fd_spread *spread, int64_t count, double shift, fd_view matrix)
{
    for (int64_t i = 0; i < count; i++) {
        const fd_range line = {i, i + 1};
        const fd_view entry = fd_matrix_part(&spread->grid, line, line, matrix);
        if (entry.rows > 0 && entry.columns > 0) {
            fd_put(entry, 0, 0, *entry.data + shift);
        }
    }
}
