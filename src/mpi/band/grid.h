/* The engine's own grid of ranks, and the long, thin matrices that travel on it.
 *
 * Square tiles are dealt out to the grid's rows and columns. A strip is a block of long vectors,
 * held as its adjoint: a few rows, and one column for each of this rank's rows of the matrix, or
 * for each of its columns. The ranks that share those rows or columns hold the same strip, and each
 * works on a slice of it. The functions take a range of the matrix's indices, and leave the rest of
 * a strip alone. */
#ifndef FD_MPI_BAND_GRID_H
#define FD_MPI_BAND_GRID_H

#include "mpi/pieces/cyclic.h"

typedef struct {
    int64_t from, to;
} fd_range;

typedef struct {
    fd_ranks all;        /* numbered row after row */
    fd_ranks sharing[2]; /* this rank's rows, or columns; numbered by place on the other axis */
    fd_deal deals[2];
    int64_t tile;
    int64_t size;
    bool is_complex;
    fd_device *device;
    fd_tally tally;
    int *counts, *offsets; /* one for each rank */
    double *parcel;        /* room for a strip */
} fd_grid;

/* The squarest grid, with no more rows than columns. */
void fd_grid_shape(int ranks, int places[2]);

/* Collective. The caller sets the fields from `tile` to `device` first, and `parcel` before use. */
fdgpu_status fd_grid_open(fdgpu_solver *solver, const fd_ranks *ranks, fd_grid *grid);
void fd_grid_close(fd_grid *grid);

/* The local indices of a range. */
static inline fd_range fd_local_range(const fd_grid *grid, fd_axis axis, fd_range range)
{
    return (fd_range){fd_owned_before(grid->deals[axis], range.from),
                      fd_owned_before(grid->deals[axis], range.to)};
}

static inline int64_t fd_length(fd_range range)
{
    return range.to - range.from;
}

/* From an index to the end of its tile, or to `end`. */
static inline fd_range fd_tile_from(const fd_grid *grid, int64_t from, int64_t end)
{
    return (fd_range){from, fd_least(end, (from / grid->tile + 1) * grid->tile)};
}

static inline fd_view fd_strip_part(const fd_grid *grid, fd_axis axis, fd_range range,
                                    fd_view strip)
{
    const fd_range local = fd_local_range(grid, axis, range);
    return fd_columns_at(strip, local.from, fd_length(local));
}

/* This rank's part of some rows and columns. */
static inline fd_view fd_matrix_part(const fd_grid *grid, fd_range rows, fd_range columns,
                                     fd_view matrix)
{
    const fd_range i = fd_local_range(grid, FD_ROWS, rows);
    const fd_range j = fd_local_range(grid, FD_COLUMNS, columns);
    return fd_subview(matrix, i.from, j.from, fd_length(i), fd_length(j));
}

fd_cyclic fd_grid_cyclic(const fd_grid *grid, fd_view matrix);

fd_view fd_strip_slice(const fd_grid *grid, fd_axis axis, fd_range range, fd_view strip);

/* The next three take packed strips. From the rank that owns `index` on the other axis. */
void fd_strip_broadcast(const fd_grid *grid, fd_axis axis, fd_range range, int64_t index,
                        fd_view strip);

/* Gives each rank the others' slices. */
void fd_strip_join(const fd_grid *grid, fd_axis axis, fd_range range, fd_view strip);

/* Adds up all ranks' strips, along the rows and along the columns, into this rank's slice of the
 * one along the rows. */
void fd_strip_sum(const fd_grid *grid, fd_range range, const fd_view strips[2]);

/* From a strip along `axis`, the same vectors along the other. */
void fd_strip_turn(const fd_grid *grid, fd_axis axis, fd_range range, fd_view source,
                   fd_view target);

/* Counts multiplications of the grid's scalar type, each with its addition. */
void fd_grid_count(const fd_grid *grid, double multiplications);

/* C = alpha op(A) op(B), plus C if `accumulate`, on this rank's own views. Any size may be 0. */
void fd_grid_multiply(const fd_grid *grid, double alpha, fd_op op_a, fd_view a, fd_op op_b,
                      fd_view b, bool accumulate, fd_view c);

#endif
