/* Between the caller's layouts and one lane of a pack. */
#include "engines/tridiagonal/kernels.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

/* Of an entry of the caller's lower triangle. */
static int64_t place_of(fd_pack_shape shape, fd_position at)
{
    const int64_t last = shape.size - 1;
    return (last - at.column) * shape.stride + fd_column_start(shape, last - at.row);
}

/* Entry (i, j) of a pack is the mean of two stored ones, which for a stored triangle are the same:
 * each lies at last - i across - j along, and has that sign on its imaginary part. */
typedef struct {
    double *last;
    int64_t across, along;
    double sign;
} half;

static half half_of(const fdgpu_matrix *matrix, bool is_upper)
{
    const int64_t width = fd_width(fd_matrix_is_complex(matrix));
    const int64_t stride = width * matrix->leading_dimension;
    double *last = matrix->values + (matrix->size - 1) * (width + stride);
    return is_upper ? (half){last, width, stride, -1} : (half){last, stride, width, 1};
}

static double *entry_of(half side, int64_t i, int64_t j)
{
    return side.last - i * side.across - j * side.along;
}

static void read_dense(fd_pack_shape shape, const fdgpu_matrix *matrix, int64_t first_row,
                       double *lane)
{
    const half first = half_of(matrix, matrix->triangle == FDGPU_UPPER);
    const half second = half_of(matrix, matrix->triangle != FDGPU_LOWER);
    const bool has_imaginary = fd_matrix_is_complex(matrix);
    for (int64_t i = first_row; i < shape.size; i++) {
        for (int64_t j = 0; j <= i; j++) {
            const double *a = entry_of(first, i, j);
            const double *b = entry_of(second, i, j);
            double *own = lane + i * shape.stride + fd_column_start(shape, j);
            own[0] = (j < i ? 0.5 : 0.25) * (a[0] + b[0]);
            if (shape.is_complex) {
                own[fd_vector_length(shape)] =
                    has_imaginary && j < i ? 0.5 * (first.sign * a[1] + second.sign * b[1]) : 0;
            }
        }
    }
}

static void write_dense(fd_pack_shape shape, const double *lane, int64_t first_row,
                        fdgpu_matrix *matrix)
{
    const half first = half_of(matrix, matrix->triangle == FDGPU_UPPER);
    const half second = half_of(matrix, matrix->triangle != FDGPU_LOWER);
    const bool has_imaginary = fd_matrix_is_complex(matrix);
    for (int64_t i = first_row; i < shape.size; i++) {
        const double *row = lane + i * shape.stride;
        for (int64_t j = 0; j < i; j++) {
            const double *own = row + fd_column_start(shape, j);
            const double real = own[0];
            const double imaginary = shape.is_complex ? own[fd_vector_length(shape)] : 0;
            fd_store(entry_of(first, i, j), has_imaginary,
                     __builtin_complex(real, first.sign * imaginary));
            fd_store(entry_of(second, i, j), has_imaginary,
                     __builtin_complex(real, second.sign * imaginary));
        }
        fd_store(entry_of(first, i, i), has_imaginary, 2 * row[fd_column_start(shape, i)]);
    }
}

/* From the diagonal of each row or from its start, to the end of the diagonal's vector. */
static void clear(fd_pack_shape shape, int64_t first_row, bool is_whole, double *lane)
{
    const int64_t imaginary = shape.is_complex ? fd_vector_length(shape) : 0;
    for (int64_t i = first_row; i < shape.size; i++) {
        for (int64_t j = is_whole ? 0 : i + 1; j <= (i | (shape.span - 1)); j++) {
            double *own = lane + i * shape.stride + fd_column_start(shape, j);
            own[0] = own[imaginary] = 0;
        }
    }
}

static void read_sparse(fd_pack_shape shape, const fdgpu_matrix *matrix, double *lane)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double complex value = fd_lower_value(matrix, k, at);
            double *entry = lane + place_of(shape, at);
            entry[0] += (at.row == at.column ? 0.5 : 1) * creal(value);
            if (shape.is_complex) {
                entry[fd_vector_length(shape)] += cimag(value);
            }
        }
    }
}

static void write_sparse(fd_pack_shape shape, const double *lane, fdgpu_matrix *matrix)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double *entry = lane + place_of(shape, at);
            const double imaginary = shape.is_complex ? entry[fd_vector_length(shape)] : 0;
            fd_set_from_lower(matrix, k, at,
                              __builtin_complex((at.row == at.column ? 2 : 1) * *entry, imaginary));
        }
    }
}

/* Whether the kernels can move all lanes' values. */
static bool list_values(fd_pack_shape shape, const fdgpu_matrix *const *matrices, double **values)
{
    for (int lane = 0; lane < shape.lanes; lane++) {
        const fdgpu_matrix *own = matrices[lane];
        if (!own || own->layout != FDGPU_DENSE || own->triangle != FDGPU_FULL ||
            own->leading_dimension != shape.size || fd_matrix_is_complex(own) != shape.is_complex) {
            return false;
        }
        values[lane] = own->values;
    }
    return true;
}

void fd_pack_read(const fd_pack_kernels *kernels, const fd_pack_room *room,
                  const fdgpu_matrix *const *matrices, double *a)
{
    const fd_pack_shape shape = room->shape;
    double *values[FD_MOST_LANES];
    const int64_t done = list_values(shape, matrices, values) ? kernels->read(room, values, a) : 0;
    for (int lane = 0; done < shape.size && lane < shape.lanes; lane++) {
        if (matrices[lane] && matrices[lane]->layout == FDGPU_DENSE) {
            clear(shape, done, false, a + lane);
            read_dense(shape, matrices[lane], done, a + lane);
        } else if (matrices[lane]) {
            clear(shape, 0, true, a + lane);
            read_sparse(shape, matrices[lane], a + lane);
        }
    }
}

void fd_pack_write(const fd_pack_kernels *kernels, const fd_pack_room *room, double *a,
                   fdgpu_matrix *const *matrices)
{
    const fd_pack_shape shape = room->shape;
    double *values[FD_MOST_LANES];
    const int64_t done = list_values(shape, (const fdgpu_matrix *const *)matrices, values)
                             ? kernels->write(room, values, a)
                             : 0;
    for (int lane = 0; done < shape.size && lane < shape.lanes; lane++) {
        if (matrices[lane] && matrices[lane]->layout == FDGPU_DENSE) {
            write_dense(shape, a + lane, done, matrices[lane]);
        } else if (matrices[lane]) {
            write_sparse(shape, a + lane, matrices[lane]);
        }
    }
}

double fd_lane_trace(fd_pack_shape shape, const double *a, const double *b, int lane)
{
    const int64_t imaginary = fd_vector_length(shape);
    double trace = 0;
    for (int64_t i = 0; i < shape.size; i++) {
        const int64_t row = i * shape.stride + lane;
        double left = 0;
        for (int64_t j = 0; j < i; j++) {
            const int64_t k = row + fd_column_start(shape, j);
            left += a[k] * b[k] + (shape.is_complex ? a[k + imaginary] * b[k + imaginary] : 0);
        }
        const int64_t diagonal = row + fd_column_start(shape, i);
        trace += 2 * left + 4 * a[diagonal] * b[diagonal];
    }
    return trace;
}
