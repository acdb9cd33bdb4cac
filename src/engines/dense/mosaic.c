#include "engines/dense/mosaic.h"

#include "base/memory.h"
#include "matrix/entries.h"

enum { SIDE = FD_MOSAIC_SIDE };

static const char purpose[] = "the pattern";

static int32_t *owner(const fd_mosaic *mosaic, int64_t row, int64_t column)
{
    return &mosaic->owners[row / SIDE + column / SIDE * mosaic->sides];
}

static void mark(const fd_mosaic *mosaic, const fdgpu_matrix *matrix)
{
    if (matrix->layout == FDGPU_DENSE) {
        for (int64_t k = 0; k < mosaic->sides * mosaic->sides; k++) {
            mosaic->owners[k] = 1;
        }
        return;
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t end = fd_first_entry(matrix, line + 1);
        for (int64_t k = fd_first_entry(matrix, line); k < end; k++) {
            const int64_t index = fd_entry_index(matrix, k);
            *owner(mosaic, index, line) = *owner(mosaic, line, index) = 1;
        }
    }
}

static void number_runs(const fd_mosaic *mosaic)
{
    mosaic->first_runs[0] = 0;
    for (int64_t j = 0; j < mosaic->sides; j++) {
        int32_t *owners = mosaic->owners + j * mosaic->sides;
        int32_t count = 0;
        for (int64_t i = 0; i < mosaic->sides; i++) {
            count += owners[i] && (i == 0 || !owners[i - 1]);
            owners[i] = owners[i] ? count : 0;
        }
        mosaic->first_runs[j + 1] = mosaic->first_runs[j] + count;
    }
}

/* The runs start as zeros. Returns their entries. */
static int64_t measure_runs(const fd_mosaic *mosaic)
{
    int64_t entries = 0;
    for (int64_t j = 0; j < mosaic->sides; j++) {
        for (int64_t row = 0; row < mosaic->size; row += SIDE) {
            const int32_t place = *owner(mosaic, row, j * SIDE);
            if (place == 0) {
                continue;
            }
            fd_run *run = &mosaic->runs[mosaic->first_runs[j] + place - 1];
            if (run->rows == 0) {
                *run = (fd_run){.row = (int32_t)row, .start = entries};
            }
            run->rows += (int32_t)(mosaic->size - row < SIDE ? mosaic->size - row : SIDE);
            entries += (int64_t)SIDE * SIDE;
        }
    }
    return entries;
}

fdgpu_status fd_mosaic_create(fdgpu_solver *solver, const fdgpu_matrix *first,
                              const fdgpu_matrix *second, bool is_complex, fd_mosaic *mosaic)
{
    const int64_t sides = (first->size + SIDE - 1) / SIDE;
    *mosaic = (fd_mosaic){.size = first->size, .sides = sides, .is_complex = is_complex};
    mosaic->owners = fd_allocate_zeroed(solver, sides * sides, sizeof(int32_t), purpose);
    mosaic->first_runs = fd_allocate(solver, sides + 1, sizeof(int64_t), purpose);
    if (!mosaic->owners || !mosaic->first_runs) {
        return FDGPU_ERROR_MEMORY;
    }
    mark(mosaic, first);
    if (second) {
        mark(mosaic, second);
    }
    number_runs(mosaic);
    mosaic->runs = fd_allocate_zeroed(solver, mosaic->first_runs[sides], sizeof(fd_run), purpose);
    if (!mosaic->runs) {
        return FDGPU_ERROR_MEMORY;
    }
    const int64_t doubles = measure_runs(mosaic) * fd_width(is_complex);
    FD_TRY(fd_require_memory(solver, (double)doubles * sizeof(double), purpose));
    mosaic->values = fd_allocate_zeroed(solver, doubles, sizeof(double), purpose);
    return mosaic->values ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_mosaic_free(fd_mosaic *mosaic)
{
    free(mosaic->owners);
    free(mosaic->first_runs);
    free(mosaic->runs);
    free(mosaic->values);
}

/* The square that holds an entry, with that entry first. */
static inline fd_view from_entry(const fd_mosaic *mosaic, int64_t row, int64_t column)
{
    const int64_t j = column / SIDE;
    const fd_run *run = &mosaic->runs[mosaic->first_runs[j] + *owner(mosaic, row, column) - 1];
    return fd_subview(fd_run_values(mosaic, j, run), row - run->row, column - j * SIDE, 1, 1);
}

static inline void add_entry(fd_view entry, double complex value)
{
    fd_put(entry, 0, 0, fd_get(entry, 0, 0) + value);
}

void fd_mosaic_add(fd_mosaic *mosaic, const fdgpu_matrix *matrix)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t end = fd_first_entry(matrix, line + 1);
        for (int64_t k = fd_first_entry(matrix, line); k < end; k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double complex value = fd_lower_value(matrix, k, at);
            add_entry(from_entry(mosaic, at.row, at.column), value);
            if (at.row != at.column) {
                add_entry(from_entry(mosaic, at.column, at.row), conj(value));
            }
        }
    }
}

static void write_square(const fd_mosaic *mosaic, int64_t row, int64_t column, fd_view target)
{
    const fd_view own = from_entry(mosaic, row, column);
    const fd_view image = from_entry(mosaic, column, row);
    for (int64_t j = 0; j < SIDE && column + j < mosaic->size; j++) {
        for (int64_t i = 0; i < SIDE && row + i < mosaic->size; i++) {
            fd_put(target, row + i, column + j, fd_get(own, i, j) + conj(fd_get(image, j, i)));
        }
    }
}

void fd_mosaic_write(const fd_mosaic *mosaic, fd_view target)
{
#pragma omp parallel for schedule(static, 1)
    for (int64_t column = 0; column < mosaic->size; column += SIDE) {
        for (int64_t row = column; row < mosaic->size; row += SIDE) {
            if (*owner(mosaic, row, column)) {
                write_square(mosaic, row, column, target);
            }
        }
    }
}
