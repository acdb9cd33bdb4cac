/* Walks over a piece. */
#include "mpi/pieces/piece.h"

int64_t fd_piece_start(const fd_piece *piece, int64_t line)
{
    return fd_piece_index(&piece->matrix, piece->matrix.starts, piece->matrix.start_bytes, line);
}

fd_cyclic fd_piece_cyclic(const fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    const int64_t width = fd_width(a->scalar == FDGPU_COMPLEX);
    return (fd_cyclic){.size = a->size,
                       .deals = {{a->row_block, a->grid_rows, a->grid_row},
                                 {a->column_block, a->grid_columns, a->grid_column}},
                       .values = a->values,
                       .steps = {width, width * a->leading_dimension},
                       .is_complex = a->scalar == FDGPU_COMPLEX};
}

/* Coordinates count as one line. */
static int64_t line_count(const fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    if (a->is_copy && !piece->is_output) {
        return 0;
    }
    return a->layout == FDGPU_MPI_COORDINATES ? 1 : a->count;
}

static void open_line(fd_cursor *cursor)
{
    const fdgpu_mpi_matrix *a = &cursor->piece->matrix;
    const int64_t line = cursor->line++;
    if (a->layout == FDGPU_MPI_COORDINATES) {
        cursor->end = a->count;
        return;
    }
    const fd_cyclic dense = fd_piece_cyclic(cursor->piece);
    cursor->column = a->layout == FDGPU_MPI_COLUMNS
                         ? a->first_column + line
                         : fd_global_index(dense.deals[FD_COLUMNS], line);
    if (a->layout == FDGPU_MPI_BLOCK_CYCLIC) {
        const fd_deal rows = dense.deals[FD_ROWS];
        cursor->at = a->triangle == FDGPU_LOWER ? fd_owned_before(rows, cursor->column) : 0;
        cursor->end =
            fd_owned_before(rows, a->triangle == FDGPU_UPPER ? cursor->column + 1 : a->size);
    } else {
        cursor->at = fd_piece_start(cursor->piece, line);
        cursor->end = fd_piece_start(cursor->piece, line + 1);
    }
}

bool fd_next_line(fd_cursor *cursor)
{
    while (cursor->at == cursor->end) {
        if (cursor->line == line_count(cursor->piece)) {
            return false;
        }
        open_line(cursor);
    }
    return true;
}

static uint64_t hash_run(const void *array, int64_t item_size, const fd_cursor *run, uint64_t hash)
{
    return fd_core->hash_bytes((const char *)array + run->at * item_size,
                               (size_t)((run->end - run->at) * item_size), hash);
}

uint64_t fd_piece_hash(const fd_piece *piece, bool with_values)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    const bool is_dense = fd_piece_is_dense(piece);
    const int64_t width = fd_width(a->scalar == FDGPU_COMPLEX);
    const int64_t form[] = {a->scalar,    a->layout,    a->triangle, a->size,       a->is_copy,
                            a->row_block, a->grid_rows, a->grid_row, a->index_base, a->index_bytes};
    uint64_t hash = fd_core->hash_bytes(form, sizeof form, 1);
    for (fd_cursor run = {.piece = piece}; run.line < line_count(piece);) {
        open_line(&run);
        const int64_t extent[] = {run.column, run.end - run.at};
        hash = fd_core->hash_bytes(extent, sizeof extent, hash);
        if (run.at == run.end) {
            continue;
        }
        if (!is_dense) {
            hash = hash_run(a->rows, a->index_bytes, &run, hash);
        }
        if (a->layout == FDGPU_MPI_COORDINATES) {
            hash = hash_run(a->columns, a->index_bytes, &run, hash);
        }
        if (with_values) {
            const int64_t before = is_dense ? (run.line - 1) * a->leading_dimension : 0;
            hash =
                hash_run(a->values + before * width, width * (int64_t)sizeof(double), &run, hash);
        }
    }
    return hash;
}
