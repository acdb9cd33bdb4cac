/* The union of patterns by two counting sorts: positions go into lists by row, and reading the rows
 * in order fills the columns in order, with duplicates side by side. */
#include "matrix/pattern.h"

#include <string.h>

#include "base/memory.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

/* Lists under construction. With `items` NULL a pass only counts, in next[list + 1]. */
typedef struct {
    int64_t *next;
    int32_t *items;
} lists;

static void append(lists target, int64_t list, int64_t item)
{
    if (target.items) {
        target.items[target.next[list]++] = (int32_t)item;
    } else {
        target.next[list + 1]++;
    }
}

/* Turns the counts into the start of each list, and makes room for the items. */
static bool make_room(fdgpu_solver *solver, int64_t size, lists *target)
{
    for (int64_t list = 0; list < size; list++) {
        target->next[list + 1] += target->next[list];
    }
    target->items = fd_allocate(solver, target->next[size], sizeof *target->items, "a pattern");
    return target->items != NULL;
}

static void append_sparse(const fdgpu_matrix *matrix, lists by_row)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            append(by_row, at.row, at.column);
        }
    }
}

static void append_dense(const fdgpu_matrix *matrix, lists by_row)
{
    const fd_view view = fd_matrix_view(matrix);
    for (int64_t j = 0; j < matrix->size; j++) {
        const int64_t end = matrix->triangle == FDGPU_UPPER ? j + 1 : matrix->size;
        for (int64_t i = matrix->triangle == FDGPU_LOWER ? j : 0; i < end; i++) {
            if (fd_get(view, i, j) != 0) {
                append(by_row, i > j ? i : j, i > j ? j : i);
            }
        }
    }
}

static void fill_rows(int count, const fdgpu_matrix *const *matrices, bool with_diagonal,
                      lists by_row)
{
    for (int64_t i = 0; with_diagonal && i < matrices[0]->size; i++) {
        append(by_row, i, i);
    }
    for (int i = 0; i < count; i++) {
        if (matrices[i]) {
            (matrices[i]->layout == FDGPU_DENSE ? append_dense : append_sparse)(matrices[i],
                                                                                by_row);
        }
    }
}

/* `by_row` is filled, so next[row] is the end of that row. */
static void fill_columns(int64_t size, lists by_row, int32_t *last_row, lists by_column)
{
    memset(last_row, -1, (size_t)size * sizeof *last_row);
    for (int64_t row = 0, k = 0; row < size; row++) {
        for (; k < by_row.next[row]; k++) {
            const int32_t column = by_row.items[k];
            if (last_row[column] != row) {
                last_row[column] = (int32_t)row;
                append(by_column, column, row);
            }
        }
    }
}

fdgpu_status fd_pattern_union(fdgpu_solver *solver, int count, const fdgpu_matrix *const *matrices,
                              bool with_diagonal, fd_pattern *pattern)
{
    const int64_t size = matrices[0]->size;
    lists by_row = {fd_allocate_zeroed(solver, size + 1, sizeof(int64_t), "a pattern"), NULL};
    lists by_column = {fd_allocate_zeroed(solver, size + 1, sizeof(int64_t), "a pattern"), NULL};
    int32_t *last_row = fd_allocate(solver, size, sizeof *last_row, "a pattern");
    bool fits = by_row.next && by_column.next && last_row;
    if (fits) {
        fill_rows(count, matrices, with_diagonal, by_row);
        fits = make_room(solver, size, &by_row);
    }
    if (fits) {
        fill_rows(count, matrices, with_diagonal, by_row);
        fill_columns(size, by_row, last_row, by_column);
        fits = make_room(solver, size, &by_column);
    }
    *pattern = (fd_pattern){size, by_column.next, by_column.items};
    if (fits) {
        fill_columns(size, by_row, last_row, by_column);
        memmove(pattern->starts + 1, pattern->starts, (size_t)size * sizeof *pattern->starts);
        pattern->starts[0] = 0;
    } else {
        fd_pattern_free(pattern);
    }
    free(by_row.next);
    free(by_row.items);
    free(last_row);
    return fits ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_pattern_free(fd_pattern *pattern)
{
    free(pattern->starts);
    free(pattern->rows);
    *pattern = (fd_pattern){0};
}
