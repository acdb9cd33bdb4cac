/* What the engine knows of S, for as long as S and the pattern stay the same. */
#ifndef FD_SPARSE_OVERLAP_H
#define FD_SPARSE_OVERLAP_H

#include "engines/sparse/workers.h"

typedef struct {
    fd_values values; /* NULL for S = I, as is the inverse */
    fd_values inverse;
    double log_determinant;
    double inverse_trace;
    double inverse_norm; /* |S^-1|, erring upward */

    /* The diagonal w of S^-1, and the norm of w^-1/2 S^-1 w^-1/2. The diagonal is NULL where it is
     * so even that it tells no more than |S^-1|. */
    double *row_weights;
    double correlation;
} fd_overlap;

/* Overwrites the workers' sums, and `hamiltonian`, which their pencil points to. */
fdgpu_status fd_overlap_load(fdgpu_solver *solver, fd_workers *workers, const fdgpu_matrix *matrix,
                             fd_values hamiltonian, fd_overlap *overlap);

/* Leaves S = I. */
void fd_overlap_free(fd_overlap *overlap);

/* A bound on |D^1/2 S^-1 D^1/2|, which is how far errors of size sqrt(d_i d_j) in the entries (i,
 * j) of H can move a level. */
double fd_overlap_magnify(const fd_overlap *overlap, fd_row_sizes sizes);

/* That for the rounding of H's own entries, as in fd_loaded. */
fdgpu_status fd_overlap_sensitivity(fdgpu_solver *solver, const fd_structure *structure,
                                    const fd_overlap *overlap, fd_values hamiltonian,
                                    double *sensitivity);

#endif
