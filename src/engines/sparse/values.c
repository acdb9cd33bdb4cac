#include "engines/sparse/values.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

/* The entry at the caller's (row, column) or at its mirror image; -1 if there is none. */
static int64_t find_entry(const fd_structure *structure, int64_t row, int64_t column)
{
    const int32_t i = structure->rank[row];
    const int32_t j = structure->rank[column];
    if (i == j) {
        return i;
    }
    const int32_t wanted = i > j ? i : j;
    const int64_t *range = &structure->starts[i > j ? j : i];
    int64_t entry = range[0];
    for (int64_t count = range[1] - range[0]; count > 1; count -= count / 2) {
        entry += structure->rows[entry + count / 2] <= wanted ? count / 2 : 0;
    }
    return entry < range[1] && structure->rows[entry] == wanted ? entry : -1;
}

/* Takes the value at (row, column) to that of its entry, or back. */
static double complex orient(const fd_structure *structure, int64_t row, int64_t column,
                             double complex value)
{
    return structure->rank[row] < structure->rank[column] ? conj(value) : value;
}

typedef struct {
    const fd_structure *structure;
    fd_values values;
    double sum;
    double lost; /* by rounding `sum` */
    bool has_stray;
} visit;

/* Receives what one stored value adds to the Hermitian part. */
typedef void visitor(visit *state, int64_t entry, double complex value);

static void visit_dense(const fdgpu_matrix *matrix, visitor *receive, visit *state)
{
    for (int64_t j = 0; j < matrix->size; j++) {
        const int64_t end = matrix->triangle == FDGPU_UPPER ? j + 1 : matrix->size;
        for (int64_t i = matrix->triangle == FDGPU_LOWER ? j : 0; i < end; i++) {
            const double complex value = fd_get(fd_matrix_view(matrix), i, j);
            if (value != 0) {
                const double share = matrix->triangle == FDGPU_FULL ? 0.5 : 1;
                receive(state, find_entry(state->structure, i, j),
                        i == j ? creal(value) : share * orient(state->structure, i, j, value));
            }
        }
    }
}

static inline void visit_all(const fdgpu_matrix *matrix, visitor *receive, visit *state)
{
    if (matrix->layout == FDGPU_DENSE) {
        visit_dense(matrix, receive, state);
        return;
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            receive(state, find_entry(state->structure, at.row, at.column),
                    orient(state->structure, at.row, at.column, fd_lower_value(matrix, k, at)));
        }
    }
}

fdgpu_status fd_values_reserve(fdgpu_solver *solver, const fd_structure *structure, bool is_complex,
                               fd_values *values)
{
    if (!values->data) {
        *values = (fd_values){fd_allocate(solver, structure->entries * fd_width(is_complex),
                                          sizeof(double), "the entries on the pattern"),
                              is_complex};
    }
    return values->data ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void mark(visit *state, int64_t entry, double complex value)
{
    (void)value;
    if (entry < 0) {
        state->has_stray = true;
    } else {
        state->values.data[entry] = 1;
    }
}

bool fd_has_pattern(const fd_structure *structure, int count, const fdgpu_matrix *const *matrices,
                    double *marks)
{
    memset(marks, 0, (size_t)structure->entries * sizeof *marks);
    visit state = {.structure = structure, .values = {marks, false}};
    for (int i = 0; i < count && !state.has_stray; i++) {
        if (matrices[i]) {
            visit_all(matrices[i], mark, &state);
        }
    }
    int64_t entry = structure->size;
    while (entry < structure->entries && marks[entry] != 0) {
        entry++;
    }
    return entry == structure->entries && !state.has_stray;
}

bool fd_find_stray(const fd_structure *structure, const fdgpu_matrix *matrix, int64_t *row,
                   int64_t *column)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            if (find_entry(structure, at.row, at.column) < 0) {
                *row = at.row;
                *column = at.column;
                return true;
            }
        }
    }
    return false;
}

static void add_value(visit *state, int64_t entry, double complex value)
{
    fd_store(state->values.data + entry * fd_width(state->values.is_complex),
             state->values.is_complex, fd_value(state->values, entry) + value);
}

double fd_values_read(const fd_structure *structure, const fdgpu_matrix *matrix, fd_values values)
{
    const int64_t doubles = structure->entries * fd_width(values.is_complex);
    memset(values.data, 0, (size_t)doubles * sizeof *values.data);
    visit_all(matrix, add_value, &(visit){.structure = structure, .values = values});
    double largest = 0;
    for (int64_t k = 0; k < doubles; k++) {
        largest = fabs(values.data[k]) > largest ? fabs(values.data[k]) : largest;
    }
    return largest;
}

void fd_values_write(const fd_structure *structure, fd_values values, fdgpu_matrix *matrix)
{
#pragma omp parallel for if (structure->entries >= FD_THREADED_PASS)
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double complex value = fd_value(values, find_entry(structure, at.row, at.column));
            fd_set_from_lower(matrix, k, at, orient(structure, at.row, at.column, value));
        }
    }
}

/* Kahan's summation, because the terms of a lattice all round the same way. */
static void add_term(visit *state, double term)
{
    term += state->lost;
    const double sum = state->sum + term;
    state->lost = term - (sum - state->sum);
    state->sum = sum;
}

static void add_product(visit *state, int64_t entry, double complex value)
{
    const double complex other = fd_value(state->values, entry);
    const double copies = entry < state->structure->size ? 1 : 2;
    add_term(state, copies * (creal(other) * creal(value) + cimag(other) * cimag(value)));
}

double fd_values_trace(const fd_structure *structure, fd_values values, const fdgpu_matrix *matrix)
{
    visit state = {.structure = structure, .values = values};
    visit_all(matrix, add_product, &state);
    return state.sum;
}

double fd_values_product_trace(const fd_structure *structure, fd_values first, fd_values second)
{
    const int64_t width = fd_width(first.is_complex);
    visit state = {0};
    for (int64_t j = 0; j < structure->size; j++) {
        double column = first.data[j * width];
        if (second.data) {
            column *= second.data[j * width];
            for (int64_t k = structure->starts[j] * width; k < structure->starts[j + 1] * width;
                 k++) {
                column += 2 * first.data[k] * second.data[k];
            }
        }
        add_term(&state, column);
    }
    return state.sum;
}
