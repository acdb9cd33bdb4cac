/* H C = S C diag(levels) by ScaLAPACK, for callers that ask for eigenpairs. */
#ifndef FD_ELSI_EIGEN_H
#define FD_ELSI_EIGEN_H

#include "grid.h"

/* Where the square matrices of one problem lie. Every function here is collective over `ranks`. */
typedef struct {
    const char *routine;
    MPI_Comm ranks;
    fd_grid grid;
    int size;
    int width;
} fd_eigen_layout;

/* What takes the problem to a standard one. If all directions of S are kept, `values` is L in
 * S = L L^H. Otherwise its first `kept` columns X have X^H S X = I. It is NULL for S = I. */
typedef struct {
    double *values;
    int kept;
} fd_basis;

/* A zeroed matrix. */
double *fd_eigen_matrix(const fd_eigen_layout *layout);

/* Leaves out the eigenvectors of S whose eigenvalue is below `cutoff`. Overwrites `overlap`. */
fd_basis fd_eigen_basis(const fd_eigen_layout *layout, double *overlap, double cutoff);

/* The `basis.kept` levels in ascending order, on every rank, and their vectors unless `vectors` is
 * NULL. Further columns are 0. Overwrites `hamiltonian`. */
void fd_eigen_solve(const fd_eigen_layout *layout, fd_basis basis, double *hamiltonian,
                    double *levels, double *vectors);

#endif
