/* The band engine across a block's ranks. The mathematics and its letters are those of
 * engines/band/band.h, with one group of blocks to a tile. No rank holds more of an N x N matrix
 * than its tiles; B, which is thin, is on every rank, and the grid's columns share the shifts.
 *
 * All is collective, and gives every rank the same status. */
#ifndef FD_MPI_BAND_SPREAD_H
#define FD_MPI_BAND_SPREAD_H

#include "mpi/band/engine.h"
#include "mpi/band/grid.h"

/* The steps of the congruence whose updates go together. With the inner size of one tile, two and
 * four, OpenBLAS multiplied at 62%, 86% and 94% of its best rate on a Skylake core. */
enum { FD_WAITING_STEPS = 4 };

/* Strips in the pool. The congruence uses the most. */
enum { FD_STRIPS = 2 + 4 * FD_WAITING_STEPS };

typedef enum { FD_NO_OVERLAP, FD_OVERLAP_RECEIVED, FD_OVERLAP_FACTORED } fd_overlap_state;

typedef struct {
    fd_view factor; /* S, then L; if eigenvectors are dropped, X = U diag(lambda)^-1/2 instead */
    fd_view diagonal;
    fd_overlap_state state;
    uint64_t hash; /* of this rank's piece */
    double cutoff;
    fd_measures measures;
    double inverse_norm;
    bool is_diagonalised; /* `factor` is X */
    int64_t dropped;      /* the last columns of U */
} fd_spread_overlap;

struct fd_spread {
    fd_engine base;
    const fd_ranks *ranks;
    fd_grid grid; /* opened on first use */
    int context;  /* of the BLACS, while it is open */
    const fd_piece *pieces;
    bool is_received; /* this solve's matrices are */
    fd_survey survey;

    fd_spread_overlap overlap;
    fd_view matrix; /* H, then A less band.centre, then f(B), f(A) and P */
    fd_view observable;
    int64_t order; /* of A */

    fd_band band;      /* for the sweeps and the thin factor; its `matrix` has the A_k alone */
    double *room;      /* holds all of the following */
    double *vectors;   /* [T V^H] of each group whose columns this rank has */
    double *strips;    /* the pool */
    double *partials;  /* a strip for each thread but the first */
    int threads;       /* for which there is room */
    fd_view squares;   /* four tiles side by side */
    fd_view triangles; /* one b x b for each row of the grid and one more, side by side; twice */
    fd_view probes;    /* whole vectors for the checks */
};

/* workspace.c */
fdgpu_status fd_spread_reserve(fd_spread *spread);
/* Gives `matrix` this rank's tiles, as zeros, unless it has them. */
fdgpu_status fd_spread_reserve_matrix(fd_spread *spread, const char *purpose, fd_view *matrix);
void fd_spread_free_matrix(fd_view *matrix);
/* A packed strip from the pool, for either axis. A taller one takes a place for each tile. */
fd_view fd_spread_strip(const fd_spread *spread, int place, int64_t rows);
/* A group's [T V^H], on the ranks that own its columns. V^H starts at the group's first row. */
fd_view fd_spread_vectors(const fd_spread *spread, int64_t group);

/* Adds to the first entries of the diagonal, and makes them real. Not collective. */
void fd_spread_shift(const fd_spread *spread, int64_t count, double shift, fd_view matrix);

/* receive.c. Reads and surveys the inputs, unless that has been done. */
fdgpu_status fd_spread_read(fd_spread *spread);

/* The sum of the sizes along each row of `matrix`, in spread->probes. */
const double *fd_spread_row_sizes(const fd_spread *spread);

/* norms.c. |D^1/2 S^-1 D^1/2|, erring upward, while the BLACS grid is open. NULL is D = I. */
double fd_spread_inverse_norm(const fd_spread *spread, const double *scales);
/* As in fd_loaded, and left alone for a well-conditioned S. `matrix` is H for X, and A for L. */
fdgpu_status fd_spread_sensitivity(fd_spread *spread, double *sensitivity);

/* overlap.c */
fdgpu_status fd_spread_factor_overlap(fd_spread *spread);
/* H to A, and f(A) to P. */
fdgpu_status fd_spread_apply_overlap(fd_spread *spread, bool forward);

/* congruence.c. A = L^-1 A L^-H, or A = L^-H A L^-1. */
fdgpu_status fd_spread_congruence(fd_spread *spread, bool forward);

/* A block of reflectors whose update A -= V W^H + W V^H is still to come, on the indices from
 * `from` on. With strips of no rows it stands for none. */
typedef struct {
    fd_view vh[2], wh[2]; /* along each axis */
    int64_t from;
    int slot; /* which of the pool's two places holds V */
} fd_spread_reflection;

/* Places in the pool; those of V, W and M are for each axis, and V has two slots. */
enum { FD_V_STRIPS = 0, FD_W_STRIPS = 4, FD_M_STRIPS = 6, FD_PACKED_STRIPS = 8 };

/* pass.c. Makes the waiting update, and then this rank's terms of M = A V, on the indices from
 * `from` on. V may have no vectors. */
void fd_spread_pass(const fd_spread *spread, const fd_spread_reflection *waiting, int64_t from,
                    const fd_view vh[2], const fd_view mh[2]);

/* reflect.c. The strip, along the rows, for the V that comes after `waiting`. */
fd_view fd_spread_next_vectors(const fd_spread *spread, const fd_spread_reflection *waiting,
                               int64_t count);
/* Makes the waiting update, and prepares that of the next V, with Z^H = op(T) V^H. */
void fd_spread_reflect(const fd_spread *spread, fd_spread_reflection *waiting, int64_t from,
                       fd_op op, fd_view t);
/* Gives every rank a group's T, and its V^H along the rows. */
void fd_spread_recall(const fd_spread *spread, int64_t group, fd_view t, fd_view vh);

/* reduce.c */
fdgpu_status fd_spread_reduce(fd_spread *spread);

/* restore.c. Leaves Q f(B) Q^H in `matrix`, for f the sum over all ranks' last sweeps. */
fdgpu_status fd_spread_restore(fd_spread *spread, int count, const double complex *weights);

/* collect.c. As in fd_engine_ops. */
fdgpu_status fd_spread_collect(fd_engine *engine, const fd_pole_sum *sum, double *observables);
fdgpu_status fd_spread_recollect(fd_engine *engine, const fd_pole_sum *sum,
                                 fdgpu_matrix *const *energy_densities);

/* The run of `count` shifts that this rank's column of the grid takes. */
static inline fd_range fd_spread_own_shifts(const fd_spread *spread, int count)
{
    const fd_deal deal = spread->grid.deals[FD_COLUMNS];
    return (fd_range){(int64_t)count * deal.place / deal.places,
                      (int64_t)count * (deal.place + 1) / deal.places};
}

/* Lets the caller cancel on any rank. */
static inline fdgpu_status fd_spread_progress(const fd_spread *spread, const char *stage,
                                              double fraction)
{
    fdgpu_solver *solver = spread->base.solver;
    return fd_ranks_agree(solver, &spread->grid.all, fd_core->progress(solver, stage, fraction));
}

/* The indices of A from one on. */
static inline fd_range fd_spread_from(const fd_spread *spread, int64_t from)
{
    return (fd_range){fd_least(from, spread->order), spread->order};
}

static inline int64_t fd_spread_groups(const fd_spread *spread)
{
    return (spread->order + spread->grid.tile - 1) / spread->grid.tile;
}

/* The top left corner of one of `squares`, packed. */
static inline fd_view fd_spread_square(const fd_spread *spread, int index, int64_t side)
{
    return fd_packed_view(fd_entry(spread->squares, 0, index * spread->grid.tile), side, side,
                          spread->grid.is_complex);
}

#endif
