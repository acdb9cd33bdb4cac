#include "engines/dense/observe.h"

#include "matrix/entries.h"
#include "matrix/matrix.h"

/* What an entry of the lower triangle of X and its mirror image add. */
static double term(fd_view p, int64_t row, int64_t column, double complex x)
{
    const double complex entry = fd_get(p, row, column);
    return row == column ? creal(entry) * creal(x)
                         : 2 * (creal(entry) * creal(x) + cimag(entry) * cimag(x));
}

static double dense_line(fd_view p, const fdgpu_matrix *observable, int64_t j)
{
    const fd_view x = fd_matrix_view(observable);
    const double share = observable->triangle == FDGPU_FULL ? 0.5 : 1;
    double sum = 0;
    for (int64_t i = 0; i < j && observable->triangle != FDGPU_LOWER; i++) {
        sum += term(p, j, i, conj(fd_get(x, i, j)));
    }
    for (int64_t i = j + 1; i < x.rows && observable->triangle != FDGPU_UPPER; i++) {
        sum += term(p, i, j, fd_get(x, i, j));
    }
    return share * sum + term(p, j, j, fd_get(x, j, j));
}

static double sparse_line(fd_view p, const fdgpu_matrix *observable, int64_t line)
{
    double sum = 0;
    const int64_t end = fd_first_entry(observable, line + 1);
    for (int64_t k = fd_first_entry(observable, line); k < end; k++) {
        const fd_position at = fd_locate(observable, line, k);
        sum += term(p, at.row, at.column, fd_lower_value(observable, k, at));
    }
    return sum;
}

double fd_observe(fd_view p, const fdgpu_matrix *observable)
{
    double total = 0;
    for (int64_t line = 0; line < p.rows; line++) {
        total +=
            (observable->layout == FDGPU_DENSE ? dense_line : sparse_line)(p, observable, line);
    }
    return total;
}

double fd_observe_line(fd_view column, const fdgpu_matrix *observable, int64_t line)
{
    const fd_line stored = fd_matrix_line(observable, line);
    const bool is_complex = fd_matrix_is_complex(observable);
    const double images = observable->triangle == FDGPU_FULL ? 1 : 2;
    const double sign = observable->layout == FDGPU_CSR ? -1 : 1;
    double sum = 0;
    for (int64_t k = 0; k < stored.count; k++) {
        const int64_t index = fd_index_in_line(observable, line, stored, k);
        const double complex p = fd_get(column, index, 0);
        const double complex x = fd_load(stored.values + k * fd_width(is_complex), is_complex);
        sum += (index == line ? 1 : images) * (creal(p) * creal(x) + sign * cimag(p) * cimag(x));
    }
    return sum;
}
