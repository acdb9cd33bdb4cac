#include "matrix/measure.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/simd.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

/* Up to this size a dense matrix is read once, by one thread, and needs no allocation. */
enum { SMALL_SIZE = 320 };

/* For each column, the sums of |a| and of |a|^2 off the diagonal. */
typedef struct {
    double *sizes;
    double *squares;
} column_sums;

/* |a_ij - conj(a_ji)|^2 at one place. */
typedef struct {
    double square;
    int64_t row;
    int64_t column;
} asymmetry;

static double square_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* The stored value at `index` of `line`, or 0. */
FD_INLINE double complex look_up(const fdgpu_matrix *matrix, int64_t line, int64_t index)
{
    if (matrix->layout == FDGPU_DENSE) {
        return fd_get(fd_matrix_view(matrix), index, line);
    }
    const int64_t end = fd_first_entry(matrix, line + 1);
    int64_t low = fd_first_entry(matrix, line);
    for (int64_t high = end; low < high;) {
        const int64_t middle = low + (high - low) / 2;
        if (fd_entry_index(matrix, middle) < index) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < end && fd_entry_index(matrix, low) == index ? fd_stored_value(matrix, low) : 0;
}

double fd_matrix_diagonal(const fdgpu_matrix *matrix, int64_t index)
{
    return creal(look_up(matrix, index, index));
}

/* Adds rows [first, end) of a dense column to its sums and, for a triangle, to those of its mirror
 * image. Inlined with constant flags, so that each case is vectorised. */
FD_INLINE void add_rows(const double *column, int64_t first, int64_t end, bool is_complex,
                        bool mirrors, column_sums sums, int64_t j)
{
    double sizes = 0;
    double squares = 0;
#pragma omp simd reduction(+ : sizes, squares)
    for (int64_t i = first; i < end; i++) {
        const double square =
            is_complex ? column[2 * i] * column[2 * i] + column[2 * i + 1] * column[2 * i + 1]
                       : column[i] * column[i];
        const double size = is_complex ? sqrt(square) : fabs(column[i]);
        sizes += size;
        squares += square;
        if (mirrors) {
            sums.sizes[i] += size;
            sums.squares[i] += square;
        }
    }
    sums.sizes[j] += sizes;
    sums.squares[j] += squares;
}

static void sum_triangle(fd_view a, bool is_lower, column_sums sums)
{
    for (int64_t j = 0; j < a.rows; j++) {
        const int64_t first = is_lower ? j + 1 : 0;
        const int64_t end = is_lower ? a.rows : j;
        if (a.is_complex) {
            add_rows(fd_entry(a, 0, j), first, end, true, true, sums, j);
        } else {
            add_rows(fd_entry(a, 0, j), first, end, false, true, sums, j);
        }
    }
}

static void sum_dense(const fdgpu_matrix *matrix, column_sums sums)
{
    const fd_view a = fd_matrix_view(matrix);
    if (matrix->triangle != FDGPU_FULL) {
        sum_triangle(a, matrix->triangle == FDGPU_LOWER, sums);
        return;
    }
#pragma omp parallel for
    for (int64_t j = 0; j < a.rows; j++) {
        const int64_t ranges[2][2] = {{0, j}, {j + 1, a.rows}};
        for (int r = 0; r < 2; r++) {
            if (a.is_complex) {
                add_rows(fd_entry(a, 0, j), ranges[r][0], ranges[r][1], true, false, sums, j);
            } else {
                add_rows(fd_entry(a, 0, j), ranges[r][0], ranges[r][1], false, false, sums, j);
            }
        }
    }
}

/* Sums the lower triangle of a small, full matrix. Returns the sum of |a_ij - conj(a_ji)|^2. */
FD_INLINE double sum_mirrored(fd_view a, column_sums sums, bool is_complex)
{
    const int64_t width = fd_width(is_complex);
    double defect = 0;
    for (int64_t j = 0; j < a.rows; j++) {
        const double *column = a.data + j * a.stride * width;
        const double *row = a.data + j * width;
        double sizes = 0;
        double squares = 0;
#pragma omp simd reduction(+ : sizes, squares, defect)
        for (int64_t i = j + 1; i < a.rows; i++) {
            const double real = column[i * width];
            const double imaginary = is_complex ? column[2 * i + 1] : 0;
            const double real_defect = real - row[i * a.stride * width];
            const double imaginary_defect = is_complex ? imaginary + row[2 * i * a.stride + 1] : 0;
            const double square = is_complex ? real * real + imaginary * imaginary : real * real;
            const double size = is_complex ? sqrt(square) : fabs(real);
            defect += real_defect * real_defect + imaginary_defect * imaginary_defect;
            sizes += size;
            squares += square;
            sums.sizes[i] += size;
            sums.squares[i] += square;
        }
        sums.sizes[j] += sizes;
        sums.squares[j] += squares;
    }
    return defect;
}

static void sum_sparse(const fdgpu_matrix *matrix, column_sums sums)
{
    const bool is_complex = fd_matrix_is_complex(matrix);
    const double share = matrix->triangle == FDGPU_FULL ? 0.5 : 1;
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t end = fd_first_entry(matrix, line + 1);
        double sizes = 0;
        double squares = 0;
        for (int64_t k = fd_first_entry(matrix, line); k < end; k++) {
            const int64_t index = fd_entry_index(matrix, k);
            if (index != line) {
                const double square = square_of(fd_stored_value(matrix, k));
                const double size = is_complex ? sqrt(square) : fabs(matrix->values[k]);
                sizes += share * size;
                squares += share * square;
                sums.sizes[index] += share * size;
                sums.squares[index] += share * square;
            }
        }
        sums.sizes[line] += sizes;
        sums.squares[line] += squares;
    }
}

/* The largest |a_ij - conj(a_ji)|^2 of a full sparse matrix. The mirror images in a line are asked
 * for in order, so `passed` counts the entries that each line is done with.
 */
static double sparse_asymmetry(const fdgpu_matrix *matrix, double *passed)
{
    double worst = 0;
    memset(passed, 0, (size_t)matrix->size * sizeof *passed);
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t last = fd_first_entry(matrix, line + 1);
        for (int64_t k = fd_first_entry(matrix, line); k < last; k++) {
            const int64_t index = fd_entry_index(matrix, k);
            const int64_t first = fd_first_entry(matrix, index);
            const int64_t end = fd_first_entry(matrix, index + 1);
            int64_t at = first + (int64_t)passed[index];
            while (at < end && fd_entry_index(matrix, at) < line) {
                at++;
            }
            const bool has_image = at < end && fd_entry_index(matrix, at) == line;
            const double square = square_of(fd_stored_value(matrix, k) -
                                            (has_image ? conj(fd_stored_value(matrix, at)) : 0));
            passed[index] = (double)(at - first + has_image);
            worst = square > worst ? square : worst;
        }
    }
    return worst;
}

/* Likewise of a full dense matrix. */
static double dense_asymmetry(fd_view a)
{
    enum { TILE = 32 };
    double worst = 0;
#pragma omp parallel for schedule(static, 1) reduction(max : worst)
    for (int64_t column = 0; column < a.rows; column += TILE) {
        for (int64_t row = column; row < a.rows; row += TILE) {
            const int64_t end = row + TILE < a.rows ? row + TILE : a.rows;
            for (int64_t j = column; j < column + TILE && j < a.rows; j++) {
                double largest = 0;
                for (int64_t i = row; i < end; i++) {
                    const double square = square_of(fd_get(a, i, j) - conj(fd_get(a, j, i)));
                    largest = square > largest ? square : largest;
                }
                worst = largest > worst ? largest : worst;
            }
        }
    }
    return worst;
}

/* Counting from 1. The size is not finite, or too large. */
static fdgpu_status refuse_entry(fdgpu_solver *solver, const char *name, asymmetry at, double size)
{
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "entry (%" PRId64 ", %" PRId64 ") of %s, counting from 1, is %s", at.row,
                   at.column, name,
                   isnan(size)   ? "NaN"
                   : isinf(size) ? "infinite"
                                 : "larger than 1e100");
}

/* `largest` is the largest square of an entry, and `sides` as in fd_column. */
static fdgpu_status judge(fdgpu_solver *solver, const char *name, asymmetry worst, double largest,
                          int sides)
{
    const double share = largest > 0 ? sqrt(worst.square / largest) : 0;
    if (share > FD_ASYMMETRY_LIMIT && (sides == 1 || sides == 2) && worst.row != worst.column) {
        return FD_FAIL(
            solver, FDGPU_ERROR_INPUT,
            "%s is not Hermitian: only its %s triangle has entries, but it was given as a "
            "full matrix; say that it is one triangle, or add its mirror image",
            name, sides == 1 ? "lower" : "upper");
    }
    if (share > FD_ASYMMETRY_LIMIT) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "%s is not Hermitian: entry (%" PRId64 ", %" PRId64 "), counting from 1, "
                       "differs from the conjugate of its mirror image by %.3g",
                       name, worst.row, worst.column, sqrt(worst.square));
    }
    if (share > FD_ASYMMETRY_OF_ROUNDING) {
        fd_warn(solver, "%s is asymmetric by %.2g of its largest entry: its Hermitian part is used",
                name, share);
    }
    return FDGPU_OK;
}

/* Looks at each entry in turn, to name the one at fault. */
static fdgpu_status inspect(fdgpu_solver *solver, const fdgpu_matrix *matrix, const char *name,
                            double *asymmetry_size)
{
    const bool is_complex = matrix->scalar == FDGPU_COMPLEX;
    const bool by_rows = matrix->layout == FDGPU_CSR;
    asymmetry worst = {0, 0, 0};
    double largest = 0;
    int sides = 0;
    for (int64_t line = 0; line < matrix->size; line++) {
        const fd_line stored = fd_matrix_line(matrix, line);
        for (int64_t k = 0; k < stored.count; k++) {
            const int64_t index = fd_index_in_line(matrix, line, stored, k);
            const double complex value =
                fd_load(stored.values + k * fd_width(is_complex), is_complex);
            asymmetry here = {0, (by_rows ? line : index) + 1, (by_rows ? index : line) + 1};
            if (!(square_of(value) <= FD_LARGEST_ENTRY * FD_LARGEST_ENTRY)) {
                return refuse_entry(solver, name, here, fabs(creal(value)) + fabs(cimag(value)));
            }
            largest = fmax(largest, square_of(value));
            sides |= (here.row != here.column && value != 0) << (here.row < here.column);
            if (matrix->triangle == FDGPU_FULL || index == line) {
                here.square = square_of(value - conj(look_up(matrix, index, line)));
            }
            worst = here.square > worst.square ? here : worst;
        }
    }
    *asymmetry_size = sqrt(worst.square);
    return judge(solver, name, worst, largest, sides);
}

static const fd_measures no_columns = {INFINITY, -INFINITY, 0, 0, 0};

/* From a column's diagonal entry and the sums of its others. A NaN stays in the longest. */
FD_INLINE void add_column(double complex diagonal, double sizes, double squares,
                          fd_measures *measures)
{
    const double length = sqrt(squares + square_of(diagonal));
    const double lowest = creal(diagonal) - sizes;
    const double highest = creal(diagonal) + sizes;
    measures->longest = isnan(length) || length > measures->longest ? length : measures->longest;
    measures->lowest = lowest < measures->lowest ? lowest : measures->lowest;
    measures->highest = highest > measures->highest ? highest : measures->highest;
    measures->trace_norm += length;
}

/* Sets the measures, and gives a size that the largest entry reaches; NaN if an entry is amiss. */
static double sum_up(const fdgpu_matrix *matrix, column_sums sums, fd_measures *measures,
                     double *diagonal_asymmetry)
{
    *measures = no_columns;
    for (int64_t j = 0; j < matrix->size; j++) {
        const double complex diagonal = look_up(matrix, j, j);
        const double defect = 2 * fabs(cimag(diagonal));
        add_column(diagonal, sums.sizes[j], sums.squares[j], measures);
        *diagonal_asymmetry = defect > *diagonal_asymmetry ? defect : *diagonal_asymmetry;
    }
    return measures->longest <= FD_LARGEST_ENTRY ? measures->longest / sqrt((double)matrix->size)
                                                 : NAN;
}

/* Room for rounding, for squares that underflow, and for dense sums over columns alone. */
static void widen(fd_measures *measures, int64_t rows, double asymmetry_size)
{
    const double size = (double)rows;
    const double norm = fmax(-measures->lowest, measures->highest);
    const double margin = size * (DBL_EPSILON * norm + 1e-150 + asymmetry_size);
    measures->lowest -= margin;
    measures->highest += margin;
    measures->longest = fmin(measures->longest, norm);
    measures->norm = norm + margin;
    measures->trace_norm += sqrt(size) * margin;
}

fdgpu_status fd_matrix_measure(fdgpu_solver *solver, const fdgpu_matrix *matrix, const char *name,
                               fd_measures *measures)
{
    const bool is_dense = matrix->layout == FDGPU_DENSE;
    const bool is_small = matrix->size <= SMALL_SIZE;
    double own[2 * SMALL_SIZE];
    double *room =
        is_small ? own : fd_allocate(solver, 2 * matrix->size, sizeof *room, "column sums");
    if (!room) {
        return FDGPU_ERROR_MEMORY;
    }
    memset(room, 0, 2 * (size_t)matrix->size * sizeof *room);
    const column_sums sums = {room, room + matrix->size};
    double asymmetry_size = 0;
    if (is_small && is_dense && matrix->triangle == FDGPU_FULL) {
        const fd_view a = fd_matrix_view(matrix);
        asymmetry_size =
            sqrt(a.is_complex ? sum_mirrored(a, sums, true) : sum_mirrored(a, sums, false));
    } else {
        (is_dense ? sum_dense : sum_sparse)(matrix, sums);
    }
    const double reached = sum_up(matrix, sums, measures, &asymmetry_size);
    if (matrix->triangle == FDGPU_FULL && !(is_small && is_dense)) {
        asymmetry_size = sqrt(is_dense ? dense_asymmetry(fd_matrix_view(matrix))
                                       : sparse_asymmetry(matrix, room));
    }
    if (!is_small) {
        free(room);
    }
    if (!(asymmetry_size <= FD_ASYMMETRY_OF_ROUNDING * reached)) {
        FD_TRY(inspect(solver, matrix, name, &asymmetry_size));
    }

    widen(measures, matrix->size, is_dense ? asymmetry_size : 0);
    return FDGPU_OK;
}

static fdgpu_status inspect_columns(fdgpu_solver *solver, int64_t size, const fd_column *columns,
                                    const char *name, double *asymmetry_size)
{
    asymmetry worst = {0, 0, 0};
    double largest = 0;
    int sides = 0;
    for (int64_t j = 0; j < size; j++) {
        const fd_column *column = &columns[j];
        if (!(column->largest <= FD_LARGEST_ENTRY)) {
            return refuse_entry(solver, name, (asymmetry){0, column->largest_row + 1, j + 1},
                                column->largest);
        }
        if (column->asymmetry > worst.square) {
            worst = (asymmetry){column->asymmetry, column->asymmetry_row + 1, j + 1};
        }
        largest = fmax(largest, column->largest * column->largest);
        sides |= column->sides;
    }
    *asymmetry_size = sqrt(worst.square);
    return judge(solver, name, worst, largest, sides);
}

fdgpu_matrix fd_diagonal_of_columns(int64_t size, const fd_column *columns)
{
    return fdgpu_dense(FDGPU_REAL, size, columns->diagonal, sizeof *columns / sizeof(double) - 1);
}

fdgpu_status fd_measure_columns(fdgpu_solver *solver, int64_t size, const fd_column *columns,
                                const char *name, fd_measures *measures)
{
    double asymmetry_size = 0;
    FD_TRY(inspect_columns(solver, size, columns, name, &asymmetry_size));
    *measures = no_columns;
    for (const fd_column *column = columns; column < columns + size; column++) {
        add_column(fd_load(column->diagonal, true), column->sizes, column->squares, measures);
    }
    widen(measures, size, asymmetry_size);
    return FDGPU_OK;
}
