#include "mpi/band/grid.h"

#include <string.h>

void fd_grid_shape(int ranks, int places[2])
{
    for (int rows = 1; rows <= ranks / rows; rows++) {
        if (ranks % rows == 0) {
            places[FD_ROWS] = rows;
            places[FD_COLUMNS] = ranks / rows;
        }
    }
}

fdgpu_status fd_grid_open(fdgpu_solver *solver, const fd_ranks *ranks, fd_grid *grid)
{
    int places[] = {1, 1};
    fd_grid_shape(ranks->size, places);
    const int row = ranks->rank / places[FD_COLUMNS];
    const int column = ranks->rank % places[FD_COLUMNS];
    fd_ranks own = *ranks;
    own.tally = &grid->tally;
    grid->all = fd_ranks_split(&own, 0, ranks->rank);
    grid->sharing[FD_ROWS] = fd_ranks_split(&own, row, column);
    grid->sharing[FD_COLUMNS] = fd_ranks_split(&own, column, row);
    grid->deals[FD_ROWS] = (fd_deal){grid->tile, places[FD_ROWS], row};
    grid->deals[FD_COLUMNS] = (fd_deal){grid->tile, places[FD_COLUMNS], column};
    grid->counts = fd_core->allocate(solver, ranks->size, 2 * sizeof(int), "the grid of ranks");
    FD_TRY(fd_ranks_agree(solver, &own, fd_status_of_memory(grid->counts)));
    grid->offsets = grid->counts + ranks->size;
    return FDGPU_OK;
}

void fd_grid_close(fd_grid *grid)
{
    fd_ranks_free(&grid->all);
    fd_ranks_free(&grid->sharing[FD_ROWS]);
    fd_ranks_free(&grid->sharing[FD_COLUMNS]);
    free(grid->counts);
    grid->counts = NULL;
}

fd_cyclic fd_grid_cyclic(const fd_grid *grid, fd_view matrix)
{
    const int64_t width = fd_width(matrix.is_complex);
    return (fd_cyclic){.size = grid->size,
                       .deals = {grid->deals[FD_ROWS], grid->deals[FD_COLUMNS]},
                       .values = matrix.data,
                       .steps = {width, width * matrix.stride},
                       .is_complex = matrix.is_complex};
}

static fd_view slice_of(const fd_ranks *ranks, int rank, fd_view part)
{
    const int64_t first = part.columns * rank / ranks->size;
    return fd_columns_at(part, first, part.columns * (rank + 1) / ranks->size - first);
}

fd_view fd_strip_slice(const fd_grid *grid, fd_axis axis, fd_range range, fd_view strip)
{
    const fd_ranks *ranks = &grid->sharing[axis];
    return slice_of(ranks, ranks->rank, fd_strip_part(grid, axis, range, strip));
}

void fd_strip_broadcast(const fd_grid *grid, fd_axis axis, fd_range range, int64_t index,
                        fd_view strip)
{
    const fd_view part = fd_strip_part(grid, axis, range, strip);
    fd_ranks_broadcast(&grid->sharing[axis], fd_place_of(grid->deals[fd_other(axis)], index),
                       part.data, fd_doubles_in(part));
}

static void count_slices(const fd_grid *grid, const fd_ranks *ranks, fd_view part)
{
    for (int rank = 0; rank < ranks->size; rank++) {
        const fd_view slice = slice_of(ranks, rank, part);
        grid->counts[rank] = (int)fd_doubles_in(slice);
        grid->offsets[rank] = (int)(slice.data - part.data);
    }
}

static void join(const fd_grid *grid, const fd_ranks *ranks, fd_view whole)
{
    if (ranks->size > 1 && whole.columns > 0) {
        const int code = MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, whole.data, grid->counts,
                                        grid->offsets, MPI_DOUBLE, ranks->communicator);
        fd_ranks_note(ranks, code, fd_doubles_in(whole) - grid->counts[ranks->rank]);
    }
}

void fd_strip_join(const fd_grid *grid, fd_axis axis, fd_range range, fd_view strip)
{
    const fd_view part = fd_strip_part(grid, axis, range, strip);
    count_slices(grid, &grid->sharing[axis], part);
    join(grid, &grid->sharing[axis], part);
}

void fd_strip_sum(const fd_grid *grid, fd_range range, const fd_view strips[2])
{
    const fd_view across = fd_strip_part(grid, FD_COLUMNS, range, strips[FD_COLUMNS]);
    fd_ranks_reduce(&grid->sharing[FD_COLUMNS], MPI_SUM, across.data, fd_doubles_in(across));
    for (fd_range tile = {0, range.from}; tile.to < range.to;) {
        tile = fd_tile_from(grid, tile.to, range.to);
        if (fd_owns(grid->deals[FD_ROWS], tile.from) &&
            fd_owns(grid->deals[FD_COLUMNS], tile.from)) {
            const fd_view term = fd_strip_part(grid, FD_COLUMNS, tile, strips[FD_COLUMNS]);
            double *sum = fd_strip_part(grid, FD_ROWS, tile, strips[FD_ROWS]).data;
#pragma omp simd
            for (int64_t i = 0; i < fd_doubles_in(term); i++) {
                sum[i] += term.data[i];
            }
        }
    }
    const fd_ranks *ranks = &grid->sharing[FD_ROWS];
    const fd_view part = fd_strip_part(grid, FD_ROWS, range, strips[FD_ROWS]);
    if (ranks->size > 1 && part.columns > 0) {
        const fd_view slice = slice_of(ranks, ranks->rank, part);
        count_slices(grid, ranks, part);
        const int code = MPI_Reduce_scatter(part.data, grid->parcel, grid->counts, MPI_DOUBLE,
                                            MPI_SUM, ranks->communicator);
        fd_ranks_note(ranks, code, fd_doubles_in(part) - fd_doubles_in(slice));
        memcpy(slice.data, grid->parcel, (size_t)fd_doubles_in(slice) * sizeof(double));
    }
}

static void copy_strip(fd_view source, fd_view target)
{
    const bool is_packed = source.stride == source.rows && target.stride == target.rows;
    const int64_t runs = is_packed ? 1 : source.columns;
    const size_t bytes =
        (size_t)fd_doubles_in(is_packed ? source : fd_columns_at(source, 0, 1)) * sizeof(double);
    for (int64_t j = 0; j < runs; j++) {
        memcpy(fd_entry(target, 0, j), fd_entry(source, 0, j), bytes);
    }
}

typedef enum { COUNT, PACK, UNPACK, COPY } turn_step;

/* Visits the tiles that the target holds. In the parcel they lie by the rank that has each in its
 * source, and `offsets` moves along. */
static void turn_tiles(const fd_grid *grid, fd_axis axis, fd_range range, turn_step step,
                       fd_view source, fd_view target)
{
    for (fd_range tile = {0, range.from}; tile.to < range.to;) {
        tile = fd_tile_from(grid, tile.to, range.to);
        if (!fd_owns(grid->deals[fd_other(axis)], tile.from)) {
            continue;
        }
        const int holder = fd_place_of(grid->deals[axis], tile.from);
        const fd_view to = fd_strip_part(grid, fd_other(axis), tile, target);
        if (step == COUNT) {
            grid->counts[holder] += (int)fd_doubles_in(to);
            continue;
        }
        const fd_view packed = fd_packed_view(grid->parcel + grid->offsets[holder], to.rows,
                                              to.columns, to.is_complex);
        if (step == UNPACK) {
            copy_strip(packed, to);
        } else if (holder == grid->deals[axis].place) {
            copy_strip(fd_strip_part(grid, axis, tile, source), step == PACK ? packed : to);
        }
        grid->offsets[holder] += (int)fd_doubles_in(to);
    }
}

static void rewind_offsets(const fd_grid *grid, int ranks)
{
    for (int rank = 0; rank < ranks; rank++) {
        grid->offsets[rank] = rank > 0 ? grid->offsets[rank - 1] + grid->counts[rank - 1] : 0;
    }
}

void fd_strip_turn(const fd_grid *grid, fd_axis axis, fd_range range, fd_view source,
                   fd_view target)
{
    const fd_ranks *ranks = &grid->sharing[fd_other(axis)];
    if (ranks->size == 1) {
        rewind_offsets(grid, 1);
        turn_tiles(grid, axis, range, COPY, source, target);
        return;
    }
    memset(grid->counts, 0, (size_t)ranks->size * sizeof(int));
    turn_tiles(grid, axis, range, COUNT, source, target);
    rewind_offsets(grid, ranks->size);
    turn_tiles(grid, axis, range, PACK, source, target);
    rewind_offsets(grid, ranks->size);
    const int64_t columns = fd_strip_part(grid, fd_other(axis), range, target).columns;
    join(grid, ranks, fd_packed_view(grid->parcel, target.rows, columns, target.is_complex));
    turn_tiles(grid, axis, range, UNPACK, source, target);
}

void fd_grid_count(const fd_grid *grid, double multiplications)
{
    grid->all.tally->work.flops += (grid->is_complex ? 8 : 2) * multiplications;
}

void fd_grid_multiply(const fd_grid *grid, double alpha, fd_op op_a, fd_view a, fd_op op_b,
                      fd_view b, bool accumulate, fd_view c)
{
    const int64_t inner = fd_inner_size(op_a, a);
    fd_grid_count(grid, (double)(c.rows * c.columns) * (double)inner);
    if (inner == 0 && !accumulate) {
        fd_core->zero(c);
    } else if (inner > 0 && c.rows > 0 && c.columns > 0) {
        grid->device->band->multiply(grid->device, 1, alpha, op_a, (fd_series){a, 0}, op_b,
                                     (fd_series){b, 0}, accumulate, (fd_series){c, 0});
    }
}
