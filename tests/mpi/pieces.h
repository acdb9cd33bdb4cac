/* Pieces of a test matrix that every rank knows, in any of the caller's forms. */
#ifndef FD_TESTS_MPI_PIECES_H
#define FD_TESTS_MPI_PIECES_H

#include "fdgpu_mpi.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

typedef struct {
    fdgpu_mpi_layout layout;
    fdgpu_triangle triangle;
    bool is_complex;
    int grid_rows; /* dense */
    int owners;    /* the first so many ranks; of a sparse matrix the others hold copies */
    int row_block, column_block;
    int index_base, index_bytes, start_bytes;
} piece_form;

typedef struct {
    fdgpu_mpi_matrix matrix;
    int64_t count; /* of this rank's entries */
    int (*positions)[2];
    int64_t *offsets; /* of their values */
    int64_t doubles;
    void *starts, *rows, *columns;
} piece;

int rank_in(MPI_Comm communicator);
int size_of(MPI_Comm communicator);

/* With both triangles, on the squarest grid of all the ranks. */
piece_form dense_form(MPI_Comm communicator, bool is_complex, int block);
piece_form random_form(uint64_t *seed, MPI_Comm communicator, bool is_complex);

/* A sparse piece gets non-zero entries, unsorted. A dense one has NaN wherever it must not be read.
 * An absent matrix gives a piece that `given` turns into NULL. */
piece cut(MPI_Comm communicator, square a, piece_form form);
fdgpu_mpi_matrix *given(piece *p);
void spoil(piece *p);
void free_piece(piece *p);

/* The largest difference over this rank's entries; NaN if one is, or if anything else was written.
 */
double piece_error(const piece *p, square a);

/* Collective: both triangles of a dense piece. */
square assemble(MPI_Comm communicator, const piece *p);

/* Starts MPI, and gives a handle on all ranks; and the reverse. */
fdgpu_solver *start_ranks(int *argc, char ***argv);
int stop_ranks(fdgpu_solver *solver);

#endif
