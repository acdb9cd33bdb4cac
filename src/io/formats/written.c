#include "io/formats/written.h"

#include "base/memory.h"

static double complex mean(double complex first, double complex second)
{
    return first == second ? first : 0.5 * first + 0.5 * second;
}

double complex fd_written_dense(const fdgpu_matrix *matrix, int64_t row, int64_t column)
{
    const fd_view a = fd_matrix_view(matrix);
    if (row == column) {
        return creal(fd_get(a, row, row));
    }
    if (matrix->triangle == FDGPU_LOWER) {
        return fd_get(a, row, column);
    }
    const double complex mirror = conj(fd_get(a, column, row));
    return matrix->triangle == FDGPU_UPPER ? mirror : mean(fd_get(a, row, column), mirror);
}

/* Where both triangles are stored, the other entry at the same position; else -1. */
static int64_t partner_of(const fdgpu_matrix *matrix, int64_t line, int64_t entry)
{
    const int64_t index = fd_entry_index(matrix, entry);
    if (matrix->triangle != FDGPU_FULL || index == line) {
        return -1;
    }
    const int64_t end = fd_first_entry(matrix, index + 1);
    int64_t low = fd_first_entry(matrix, index);
    for (int64_t high = end; low < high;) {
        const int64_t middle = (low + high) / 2;
        if (fd_entry_index(matrix, middle) < line) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < end && fd_entry_index(matrix, low) == line ? low : -1;
}

bool fd_written_sparse(const fdgpu_matrix *matrix, int64_t line, int64_t entry, fd_position *at,
                       double complex *value)
{
    *at = fd_locate(matrix, line, entry);
    const int64_t partner = partner_of(matrix, line, entry);
    *value = partner < 0
                 ? fd_lower_value(matrix, entry, *at)
                 : mean(fd_stored_value(matrix, entry), conj(fd_stored_value(matrix, partner)));
    return partner < 0 || !at->mirrored;
}

int64_t fd_written_count(const fdgpu_matrix *matrix)
{
    int64_t partnered = 0;
    for (int64_t line = 0; matrix->triangle == FDGPU_FULL && line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            partnered += partner_of(matrix, line, k) >= 0;
        }
    }
    return fd_matrix_stored(matrix) - partnered / 2;
}

/* Each position, as a line meets it, is appended to its row and to its column. A row then ascends
 * unless the pattern is unsymmetric, and insertion mends that. */
static void insert(fdgpu_matrix *rows, int64_t *ends, int64_t row, int64_t column,
                   double complex value)
{
    const bool is_complex = fd_matrix_is_complex(rows);
    int32_t *columns = (int32_t *)rows->indices;
    int64_t k = ends[row]++;
    for (; k > rows->starts[row] && columns[k - 1] > column; k--) {
        columns[k] = columns[k - 1];
        fd_store(rows->values + k * fd_width(is_complex), is_complex, fd_stored_value(rows, k - 1));
    }
    columns[k] = (int32_t)column;
    fd_store(rows->values + k * fd_width(is_complex), is_complex, value);
}

/* With `rows` NULL, only counts the entries of each row in `ends`. */
static void spread(const fdgpu_matrix *matrix, fdgpu_matrix *rows, int64_t *ends)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            fd_position at;
            double complex value = 0;
            if (!fd_written_sparse(matrix, line, k, &at, &value)) {
                continue;
            }
            if (!rows) {
                ends[at.row]++;
                ends[at.column] += at.row != at.column;
                continue;
            }
            insert(rows, ends, at.row, at.column, value);
            if (at.row != at.column) {
                insert(rows, ends, at.column, at.row, conj(value));
            }
        }
    }
}

static fdgpu_status fill_rows(fdgpu_solver *solver, const fdgpu_matrix *matrix, fdgpu_matrix *rows,
                              int64_t *ends)
{
    const char *purpose = "both triangles of the matrix to write";
    int64_t *starts = fd_allocate(solver, matrix->size + 1, sizeof *starts, purpose);
    rows->starts = starts;
    if (!starts) {
        return FDGPU_ERROR_MEMORY;
    }
    spread(matrix, NULL, ends);
    starts[0] = 0;
    for (int64_t row = 0; row < matrix->size; row++) {
        starts[row + 1] = starts[row] + ends[row];
        ends[row] = starts[row];
    }
    const int64_t count = starts[matrix->size];
    rows->indices = fd_allocate(solver, count, sizeof(int32_t), purpose);
    rows->values =
        fd_allocate(solver, count * fd_width(fd_matrix_is_complex(rows)), sizeof(double), purpose);
    if (!rows->indices || !rows->values) {
        return FDGPU_ERROR_MEMORY;
    }
    spread(matrix, rows, ends);
    return FDGPU_OK;
}

fdgpu_status fd_written_rows(fdgpu_solver *solver, const fdgpu_matrix *matrix, fdgpu_matrix **rows)
{
    FD_TRY(fd_matrix_create(solver, matrix->scalar, FDGPU_CSR, matrix->size, rows));
    int64_t *ends = fd_allocate_zeroed(solver, matrix->size, sizeof *ends, "the ends of rows");
    const fdgpu_status status = ends ? fill_rows(solver, matrix, *rows, ends) : FDGPU_ERROR_MEMORY;
    free(ends);
    return status;
}
