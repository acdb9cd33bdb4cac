/* fdgpu across the ranks of an MPI communicator. Link libfdgpu_mpi beside libfdgpu.
 *
 * After fdgpu_mpi_attach every solve is collective over the handle's ranks, which all set the same
 * options and all get the same result. The solves of fdgpu.h take whole matrices on every rank;
 * those here take the piece that a rank owns. If a collective call fails on one rank, it returns
 * that status and message on all.
 */
#ifndef FDGPU_MPI_H
#define FDGPU_MPI_H

#include <mpi.h>

#include "fdgpu.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Collective. Works on a copy of the communicator, and gives the ranks of a node its GPUs in turn.
 * Destroy the handle, or call fdgpu_set_team(solver, NULL), before MPI_Finalize. The calling thread
 * makes all MPI calls, so MPI_THREAD_FUNNELED suffices. */
FDGPU_API fdgpu_status fdgpu_mpi_attach(fdgpu_solver *solver, MPI_Comm communicator);

/* The same for a Fortran communicator. */
FDGPU_API fdgpu_status fdgpu_mpi_attach_fortran(fdgpu_solver *solver, MPI_Fint communicator);

/* ---- Pieces of matrices -------------------------------------------------------------------- */

typedef enum fdgpu_mpi_layout {
    FDGPU_MPI_BLOCK_CYCLIC = 0,   /* dense, as in ScaLAPACK */
    FDGPU_MPI_COLUMNS = 1,        /* compressed sparse columns, one run of them */
    FDGPU_MPI_CYCLIC_COLUMNS = 2, /* compressed sparse columns, dealt out in blocks */
    FDGPU_MPI_COORDINATES = 3     /* any entries */
} fdgpu_mpi_layout;

/* One rank's piece of a square matrix. All ranks give the same scalar, layout, triangle and size,
 * also those that own nothing. As an output a piece says which entries are wanted, and only
 * `values` is written. Sparse entries come in any order, and an input has each on one rank, once.
 */
typedef struct fdgpu_mpi_matrix {
    size_t struct_size;
    fdgpu_scalar scalar;
    fdgpu_mpi_layout layout;
    fdgpu_triangle triangle;
    int is_copy;  /* sparse: another rank owns these entries. An input is then not read. */
    int64_t size; /* of the whole matrix */
    double *values;

    /* FDGPU_MPI_BLOCK_CYCLIC: block (i, j) lies at place (i mod grid_rows, j mod grid_columns) of
     * the grid, and a rank whose grid_row is -1 has no place. fdgpu_mpi_set_descriptor sets these.
     * FDGPU_MPI_CYCLIC_COLUMNS reads column_block, grid_columns and grid_column. */
    int64_t row_block, column_block;
    int grid_rows, grid_columns;
    int grid_row, grid_column;
    int64_t leading_dimension;

    int index_base;       /* 0 or 1, for `starts`, `rows` and `columns` alike */
    int index_bytes;      /* 4 or 8, of each of `rows` and `columns` */
    int start_bytes;      /* 4 or 8, of each of `starts` */
    int64_t first_column; /* FDGPU_MPI_COLUMNS: counted from 0, whatever the base */
    int64_t count;        /* this rank's columns, or for FDGPU_MPI_COORDINATES its entries */
    const void *starts;   /* compressed columns: count + 1 offsets into `rows` and `values` */
    const void *rows;
    const void *columns; /* FDGPU_MPI_COORDINATES */
} fdgpu_mpi_matrix;
#define FDGPU_MPI_MATRIX_INIT                                                                      \
    {                                                                                              \
        sizeof(fdgpu_mpi_matrix), FDGPU_REAL, FDGPU_MPI_BLOCK_CYCLIC, FDGPU_FULL, 0, 0, NULL, 1,   \
            1, 1, 1, 0, 0, 1, 0, 4, 4, 0, 0, NULL, NULL, NULL                                      \
    }

/* Sets the layout, the size and the place in the grid from ScaLAPACK's descriptor of 9 integers.
 * Not collective. A rank outside the BLACS grid has the context -1. Needs a build with ScaLAPACK.
 */
FDGPU_API fdgpu_status fdgpu_mpi_set_descriptor(fdgpu_solver *solver, fdgpu_mpi_matrix *matrix,
                                                const int *descriptor);

/* Collective over the handle's ranks. Fills the entries that `target` asks for, with 0 where
 * `source` has none. A source with both triangles need not be Hermitian. */
FDGPU_API fdgpu_status fdgpu_mpi_convert(fdgpu_solver *solver, const fdgpu_mpi_matrix *source,
                                         fdgpu_mpi_matrix *target);

/* ---- Solving ------------------------------------------------------------------------------- */

/* As fdgpu_block, on some of the handle's ranks. Each of those lists the block with the same
 * numbers, and gives a piece of the same matrices. The five may be distributed differently. */
typedef struct fdgpu_mpi_block {
    size_t struct_size;
    int index; /* among all blocks of the solve, which are numbered from 0 without gaps */
    int group;
    double weight;
    /* The block's ranks, as a C or a Fortran communicator; with neither, all of the handle's. */
    const MPI_Comm *communicator;
    const MPI_Fint *fortran_communicator;
    const fdgpu_mpi_matrix *hamiltonian;
    const fdgpu_mpi_matrix *overlap;
    const fdgpu_mpi_matrix *observable;
    fdgpu_mpi_matrix *density;
    fdgpu_mpi_matrix *energy_density;
    int same_overlap; /* non-zero: S is that of this block's last solve, and `overlap` is NULL */
} fdgpu_mpi_block;
#define FDGPU_MPI_BLOCK_INIT                                                                       \
    {                                                                                              \
        sizeof(fdgpu_mpi_block), 0, 0, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0              \
    }

/* One block on all of the handle's ranks. `overlap`, `density` and `energy_density` may be NULL. */
FDGPU_API fdgpu_status fdgpu_mpi_solve(fdgpu_solver *solver, const fdgpu_mpi_matrix *hamiltonian,
                                       const fdgpu_mpi_matrix *overlap, fdgpu_mpi_matrix *density,
                                       fdgpu_mpi_matrix *energy_density, fdgpu_result *result);

/* Each rank lists the blocks that it takes part in, by ascending index, and may list none. An
 * output may share its values with an input. */
FDGPU_API fdgpu_status fdgpu_mpi_solve_blocks(fdgpu_solver *solver, int count,
                                              const fdgpu_mpi_block *blocks, fdgpu_result *result);

/* As fdgpu_energy_density, with one piece or NULL for each block that this rank listed last. */
FDGPU_API fdgpu_status fdgpu_mpi_energy_density(fdgpu_solver *solver, int count,
                                                fdgpu_mpi_matrix *const *energy_densities);

/* What the distributed band engine did on this rank, in and since the last solve. All is 0 if
 * another engine did the work. The work of ScaLAPACK, which factors S, is left out. */
typedef struct fdgpu_mpi_work {
    size_t struct_size;
    int grid_rows, grid_columns; /* the engine's own grid */
    double flops;                /* real operations */
    double words;                /* doubles that this rank sent, or got from a collective call */
    double messages;             /* sends and collective calls */
} fdgpu_mpi_work;
#define FDGPU_MPI_WORK_INIT                                                                        \
    {                                                                                              \
        sizeof(fdgpu_mpi_work), 0, 0, 0, 0, 0                                                      \
    }

/* Not collective. `position` is the block's place in this rank's last list. */
FDGPU_API fdgpu_status fdgpu_mpi_block_work(fdgpu_solver *solver, int position,
                                            fdgpu_mpi_work *work);

#ifdef __cplusplus
}
#endif

#endif
