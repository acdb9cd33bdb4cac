/* Indices that are dealt out to places in blocks, and dense matrices that are dealt out so. */
#ifndef FD_MPI_PIECES_CYCLIC_H
#define FD_MPI_PIECES_CYCLIC_H

#include "base/dense.h"
#include "mpi/ranks.h"

typedef struct {
    int64_t block;
    int places;
    int place; /* this rank's, or -1 */
} fd_deal;

typedef enum { FD_ROWS, FD_COLUMNS } fd_axis;

static inline fd_axis fd_other(fd_axis axis)
{
    return axis == FD_ROWS ? FD_COLUMNS : FD_ROWS;
}

/* How many of the indices below `index` are this rank's: for one of its own, the local index. */
static inline int64_t fd_owned_before(fd_deal deal, int64_t index)
{
    const int64_t cycle = deal.block * deal.places;
    const int64_t rest = index % cycle - deal.place * deal.block;
    return deal.place < 0
               ? 0
               : index / cycle * deal.block + (rest > 0 ? fd_least(rest, deal.block) : 0);
}

static inline int64_t fd_global_index(fd_deal deal, int64_t local)
{
    return (local / deal.block * deal.places + deal.place) * deal.block + local % deal.block;
}

static inline int fd_place_of(fd_deal deal, int64_t index)
{
    return (int)(index / deal.block % deal.places);
}

static inline bool fd_owns(fd_deal deal, int64_t index)
{
    return fd_place_of(deal, index) == deal.place;
}

/* This rank's part of a square matrix, or of the adjoint of one. */
typedef struct {
    int64_t size;
    fd_deal deals[2];
    double *values;
    int64_t steps[2]; /* in doubles, from one local row and column to the next */
    bool is_complex;
    bool is_conjugate;
} fd_cyclic;

/* In an adjoint each entry of a column has its own cache line, which the processor does not
 * foresee. The line after it serves the next columns. */
enum { FD_DOUBLES_AHEAD = 8 };

static inline fd_cyclic fd_cyclic_adjoint(fd_cyclic a)
{
    return (fd_cyclic){.size = a.size,
                       .deals = {a.deals[FD_COLUMNS], a.deals[FD_ROWS]},
                       .values = a.values,
                       .steps = {a.steps[FD_COLUMNS], a.steps[FD_ROWS]},
                       .is_complex = a.is_complex,
                       .is_conjugate = !a.is_conjugate};
}

/* The entries (i, j) with least <= i - j <= most. */
typedef struct {
    int64_t least, most;
} fd_part;

static inline fd_part fd_part_of(fdgpu_triangle triangle)
{
    return (fd_part){triangle == FDGPU_LOWER ? 0 : -INT32_MAX,
                     triangle == FDGPU_UPPER ? 0 : INT32_MAX};
}

static inline bool fd_part_has(fd_part part, int64_t row, int64_t column)
{
    return row - column >= part.least && row - column <= part.most;
}

/* Where each rank sits in a matrix's grid. */
typedef struct {
    int (*places)[2]; /* of each rank; free() releases both arrays through this one */
    int *ranks;       /* of each place, row after row */
} fd_seating;

/* Collective, as is all below. Refuses a grid that has a place with no rank, or with two. */
fdgpu_status fd_seating_find(fdgpu_solver *solver, const fd_ranks *ranks, const fd_deal deals[2],
                             const char *name, fd_seating *seating);

/* Copies a part from one distribution to another. */
fdgpu_status fd_cyclic_move(fdgpu_solver *solver, const fd_ranks *ranks, fd_part part,
                            const fd_cyclic *source, const fd_cyclic *target);

#endif
