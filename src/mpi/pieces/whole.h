/* A matrix that each rank holds whole, made from pieces or for them: dense if they are, else CSC
 * with base 0. All that takes ranks is collective, and gives each the same status. */
#ifndef FD_MPI_PIECES_WHOLE_H
#define FD_MPI_PIECES_WHOLE_H

#include "mpi/pieces/piece.h"

typedef struct {
    fdgpu_matrix matrix; /* of size 0 if there is none */
    uint64_t pattern;    /* the hash of the piece from which the arrays were made */
    bool is_borrowed;    /* the values are the piece's own */
} fd_whole;

/* Gives an input its values, and an output, which is a lower triangle, zeros. The arrays of the
 * last call stay if the pattern does. A single rank's dense piece may serve as it is. */
fdgpu_status fd_whole_gather(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                             bool may_borrow, fd_whole *whole);

/* Replaces the values by their sums over the ranks. */
void fd_whole_sum(const fd_ranks *ranks, const fd_whole *whole);

/* Fills this rank's piece. Returns false if that has entries which the matrix lacks: they get 0. */
bool fd_whole_deliver(const fd_whole *whole, const fd_piece *piece);

void fd_whole_free(fd_whole *whole);

#endif
