#include "standin/lu.h"

#include "standin/fortran.h"
#include "standin/routine.h"

enum { PANEL = 16 };

/* Returns the column from 1 of the first zero pivot, or 0. */
static int factor_panel(int rows, int columns, double complex *a, int64_t stride)
{
    int info = 0;
    for (int k = 0; k < columns; k++) {
        double complex *column = a + k * stride;
        info = info == 0 && column[k] == 0 ? k + 1 : info;
        const double complex inverse = 1 / column[k];
        for (int i = k + 1; i < rows; i++) {
            column[i] *= inverse;
        }
        for (int j = k + 1; j < columns; j++) {
            for (int i = k + 1; i < rows; i++) {
                a[i + j * stride] -= column[i] * a[k + j * stride];
            }
        }
    }
    return info;
}

int standin_lu_factor(int size, double complex *a, int stride, int *pivots)
{
    const double complex one = 1;
    const double complex minus_one = -1;
    int info = 0;
    standin_compute(2.0 / 3 * size * size * size, true);
    if (pivots) {
        zgetrf_(&size, &size, a, &stride, pivots, &info);
        return info;
    }
    for (int start = 0; start < size; start += PANEL) {
        const int width = size - start < PANEL ? size - start : PANEL;
        const int rest = size - start - width;
        double complex *corner = a + start + (int64_t)start * stride;
        const int zero = factor_panel(size - start, width, corner, stride);
        info = info == 0 && zero > 0 ? start + zero : info;
        if (rest > 0) {
            double complex *right = corner + (int64_t)width * stride;
            ztrsm_("L", "L", "N", "U", &width, &rest, &one, corner, &stride, right, &stride, 1, 1,
                   1, 1);
            zgemm_("N", "N", &rest, &rest, &width, &minus_one, corner + width, &stride, right,
                   &stride, &one, right + width, &stride, 1, 1);
        }
    }
    return info;
}

void standin_lu_solve(const char *op, int size, int columns, const double complex *a, int a_stride,
                      const int *pivots, double complex *b, int b_stride)
{
    for (int k = 0; k < size; k++) {
        if (pivots[k] <= k || pivots[k] > size) {
            standin_abort("pivot %d of %d is %d", k + 1, size, pivots[k]);
        }
    }
    int info = 0;
    standin_compute(2.0 * size * size * columns, true);
    zgetrs_(op, &size, &columns, a, &a_stride, pivots, b, &b_stride, &info, 1);
}
