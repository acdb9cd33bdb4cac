/* The Hermitian part of a caller's matrix, which is what every format writes. */
#ifndef FD_IO_FORMATS_WRITTEN_H
#define FD_IO_FORMATS_WRITTEN_H

#include "matrix/entries.h"
#include "matrix/matrix.h"

#define FD_REFUSE_UNWRITABLE(solver)                                                               \
    FD_FAIL(solver, FDGPU_ERROR_INPUT, "the matrix to write has a NaN or an infinity")

/* An entry of a dense matrix, on or below the diagonal. */
double complex fd_written_dense(const fdgpu_matrix *matrix, int64_t row, int64_t column);

/* The position and the value in the lower triangle that a stored entry of a sparse matrix stands
 * for. Returns false where the entry's mirror image stands for both. */
bool fd_written_sparse(const fdgpu_matrix *matrix, int64_t line, int64_t entry, fd_position *at,
                       double complex *value);

/* How many entries of a sparse matrix stand for a position. */
int64_t fd_written_count(const fdgpu_matrix *matrix);

/* Both triangles of a sparse matrix as CSR with base 0, for fdgpu_matrix_free even after a failure.
 */
fdgpu_status fd_written_rows(fdgpu_solver *solver, const fdgpu_matrix *matrix, fdgpu_matrix **rows);

#endif
