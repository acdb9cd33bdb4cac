/* The ranks that hold a matrix, and its block-cyclic layout on a BLACS grid of them. */
#ifndef FD_ELSI_GRID_H
#define FD_ELSI_GRID_H

#include <stdbool.h>

#include "fdgpu_mpi.h"

typedef struct {
    int context;
    int block; /* 0: there is no grid */
    int rows, columns;
    int row, column; /* of this rank */
    bool is_own;     /* made here, and not by the caller */
} fd_grid;

/* The ranks of ELSI's parallel mode: this one alone (0), or those of `given` (1), which the routine
 * `setter` must have set. */
MPI_Comm fd_elsi_ranks(const char *routine, int mode, MPI_Comm given, const char *setter);

int fd_rank(MPI_Comm ranks);
int fd_rank_count(MPI_Comm ranks);

/* The caller's grid. */
fd_grid fd_grid_given(const char *routine, int context, int block);

/* Stops unless the routine `setter` has set a grid of these ranks. */
void fd_grid_require(const char *routine, fd_grid grid, MPI_Comm ranks, const char *setter);

/* Collective: the squarest grid of all the ranks, always the same for the same ranks. */
fd_grid fd_grid_open(MPI_Comm ranks);
void fd_grid_close(fd_grid grid);

/* The shape of this rank's part of a square matrix. */
int fd_grid_local_rows(fd_grid grid, int size);
int fd_grid_local_columns(fd_grid grid, int size);
int64_t fd_grid_local_count(fd_grid grid, int size);

/* The global index of a local one, for the `place` among `places` rows or columns of the grid. */
int fd_grid_global(fd_grid grid, int local, int place, int places);

/* A width is the number of doubles in a scalar: 1 or 2. */
enum { FD_REAL_WIDTH = 1, FD_COMPLEX_WIDTH = 2 };

/* A piece with all but its layout filled in, for indices that count from 1. */
fdgpu_mpi_matrix fd_piece(int size, int width, const void *values);
fdgpu_mpi_matrix fd_grid_piece(fd_grid grid, int size, int width, const void *values);

/* Collective: fdgpu_mpi_convert on these ranks. */
void fd_piece_convert(const char *routine, MPI_Comm ranks, fdgpu_mpi_matrix source,
                      fdgpu_mpi_matrix target);

#endif
