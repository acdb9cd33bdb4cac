/* The state of the sparse engine. */
#ifndef FD_SPARSE_SPARSE_H
#define FD_SPARSE_SPARSE_H

#include "engines/sparse/inverses.h"
#include "engines/sparse/overlap.h"

/* Where the workers hold the poles' part of W, if not in a sum of that number. */
enum { FD_NOT_SUMMED = -1 };

typedef struct {
    fd_engine base;
    fd_pencil pencil;
    fd_structure structure; /* of size 0 until there is one */
    bool is_loaded;         /* the structure is that of the last load */
    fd_workers workers;
    fd_values hamiltonian;
    fd_overlap overlap;
    fd_inverses inverses;

    /* An evaluation sums P first, if at all, and then W. */
    bool sums_density;
    bool sums_energy_density;
    /* Of the last evaluation: the workers' sum that holds W, and whether it has its term in S^-1.
     */
    int energy_density;
    bool has_overlap_term;
} fd_sparse;

/* As in fd_engine_ops. */
fdgpu_status fd_sparse_estimate(fd_engine *engine, const fd_pencil *pencil, int shifts,
                                double *seconds);
fdgpu_status fd_sparse_load(fd_engine *engine, const fd_pencil *pencil, fd_loaded *loaded);
fdgpu_status fd_sparse_collect(fd_engine *engine, const fd_pole_sum *sum, double *observable);
fdgpu_status fd_sparse_recollect(fd_engine *engine, const fd_pole_sum *sum,
                                 fdgpu_matrix *const *energy_density);
fdgpu_status fd_sparse_respond(fd_engine *engine, const fd_pole_sum *sum, double *response);

/* Inverts at each shift, and sums P or W or both. `results` may be NULL. */
fdgpu_status fd_sparse_sum(fd_sparse *sparse, const fd_pole_sum *sum, bool density,
                           bool energy_density, fd_resolvent *results);

/* Frees all that depends on the pattern. */
void fd_sparse_unload(fd_sparse *sparse);

#endif
