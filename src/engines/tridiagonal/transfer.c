/* Between the caller's layouts and one lane of a packed triangle. */
#include "engines/tridiagonal/kernels.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

FD_INLINE int64_t place_of(int64_t row, int64_t column, bool is_complex)
{
    return (fd_row_start(row, is_complex) + column * fd_width(is_complex)) * FD_LANES;
}

/* Entry (i, j) of the lower triangle is the mean of two stored ones, which for a stored triangle
 * are the same: each lies at i across + j along, and has that sign on its imaginary part. */
typedef struct {
    int64_t across, along;
    double sign;
} half;

static half half_of(const fdgpu_matrix *matrix, bool is_upper)
{
    const int64_t width = fd_width(fd_matrix_is_complex(matrix));
    const int64_t stride = width * matrix->leading_dimension;
    return is_upper ? (half){stride, width, -1} : (half){width, stride, 1};
}

FD_INLINE void read_dense(const fdgpu_matrix *matrix, double *lane, bool has_imaginary,
                          bool is_complex)
{
    const half first = half_of(matrix, matrix->triangle == FDGPU_UPPER);
    const half second = half_of(matrix, matrix->triangle != FDGPU_LOWER);
    for (int64_t i = 0; i < matrix->size; i++) {
        const double *a = matrix->values + i * first.across;
        const double *b = matrix->values + i * second.across;
        for (int64_t j = 0; j <= i; j++, lane += FD_LANES * fd_width(is_complex)) {
            lane[0] = 0.5 * (a[j * first.along] + b[j * second.along]);
            if (is_complex) {
                lane[FD_LANES] = has_imaginary ? 0.5 * first.sign * a[j * first.along + 1] +
                                                     0.5 * second.sign * b[j * second.along + 1]
                                               : 0;
            }
        }
        if (is_complex) {
            lane[-FD_LANES] = 0;
        }
    }
}

static void read_sparse(const fdgpu_matrix *matrix, double *lane, bool is_complex)
{
    for (int64_t k = 0; k < fd_row_start(matrix->size, is_complex); k++) {
        lane[k * FD_LANES] = 0;
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double complex value = fd_lower_value(matrix, k, at);
            double *entry = lane + place_of(at.row, at.column, is_complex);
            entry[0] += creal(value);
            if (is_complex) {
                entry[FD_LANES] += cimag(value);
            }
        }
    }
}

void fd_lane_read(fd_lane_shape shape, const fdgpu_matrix *matrix, int lane, fd_lanes *a)
{
    double *own = (double *)a + lane;
    if (matrix->layout != FDGPU_DENSE) {
        read_sparse(matrix, own, shape.is_complex);
    } else if (!shape.is_complex) {
        read_dense(matrix, own, false, false);
    } else if (fd_matrix_is_complex(matrix)) {
        read_dense(matrix, own, true, true);
    } else {
        read_dense(matrix, own, false, true);
    }
}

FD_INLINE void write_dense(const double *lane, fdgpu_matrix *matrix, bool has_imaginary,
                           bool is_complex)
{
    const half first = half_of(matrix, matrix->triangle == FDGPU_UPPER);
    const half second = half_of(matrix, matrix->triangle != FDGPU_LOWER);
    for (int64_t i = 0; i < matrix->size; i++) {
        double *a = matrix->values + i * first.across;
        double *b = matrix->values + i * second.across;
        for (int64_t j = 0; j <= i; j++, lane += FD_LANES * fd_width(is_complex)) {
            const double real = lane[0];
            const double imaginary = is_complex ? lane[FD_LANES] : 0;
            fd_store(a + j * first.along, has_imaginary,
                     __builtin_complex(real, first.sign * imaginary));
            fd_store(b + j * second.along, has_imaginary,
                     __builtin_complex(real, second.sign * imaginary));
        }
        if (has_imaginary) {
            a[i * first.along + 1] = 0;
        }
    }
}

static void write_sparse(const double *lane, fdgpu_matrix *matrix, bool is_complex)
{
    for (int64_t line = 0; line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const fd_position at = fd_locate(matrix, line, k);
            const double *entry = lane + place_of(at.row, at.column, is_complex);
            fd_set_from_lower(matrix, k, at,
                              __builtin_complex(entry[0], is_complex ? entry[FD_LANES] : 0.0));
        }
    }
}

void fd_lane_write(fd_lane_shape shape, const fd_lanes *a, int lane, fdgpu_matrix *matrix)
{
    const double *own = (const double *)a + lane;
    if (matrix->layout != FDGPU_DENSE) {
        write_sparse(own, matrix, shape.is_complex);
    } else if (shape.is_complex) {
        write_dense(own, matrix, true, true);
    } else if (fd_matrix_is_complex(matrix)) {
        write_dense(own, matrix, true, false);
    } else {
        write_dense(own, matrix, false, false);
    }
}

double fd_lane_trace(fd_lane_shape shape, const fd_lanes *a, const fd_lanes *b, int lane)
{
    double trace = 0;
    for (int64_t i = 0; i < shape.size; i++) {
        const int64_t diagonal = fd_row_start(i + 1, shape.is_complex) - fd_width(shape.is_complex);
        double left = 0;
        for (int64_t k = fd_row_start(i, shape.is_complex); k < diagonal; k++) {
            left += a[k][lane] * b[k][lane];
        }
        trace += 2 * left + a[diagonal][lane] * b[diagonal][lane];
    }
    return trace;
}
