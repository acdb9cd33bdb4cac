/* Products of a mosaic with dense matrices and vectors, on one thread. */
#include "base/dense.h"
#include "device/cpu/band/tile.h"
#include "engines/dense/mosaic.h"

void fd_mosaic_multiply(fd_view left, const fd_mosaic *mosaic, int64_t column, fd_view target)
{
    const fd_run *end = mosaic->runs + mosaic->first_runs[column + 1];
    for (const fd_run *run = mosaic->runs + mosaic->first_runs[column];
         run < end && run->row < left.columns; run++) {
        fd_view b = fd_run_values(mosaic, column, run);
        b.rows = fd_least(b.rows, left.columns - run->row);
        const fd_view a = fd_subview(left, 0, run->row, left.rows, b.rows);
        const fd_view c = fd_subview(target, 0, column * FD_MOSAIC_SIDE, left.rows, b.columns);
        fd_tile_product(1, &a, FD_PLAIN, &b, true, &c);
    }
}

void fd_mosaic_sample(fd_view left, fd_view right, const fd_mosaic *mosaic, int64_t column)
{
    const fd_run *end = mosaic->runs + mosaic->first_runs[column + 1];
    for (const fd_run *run = mosaic->runs + mosaic->first_runs[column];
         run < end && run->row < left.rows; run++) {
        fd_view c = fd_run_values(mosaic, column, run);
        c.rows = fd_least(c.rows, left.rows - run->row);
        const fd_view a = fd_subview(left, run->row, 0, c.rows, left.columns);
        const fd_view b = fd_subview(right, 0, column * FD_MOSAIC_SIDE, right.rows, c.columns);
        fd_tile_product(1, &a, FD_PLAIN, &b, true, &c);
    }
}

double fd_bilinear_form(const double *x, fd_view a, const double *v)
{
    const int64_t width = fd_width(a.is_complex);
    double form = 0;
    for (int64_t j = 0; j < a.columns; j++) {
        const double *column = fd_entry(a, 0, j);
        double re = 0;
        double im = 0;
#pragma omp simd reduction(+ : re)
        for (int64_t i = 0; i < a.rows * width; i++) {
            re += x[i] * column[i];
        }
        for (int64_t i = 0; i < 2 * a.rows && a.is_complex; i += 2) {
            im += x[i] * column[i + 1] - x[i + 1] * column[i];
        }
        form += re * v[width * j] - (a.is_complex ? im * v[2 * j + 1] : 0);
    }
    return form;
}

fd_form fd_mosaic_form(const fd_mosaic *mosaic, fd_view z)
{
    fd_form form = {.square = fd_dot(z, z)};
    for (int64_t j = 0; j < mosaic->sides; j++) {
        double sizes[FD_MOSAIC_SIDE] = {0};
        for (int64_t k = mosaic->first_runs[j]; k < mosaic->first_runs[j + 1]; k++) {
            const fd_view values = fd_run_values(mosaic, j, &mosaic->runs[k]);
            form.value += fd_bilinear_form(fd_entry(z, mosaic->runs[k].row, 0), values,
                                           fd_entry(z, j * FD_MOSAIC_SIDE, 0));
            for (int64_t c = 0; c < values.columns; c++) {
                for (int64_t i = 0; i < values.rows; i++) {
                    sizes[c] += fd_number_size(fd_number_get(values, i, c));
                }
                form.norm = fd_larger(form.norm, sizes[c]);
            }
        }
    }
    return form;
}
