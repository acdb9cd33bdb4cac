#include "engines/dense/mosaic.h"

#include <string.h>

#include "base/memory.h"
#include "base/simd.h"
#include "matrix/entries.h"

enum { SIDE = FD_PIECE_SIDE };

/* Threads take turns on this many columns of squares. */
enum { TURN = 16 };

static const char purpose[] = "the pattern";

static int32_t *column_of(const fd_mosaic *mosaic, int64_t j)
{
    return mosaic->above + j * (mosaic->sides + 1);
}

static int64_t end_of(const fd_mosaic *mosaic, int64_t j)
{
    return fd_least((j + 1) * SIDE, mosaic->size);
}

/* Sets the flags of the squares that a column of squares, or a row, has entries in. */
static void mark(const fd_mosaic *mosaic, const fdgpu_matrix *matrix, int64_t j, bool *flags)
{
    if (matrix->layout == FDGPU_DENSE) {
        memset(flags, true, (size_t)mosaic->sides);
        return;
    }
    const int32_t base = matrix->index_base;
    const int32_t *end = matrix->indices + fd_first_entry(matrix, end_of(mosaic, j));
    for (const int32_t *at = matrix->indices + fd_first_entry(matrix, j * SIDE); at < end; at++) {
        flags[(uint32_t)(*at - base) / SIDE] = true;
    }
}

static void count_squares(const fd_mosaic *mosaic, const fdgpu_matrix *first,
                          const fdgpu_matrix *second, bool *flags)
{
    const int64_t sides = mosaic->sides;
#pragma omp parallel for schedule(static, TURN)
    for (int64_t j = 0; j < sides; j++) {
        mark(mosaic, first, j, flags + j * sides);
        if (second) {
            mark(mosaic, second, j, flags + j * sides);
        }
    }
#pragma omp parallel for
    for (int64_t j = 0; j < sides; j++) {
        int32_t *above = column_of(mosaic, j);
        above[0] = 0;
        for (int64_t i = 0; i < sides; i++) {
            above[i + 1] = above[i] + (flags[i + j * sides] | flags[j + i * sides]);
        }
    }
    mosaic->firsts[0] = 0;
    for (int64_t j = 0; j < sides; j++) {
        mosaic->firsts[j + 1] =
            mosaic->firsts[j] + column_of(mosaic, j)[sides] * fd_width(mosaic->is_complex);
    }
}

void fd_mosaic_lay(fd_mosaic *mosaic, double *values)
{
    mosaic->values = values;
    const int64_t width = fd_width(mosaic->is_complex);
#pragma omp parallel for
    for (int64_t j = 0; j < mosaic->sides; j++) {
        const int32_t *above = column_of(mosaic, j);
        int32_t *places = mosaic->places + mosaic->firsts[j];
        for (int64_t i = 0; i < mosaic->sides; i++) {
            for (int64_t half = 0; half < width && above[i + 1] > above[i]; half++) {
                *places++ = (int32_t)(i * width + half);
            }
        }
        const fd_pieces pieces = fd_mosaic_column(mosaic, j, mosaic->size);
        memset(pieces.values, 0, (size_t)pieces.count * FD_PIECE_SIZE * sizeof(double));
    }
}

fdgpu_status fd_mosaic_create(fdgpu_solver *solver, const fdgpu_matrix *first,
                              const fdgpu_matrix *second, bool is_complex, fd_mosaic *mosaic)
{
    const int64_t sides = (first->size + SIDE - 1) / SIDE;
    *mosaic = (fd_mosaic){.size = first->size, .sides = sides, .is_complex = is_complex};
    mosaic->above = fd_allocate(solver, sides * (sides + 1), sizeof(int32_t), purpose);
    mosaic->firsts = fd_allocate(solver, sides + 1, sizeof(int64_t), purpose);
    bool *flags = fd_allocate_zeroed(solver, sides * sides, sizeof *flags, purpose);
    if (!mosaic->above || !mosaic->firsts || !flags) {
        free(flags);
        return FDGPU_ERROR_MEMORY;
    }
    count_squares(mosaic, first, second, flags);
    free(flags);
    mosaic->places = fd_allocate(solver, mosaic->firsts[sides], sizeof(int32_t), purpose);
    return mosaic->places ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_mosaic_free(fd_mosaic *mosaic)
{
    free(mosaic->above);
    free(mosaic->firsts);
    free(mosaic->places);
}

fd_pieces fd_mosaic_column(const fd_mosaic *mosaic, int64_t column, int64_t rows)
{
    const int64_t first = mosaic->firsts[column];
    return (fd_pieces){column_of(mosaic, column)[(rows + SIDE - 1) / SIDE] *
                           fd_width(mosaic->is_complex),
                       mosaic->places + first, mosaic->values + first * FD_PIECE_SIZE};
}

/* The square at a place, or NULL. */
FD_INLINE double *square_at(const fd_mosaic *mosaic, int64_t i, int64_t j, bool is_complex)
{
    const int32_t *above = column_of(mosaic, j) + i;
    const int64_t piece = mosaic->firsts[j] + above[0] * fd_width(is_complex);
    return above[1] > above[0] ? mosaic->values + piece * FD_PIECE_SIZE : NULL;
}

FD_INLINE double *entry_of(double *square, uint64_t row, uint64_t column, bool is_complex)
{
    const uint64_t part = is_complex ? 2 * row : row;
    return square + part / SIDE * FD_PIECE_SIZE + part % SIDE + column * SIDE;
}

/* Each line goes to the column of its number, as half of what M + M^H needs. */
FD_INLINE void read_line(const fd_mosaic *mosaic, const fdgpu_matrix *matrix, int64_t line,
                         bool is_complex)
{
    const double share = matrix->triangle == FDGPU_FULL ? 0.5 : 1;
    const int32_t *above = column_of(mosaic, line / SIDE);
    double *squares = mosaic->values + mosaic->firsts[line / SIDE] * FD_PIECE_SIZE;
    for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
        const uint64_t index = (uint64_t)fd_entry_index(matrix, k);
        const double complex value = fd_stored_value(matrix, k);
        double *square = squares + above[index / SIDE] * fd_width(is_complex) * FD_PIECE_SIZE;
        fd_store(entry_of(square, index % SIDE, (uint64_t)line % SIDE, is_complex), is_complex,
                 ((int64_t)index == line ? 0.5 : share) *
                     (matrix->layout == FDGPU_CSR ? conj(value) : value));
    }
}

/* A column of the lower triangle of M + M^H: to `target`, or with none to M's two triangles. */
FD_INLINE void add_images(const fd_mosaic *mosaic, int64_t j, fd_view target, bool is_complex)
{
    target.is_complex = is_complex;
    for (int64_t i = j; i < mosaic->sides; i++) {
        double *own = square_at(mosaic, i, j, is_complex);
        double *image = own ? square_at(mosaic, j, i, is_complex) : NULL;
        for (int column = 0; image && j * SIDE + column < end_of(mosaic, j); column++) {
            for (int row = i == j ? column : 0; i * SIDE + row < end_of(mosaic, i); row++) {
                double *lower = entry_of(own, row, column, is_complex);
                double *upper = entry_of(image, column, row, is_complex);
                const double complex sum =
                    fd_load(lower, is_complex) + conj(fd_load(upper, is_complex));
                if (target.data) {
                    fd_put(target, i * SIDE + row, j * SIDE + column, sum);
                } else {
                    fd_store(upper, is_complex, conj(sum));
                    fd_store(lower, is_complex, sum);
                }
            }
        }
    }
}

void fd_mosaic_write(const fd_mosaic *mosaic, fd_view target)
{
#pragma omp parallel for schedule(static, TURN)
    for (int64_t j = 0; j < mosaic->sides; j++) {
        if (mosaic->is_complex) {
            add_images(mosaic, j, target, true);
        } else {
            add_images(mosaic, j, target, false);
        }
    }
}

void fd_mosaic_read(const fd_mosaic *mosaic, const fdgpu_matrix *matrix)
{
#pragma omp parallel for schedule(static, TURN *SIDE)
    for (int64_t line = 0; line < mosaic->size; line++) {
        if (mosaic->is_complex) {
            read_line(mosaic, matrix, line, true);
        } else {
            read_line(mosaic, matrix, line, false);
        }
    }
    fd_mosaic_write(mosaic, (fd_view){0});
}

/* Adds a column of squares, from its pieces: each has 4 or 2 rows. */
FD_INLINE void add_to_form(const fd_mosaic *mosaic, int64_t j, fd_view z, bool is_complex,
                           fd_form *form)
{
    const fd_pieces pieces = fd_mosaic_column(mosaic, j, mosaic->size);
    const int64_t height = SIDE / fd_width(is_complex);
    fd_number sums[SIDE] = {{0}};
    double sizes[SIDE] = {0};
    z.is_complex = is_complex;
    for (int64_t k = 0; k < pieces.count; k++) {
        const fd_view piece =
            fd_packed_view(pieces.values + k * FD_PIECE_SIZE, height, SIDE, is_complex);
        const int64_t first = pieces.places[k] * height;
        for (int64_t i = 0; i < fd_least(height, mosaic->size - first); i++) {
            const fd_number x = fd_number_get(z, first + i, 0);
#pragma GCC unroll 4
            for (int64_t c = 0; c < SIDE; c++) {
                const fd_number entry = fd_number_get(piece, i, c);
                sums[c].re += is_complex ? x.re * entry.re + x.im * entry.im : x.re * entry.re;
                sums[c].im += is_complex ? x.re * entry.im - x.im * entry.re : 0;
                sizes[c] += is_complex ? fd_number_size(entry) : fabs(entry.re);
            }
        }
    }
    for (int64_t c = 0; j * SIDE + c < end_of(mosaic, j); c++) {
        const fd_number x = fd_number_get(z, j * SIDE + c, 0);
        form->value += sums[c].re * x.re - sums[c].im * x.im;
        form->norm = fd_larger(form->norm, sizes[c]);
    }
}

fd_form fd_mosaic_form(const fd_mosaic *mosaic, fd_view z)
{
    fd_form form = {.square = fd_dot(z, z)};
    for (int64_t j = 0; j < mosaic->sides; j++) {
        if (mosaic->is_complex) {
            add_to_form(mosaic, j, z, true, &form);
        } else {
            add_to_form(mosaic, j, z, false, &form);
        }
    }
    return form;
}
