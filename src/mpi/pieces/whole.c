#include "mpi/pieces/whole.h"

#include <string.h>

void fd_whole_free(fd_whole *whole)
{
    free((void *)whole->matrix.starts);
    free((void *)whole->matrix.indices);
    if (!whole->is_borrowed) {
        free(whole->matrix.values);
    }
    *whole = (fd_whole){0};
}

static int64_t stored_doubles(const fdgpu_matrix *a)
{
    const int64_t entries = a->layout == FDGPU_DENSE ? a->size * a->size : a->starts[a->size];
    return entries * fd_width(a->scalar == FDGPU_COMPLEX);
}

/* NULL where a sparse matrix has no entry. */
static double *locate(const fdgpu_matrix *a, int64_t row, int64_t column)
{
    const int64_t width = fd_width(a->scalar == FDGPU_COMPLEX);
    if (a->layout == FDGPU_DENSE) {
        return a->values + (row + column * a->size) * width;
    }
    int64_t low = a->starts[column];
    for (int64_t high = a->starts[column + 1]; low < high;) {
        const int64_t middle = low + (high - low) / 2;
        if (a->indices[middle] < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < a->starts[column + 1] && a->indices[low] == row ? a->values + low * width : NULL;
}

/* The size of a double, so that it travels as one. */
typedef struct {
    int32_t index[2];
} position;

/* Every rank's entries, one rank after another; an output's are mirrored into the lower triangle.
 */
static void list_positions(const fd_ranks *ranks, const fd_piece *piece, position *all)
{
    for (int root = 0; root < ranks->size; root++) {
        int64_t count = 0;
        const bool lists = root == ranks->rank && !piece->matrix.is_copy;
        for (fd_cursor at = {.piece = piece}; lists && fd_next_entry(&at); count++) {
            const bool mirrors = piece->is_output && at.row < at.column;
            all[count].index[mirrors ? FD_COLUMNS : FD_ROWS] = (int32_t)at.row;
            all[count].index[mirrors ? FD_ROWS : FD_COLUMNS] = (int32_t)at.column;
        }
        double told = (double)count;
        fd_ranks_broadcast(ranks, root, &told, 1);
        fd_ranks_broadcast(ranks, root, (double *)all, (int64_t)told);
        all += (int64_t)told;
    }
}

/* A stable counting sort. `cursors` has room for size + 1 numbers. */
static void sort_by(fd_axis axis, int64_t size, int64_t count, const position *source,
                    position *target, int64_t *cursors)
{
    memset(cursors, 0, (size_t)(size + 1) * sizeof *cursors);
    for (int64_t k = 0; k < count; k++) {
        cursors[source[k].index[axis] + 1]++;
    }
    for (int64_t line = 0; line < size; line++) {
        cursors[line + 1] += cursors[line];
    }
    for (int64_t k = 0; k < count; k++) {
        target[cursors[source[k].index[axis]]++] = source[k];
    }
}

static fdgpu_status compress(fdgpu_solver *solver, const fd_piece *piece, int64_t count,
                             const position *sorted, int64_t *starts, int32_t *rows)
{
    int64_t kept = 0;
    int64_t k = 0;
    for (int64_t column = 0; column < piece->matrix.size; column++) {
        for (starts[column] = kept; k < count && sorted[k].index[FD_COLUMNS] == column; k++) {
            const int32_t row = sorted[k].index[FD_ROWS];
            if (kept == starts[column] || rows[kept - 1] != row) {
                rows[kept++] = row;
            } else if (!piece->is_output) {
                return fd_piece_repeats(solver, piece, row, column);
            }
        }
    }
    starts[piece->matrix.size] = kept;
    return FDGPU_OK;
}

static fdgpu_status gather_pattern(fdgpu_solver *solver, const fd_ranks *ranks,
                                   const fd_piece *piece, fdgpu_matrix *a)
{
    const int64_t count = (int64_t)piece->entries;
    int64_t *starts = fd_core->allocate(solver, a->size + 1, sizeof *starts, piece->name);
    int32_t *rows = fd_core->allocate(solver, count, sizeof *rows, piece->name);
    position *all = fd_core->allocate(solver, 2 * count, sizeof *all, piece->name);
    a->starts = starts;
    a->indices = rows;
    fdgpu_status status =
        fd_ranks_agree(solver, ranks, starts && rows && all ? FDGPU_OK : FDGPU_ERROR_MEMORY);
    if (status == FDGPU_OK) {
        list_positions(ranks, piece, all);
        status = fd_ranks_agree(solver, ranks, FDGPU_OK);
    }
    if (status == FDGPU_OK) {
        sort_by(FD_ROWS, a->size, count, all, all + count, starts);
        sort_by(FD_COLUMNS, a->size, count, all + count, all, starts);
        status = compress(solver, piece, count, all, starts, rows);
    }
    free(all);
    return status;
}

static fdgpu_matrix described(const fd_piece *piece)
{
    return (fdgpu_matrix){.struct_size = sizeof(fdgpu_matrix),
                          .scalar = piece->matrix.scalar,
                          .layout = fd_piece_is_dense(piece) ? FDGPU_DENSE : FDGPU_CSC,
                          .triangle = piece->matrix.triangle,
                          .size = piece->matrix.size,
                          .leading_dimension = piece->matrix.size};
}

static fdgpu_status make_arrays(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                                fdgpu_matrix *a)
{
    *a = described(piece);
    a->triangle = piece->is_output ? FDGPU_LOWER : a->triangle;
    if (a->layout != FDGPU_DENSE) {
        FD_TRY(gather_pattern(solver, ranks, piece, a));
    }
    const int64_t doubles = stored_doubles(a);
    if (fd_core->require_memory(solver, (double)doubles * sizeof(double), piece->name) ==
        FDGPU_OK) {
        a->values = fd_core->allocate(solver, doubles, sizeof(double), piece->name);
    }
    return fd_ranks_agree(solver, ranks, fd_status_of_memory(a->values));
}

static fdgpu_status gather_values(fdgpu_solver *solver, const fd_ranks *ranks,
                                  const fd_piece *piece, const fd_whole *whole)
{
    const fdgpu_matrix *a = &whole->matrix;
    const bool is_complex = fd_piece_is_complex(piece);
    if (fd_piece_is_dense(piece)) {
        const fd_deal first_rank = {a->size, 1, ranks->rank == 0 ? 0 : -1};
        const fd_cyclic target = {.size = a->size,
                                  .deals = {first_rank, first_rank},
                                  .values = a->values,
                                  .steps = {fd_width(is_complex), fd_width(is_complex) * a->size},
                                  .is_complex = is_complex};
        FD_TRY(fd_piece_read(solver, ranks, piece, fd_part_of(a->triangle), &target));
        fd_ranks_broadcast(ranks, 0, a->values, stored_doubles(a));
        return FDGPU_OK;
    }
    for (fd_cursor at = {.piece = piece}; fd_next_entry(&at);) {
        fd_store(locate(a, at.row, at.column), is_complex, fd_load(at.value, is_complex));
    }
    fd_whole_sum(ranks, whole);
    return FDGPU_OK;
}

fdgpu_status fd_whole_gather(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *piece,
                             bool may_borrow, fd_whole *whole)
{
    fdgpu_matrix *a = &whole->matrix;
    if (!fd_piece_exists(piece) || (may_borrow && ranks->size == 1 && fd_piece_is_dense(piece))) {
        fd_whole_free(whole);
        *whole = (fd_whole){.matrix = described(piece), .is_borrowed = true};
        a->values = piece->matrix.values;
        a->leading_dimension = piece->matrix.leading_dimension;
        return FDGPU_OK;
    }
    const uint64_t pattern = fd_piece_hash(piece, false);
    if (!fd_ranks_all(ranks, a->size > 0 && !whole->is_borrowed && whole->pattern == pattern)) {
        fd_whole_free(whole);
        const fdgpu_status status = make_arrays(solver, ranks, piece, a);
        if (status != FDGPU_OK) {
            fd_whole_free(whole);
            return status;
        }
        whole->pattern = pattern;
    }
    memset(a->values, 0, (size_t)stored_doubles(a) * sizeof(double));
    return piece->is_output ? FDGPU_OK : gather_values(solver, ranks, piece, whole);
}

void fd_whole_sum(const fd_ranks *ranks, const fd_whole *whole)
{
    fd_ranks_reduce(ranks, MPI_SUM, whole->matrix.values, stored_doubles(&whole->matrix));
}

bool fd_whole_deliver(const fd_whole *whole, const fd_piece *piece)
{
    const fdgpu_matrix *a = &whole->matrix;
    bool has_all = true;
    for (fd_cursor at = {.piece = piece}; !whole->is_borrowed && fd_next_entry(&at);) {
        const bool mirrors = !fd_part_has(fd_part_of(a->triangle), at.row, at.column);
        const double *entry = mirrors ? locate(a, at.column, at.row) : locate(a, at.row, at.column);
        const double complex value = entry ? fd_load(entry, a->scalar == FDGPU_COMPLEX) : 0;
        fd_store(at.value, fd_piece_is_complex(piece), mirrors ? conj(value) : value);
        has_all = has_all && entry;
    }
    return has_all;
}
