/* The caller's pieces of a matrix: checked once, then read and written in any layout. All that
 * takes ranks is collective, and gives each the same status. */
#ifndef FD_MPI_PIECES_PIECE_H
#define FD_MPI_PIECES_PIECE_H

#include "mpi/pieces/cyclic.h"

typedef struct {
    fdgpu_mpi_matrix matrix; /* of size 0 if there is none */
    const char *name;
    bool is_output;
    double entries; /* on all ranks, without the copies */
} fd_piece;

/* `given` may be NULL, on all ranks. A size other than 0 is one that the matrix must have. */
fdgpu_status fd_piece_check(fdgpu_solver *solver, const fd_ranks *ranks,
                            const fdgpu_mpi_matrix *given, int64_t size, fd_piece *piece);

static inline bool fd_piece_exists(const fd_piece *piece)
{
    return piece->matrix.size > 0;
}

static inline bool fd_piece_is_dense(const fd_piece *piece)
{
    return fd_piece_exists(piece) && piece->matrix.layout == FDGPU_MPI_BLOCK_CYCLIC;
}

static inline bool fd_piece_is_complex(const fd_piece *piece)
{
    return fd_piece_exists(piece) && piece->matrix.scalar == FDGPU_COMPLEX;
}

/* An item of one of the index arrays, counted from 0. What is out of range stays so, and does not
 * overflow. */
static inline int64_t fd_piece_index(const fdgpu_mpi_matrix *matrix, const void *indices, int bytes,
                                     int64_t at)
{
    const int64_t index =
        bytes == sizeof(int64_t) ? ((const int64_t *)indices)[at] : ((const int32_t *)indices)[at];
    return index < 0 ? -1 : index - matrix->index_base;
}

/* Of compressed columns: where a local one starts, counted from 0. */
int64_t fd_piece_start(const fd_piece *piece, int64_t line);

/* Of a dense piece. */
fd_cyclic fd_piece_cyclic(const fd_piece *piece);

/* Of this rank's layout and indices, and perhaps values. */
uint64_t fd_piece_hash(const fd_piece *piece, bool with_values);

/* A walk over the entries that this rank reads or writes. Start it with the piece alone. */
typedef struct {
    const fd_piece *piece;
    int64_t row, column;
    double *value;
    int64_t line;    /* the next local column */
    int64_t at, end; /* of the entries of the one in hand */
} fd_cursor;

/* Goes on to a line that has entries, if there is one. */
bool fd_next_line(fd_cursor *cursor);

static inline bool fd_next_entry(fd_cursor *cursor)
{
    const fdgpu_mpi_matrix *a = &cursor->piece->matrix;
    if (cursor->at == cursor->end && !fd_next_line(cursor)) {
        return false;
    }
    int64_t at = cursor->at++;
    if (a->layout == FDGPU_MPI_BLOCK_CYCLIC) {
        cursor->row = fd_global_index((fd_deal){a->row_block, a->grid_rows, a->grid_row}, at);
        at += (cursor->line - 1) * a->leading_dimension;
    } else {
        cursor->row = fd_piece_index(a, a->rows, a->index_bytes, at);
    }
    if (a->layout == FDGPU_MPI_COORDINATES) {
        cursor->column = fd_piece_index(a, a->columns, a->index_bytes, at);
    }
    cursor->value = a->values + at * fd_width(a->scalar == FDGPU_COMPLEX);
    return true;
}

/* route.c. Copies the piece's entries in `part`. For a sparse piece, the target starts as zeros. */
fdgpu_status fd_piece_read(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                           fd_part part, const fd_cyclic *target);

/* The same for a whole piece: what lies above the diagonal goes, as its adjoint, below the diagonal
 * of `mirror`. That differs from `lower` in its values alone, if at all. */
fdgpu_status fd_piece_read_hermitian(fdgpu_solver *solver, const fd_ranks *ranks,
                                     const fd_piece *piece, const fd_cyclic *lower,
                                     const fd_cyclic *mirror);

/* Fills the piece's entries in `part`. */
fdgpu_status fd_piece_write(fdgpu_solver *solver, const fd_ranks *ranks, const fd_cyclic *source,
                            fd_part part, const fd_piece *piece);

/* Fills the piece from a Hermitian matrix's lower triangle. */
fdgpu_status fd_piece_write_hermitian(fdgpu_solver *solver, const fd_ranks *ranks,
                                      const fd_cyclic *lower, const fd_piece *piece);

/* The refusal of an input that has an entry twice. */
fdgpu_status fd_piece_repeats(fdgpu_solver *solver, const fd_piece *piece, int64_t row,
                              int64_t column);

#endif
