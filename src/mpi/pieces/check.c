/* Each rank checks its own piece, and then the ranks check that their pieces make one matrix. */
#include <inttypes.h>
#include <math.h>

#include "mpi/pieces/piece.h"

#define REFUSE(solver, ...) FD_FAIL((solver), FDGPU_ERROR_ARGUMENT, __VA_ARGS__)

static fdgpu_status check_form(fdgpu_solver *solver, const fd_piece *piece, int64_t size)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    if ((unsigned)a->scalar > FDGPU_COMPLEX || (unsigned)a->layout > FDGPU_MPI_COORDINATES ||
        (unsigned)a->triangle > FDGPU_UPPER) {
        return REFUSE(solver, "%s has an unknown scalar, layout or triangle", piece->name);
    }
    if (a->size < 1 || a->size > INT32_MAX / 4) {
        return REFUSE(solver, "%s has size %" PRId64 ", which is not from 1 to %d", piece->name,
                      a->size, INT32_MAX / 4);
    }
    if (size > 0 && a->size != size) {
        return REFUSE(solver, "%s has size %" PRId64 ", where %" PRId64 " is needed", piece->name,
                      a->size, size);
    }
    return FDGPU_OK;
}

/* Gives the fields that the layout does not read their defaults, and checks the others. */
static fdgpu_status check_grid(fdgpu_solver *solver, fd_piece *piece)
{
    fdgpu_mpi_matrix *a = &piece->matrix;
    if (a->layout != FDGPU_MPI_BLOCK_CYCLIC) {
        a->row_block = a->grid_rows = 1;
        a->leading_dimension = a->grid_row = 0;
    }
    if (a->layout == FDGPU_MPI_COLUMNS || a->layout == FDGPU_MPI_COORDINATES) {
        a->column_block = a->grid_columns = 1;
        a->grid_column = 0;
    }
    if (a->grid_row == -1 || a->grid_column == -1) {
        a->grid_row = a->grid_column = -1;
        return FDGPU_OK;
    }
    if (a->row_block < 1 || a->column_block < 1) {
        return REFUSE(solver, "%s has a block size below 1", piece->name);
    }
    if (a->grid_row < 0 || a->grid_row >= a->grid_rows || a->grid_column < 0 ||
        a->grid_column >= a->grid_columns) {
        return REFUSE(solver, "place (%d, %d) is outside the %d x %d grid of %s", a->grid_row,
                      a->grid_column, a->grid_rows, a->grid_columns, piece->name);
    }
    a->row_block = fd_least(a->row_block, a->size);
    a->column_block = fd_least(a->column_block, a->size);
    return FDGPU_OK;
}

static int64_t owned_along(const fd_piece *piece, fd_axis axis)
{
    return piece->matrix.grid_row < 0
               ? 0
               : fd_owned_before(fd_piece_cyclic(piece).deals[axis], piece->matrix.size);
}

static fdgpu_status check_dense(fdgpu_solver *solver, fd_piece *piece)
{
    fdgpu_mpi_matrix *a = &piece->matrix;
    const int64_t rows = owned_along(piece, FD_ROWS);
    a->is_copy = 0;
    a->count = rows > 0 ? owned_along(piece, FD_COLUMNS) : 0;
    if (a->count == 0) {
        a->leading_dimension = 1;
    } else if (a->leading_dimension < rows || a->leading_dimension > INT32_MAX) {
        return REFUSE(
            solver, "%s has the leading dimension %" PRId64 " on a rank that owns %" PRId64 " rows",
            piece->name, a->leading_dimension, rows);
    } else if (!a->values) {
        return REFUSE(solver, "%s has no values on a rank that owns some", piece->name);
    }
    return FDGPU_OK;
}

static fdgpu_status check_columns(fdgpu_solver *solver, const fd_piece *piece, int64_t *entries)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    if (a->layout == FDGPU_MPI_CYCLIC_COLUMNS && a->count != owned_along(piece, FD_COLUMNS)) {
        return REFUSE(solver, "%s has %" PRId64 " columns on a rank that is dealt %" PRId64,
                      piece->name, a->count, owned_along(piece, FD_COLUMNS));
    }
    if (a->count == 0) {
        return FDGPU_OK;
    }
    if (a->layout == FDGPU_MPI_COLUMNS &&
        (a->first_column < 0 || a->first_column > a->size - a->count)) {
        return REFUSE(solver,
                      "%" PRId64 " columns from %" PRId64 ", counting from 0, do not fit in %s",
                      a->count, a->first_column, piece->name);
    }
    if (!a->starts || (a->start_bytes != 4 && a->start_bytes != 8)) {
        return REFUSE(solver, "%s needs column starts of 4 or 8 bytes each", piece->name);
    }
    for (int64_t line = 0; line <= a->count; line++) {
        if (fd_piece_start(piece, line) < (line > 0 ? fd_piece_start(piece, line - 1) : 0)) {
            return REFUSE(solver,
                          "the column starts of %s fall, or lie below the base %d, at local "
                          "column %" PRId64,
                          piece->name, a->index_base, line + a->index_base);
        }
    }
    *entries = fd_piece_start(piece, a->count) - fd_piece_start(piece, 0);
    return FDGPU_OK;
}

/* Whether the rest of a compressed column is in order, in a loop with no branch. */
static bool has_good_rows(const fdgpu_mpi_matrix *a, const fd_cursor *line)
{
    const uint64_t first = a->triangle == FDGPU_LOWER ? (uint64_t)line->column : 0;
    const uint64_t end = (uint64_t)(a->triangle == FDGPU_UPPER ? line->column + 1 : a->size);
    bool is_good = true;
    for (int64_t k = line->at; k < line->end; k++) {
        is_good &= (uint64_t)fd_piece_index(a, a->rows, a->index_bytes, k) - first < end - first;
    }
    return is_good;
}

static fdgpu_status check_indices(fdgpu_solver *solver, const fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    fd_cursor at = {.piece = piece};
    while (a->layout != FDGPU_MPI_COORDINATES && fd_next_line(&at) && has_good_rows(a, &at)) {
        at.at = at.end;
    }
    while (fd_next_entry(&at)) {
        const bool is_inside =
            at.row >= 0 && at.row < a->size && at.column >= 0 && at.column < a->size;
        if (!is_inside || !fd_part_has(fd_part_of(a->triangle), at.row, at.column)) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "entry (%" PRId64 ", %" PRId64 ") of %s, counting from %d, lies outside "
                           "%s",
                           at.row + a->index_base, at.column + a->index_base, piece->name,
                           a->index_base, is_inside ? "its triangle" : "the matrix");
        }
    }
    return FDGPU_OK;
}

static fdgpu_status check_sparse(fdgpu_solver *solver, fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    const bool is_listed = a->layout == FDGPU_MPI_COORDINATES;
    if (a->is_copy && !piece->is_output) {
        return FDGPU_OK;
    }
    if (a->count < 0 || (a->index_base != 0 && a->index_base != 1)) {
        return REFUSE(solver, "%s has a negative count, or a base other than 0 or 1", piece->name);
    }
    int64_t entries = is_listed ? a->count : 0;
    if (!is_listed) {
        FD_TRY(check_columns(solver, piece, &entries));
    }
    if (entries > 0 && (!a->values || !a->rows || (is_listed && !a->columns) ||
                        (a->index_bytes != 4 && a->index_bytes != 8))) {
        return REFUSE(solver, "%s needs values, and indices of 4 or 8 bytes each", piece->name);
    }
    piece->entries = a->is_copy ? 0 : (double)entries;
    return check_indices(solver, piece);
}

static fdgpu_status check_own(fdgpu_solver *solver, const fdgpu_mpi_matrix *given, int64_t size,
                              fd_piece *piece)
{
    FD_TRY(fd_core->import_struct(solver, given, sizeof *given, piece->name, &piece->matrix,
                                  sizeof piece->matrix));
    FD_TRY(check_form(solver, piece, size));
    FD_TRY(check_grid(solver, piece));
    return fd_piece_is_dense(piece) ? check_dense(solver, piece) : check_sparse(solver, piece);
}

/* A rank outside the grid need not know its shape, and learns it here. */
static fdgpu_status compare_grids(fdgpu_solver *solver, const fd_ranks *ranks, fd_piece *piece)
{
    fdgpu_mpi_matrix *a = &piece->matrix;
    const double has_place = a->grid_row >= 0;
    double shape[] = {has_place * (double)a->row_block, has_place * (double)a->column_block,
                      has_place * a->grid_rows, has_place * a->grid_columns};
    fd_ranks_reduce(ranks, MPI_MAX, shape, 4);
    if (a->grid_row < 0) {
        a->row_block = (int64_t)fmax(1, shape[0]);
        a->column_block = (int64_t)fmax(1, shape[1]);
        a->grid_rows = (int)fmax(1, shape[2]);
        a->grid_columns = (int)fmax(1, shape[3]);
    }
    const fd_setting settings[] = {{"the rows in a block", (double)a->row_block},
                                   {"the columns in a block", (double)a->column_block},
                                   {"the rows of the grid", a->grid_rows},
                                   {"the columns of the grid", a->grid_columns}};
    return fd_ranks_compare(solver, ranks, piece->name, 4, settings);
}

static fdgpu_status check_cover(fdgpu_solver *solver, const fd_ranks *ranks, fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    if (fd_piece_is_dense(piece)) {
        fd_seating seating;
        const fd_cyclic dense = fd_piece_cyclic(piece);
        const fdgpu_status status =
            fd_seating_find(solver, ranks, dense.deals, piece->name, &seating);
        free(seating.places);
        piece->entries = (double)a->size * (double)a->size;
        return status;
    }
    double totals[] = {piece->entries, a->is_copy ? 0 : (double)a->count};
    fd_ranks_reduce(ranks, MPI_SUM, totals, 2);
    piece->entries = totals[0];
    if (a->layout != FDGPU_MPI_COORDINATES && !piece->is_output && totals[1] != (double)a->size) {
        return REFUSE(solver,
                      "the ranks hold %.0f columns of %s, which has %" PRId64
                      ": each belongs to one rank, and any other that holds it sets is_copy",
                      totals[1], piece->name, a->size);
    }
    return FDGPU_OK;
}

fdgpu_status fd_piece_check(fdgpu_solver *solver, const fd_ranks *ranks,
                            const fdgpu_mpi_matrix *given, int64_t size, fd_piece *piece)
{
    const fdgpu_mpi_matrix *a = &piece->matrix;
    *piece = (fd_piece){.name = piece->name, .is_output = piece->is_output};
    const fdgpu_status own = given ? check_own(solver, given, size, piece) : FDGPU_OK;
    FD_TRY(fd_ranks_agree(solver, ranks, own));
    const fd_setting settings[] = {{"the size (0 for NULL)", (double)a->size},
                                   {"the scalar", a->scalar},
                                   {"the layout", a->layout},
                                   {"the triangle", a->triangle}};
    FD_TRY(fd_ranks_compare(solver, ranks, piece->name, 4, settings));
    if (!given) {
        return FDGPU_OK;
    }
    FD_TRY(compare_grids(solver, ranks, piece));
    return check_cover(solver, ranks, piece);
}

fdgpu_status fd_piece_repeats(fdgpu_solver *solver, const fd_piece *piece, int64_t row,
                              int64_t column)
{
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "entry (%" PRId64 ", %" PRId64 ") of %s, counting from 1, is given twice: add "
                   "the two up, or set is_copy on a rank that only repeats another's piece",
                   row + 1, column + 1, piece->name);
}
