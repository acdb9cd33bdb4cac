/* The state of the sparse engine. */
#ifndef FD_SPARSE_SPARSE_H
#define FD_SPARSE_SPARSE_H

#include "engines/engine.h"
#include "engines/sparse/workers.h"

typedef struct {
    fd_engine base;
    fd_pencil pencil;
    fd_structure structure; /* of size 0 until there is one */
    bool is_loaded;         /* the structure is that of the last load */
    fd_workers workers;

    /* On the pattern. */
    fd_values hamiltonian;
    fd_values overlap;
    fd_values overlap_inverse; /* only once W is asked for */
    bool has_overlap_inverse;  /* of the S that is loaded */
    double overlap_log_determinant;
    double inverse_norm; /* of S; 0 if not known */
} fd_sparse;

/* As in fd_engine_ops. */
fdgpu_status fd_sparse_estimate(fd_engine *engine, const fd_pencil *pencil, int shifts,
                                double *seconds);
fdgpu_status fd_sparse_load(fd_engine *engine, const fd_pencil *pencil, fd_loaded *loaded);

/* Frees all that depends on the pattern. */
void fd_sparse_unload(fd_sparse *sparse);

#endif
