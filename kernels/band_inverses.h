/* The inverses of both unpivoted factors: a row of U^-1 and a column of L^-1 by the same
 * recurrence, so that their product errs alike on both sides. (An inverse by columns, as getri
 * forms it, lost two more digits on degenerate levels.) Also L^-1 D^H. An item is a row of one
 * member. */
#ifndef FD_KERNELS_BAND_INVERSES_H
#define FD_KERNELS_BAND_INVERSES_H

#include "kernels/kernel.h"

typedef struct {
    fd_view factors, upper, lower; /* side by side */
    fd_view coupling;              /* D, which may have no rows */
    fd_view solved;                /* side by side */
} fd_band_inverses_job;

/* With no square that could overflow. */
FD_KERNEL_CODE fd_number fd_band_reciprocal(fd_number z)
{
    const double size = hypot(z.re, z.im);
    return fd_number_of(z.re / size / size, -z.im / size / size);
}

FD_KERNEL_CODE void fd_band_solve_lower(fd_band_inverses_job job, int64_t member, int64_t column)
{
    const int64_t size = job.factors.rows;
    const int64_t target = member * job.coupling.rows + column;
    for (int64_t i = 0; i < size; i++) {
        fd_number sum = fd_number_conjugate(fd_number_get(job.coupling, column, i));
        for (int64_t k = 0; k < i; k++) {
            const fd_number l = fd_number_get(job.factors, i, member * size + k);
            sum = fd_number_fused(fd_number_of(-l.re, -l.im), fd_number_get(job.solved, k, target),
                                  sum);
        }
        fd_number_put(job.solved, i, target, sum);
    }
}

FD_KERNEL_CODE void fd_band_inverses_item(fd_band_inverses_job job, int64_t item)
{
    const int64_t i = item % job.factors.rows;
    const int64_t first = item - i;
    for (int64_t j = 0; j < job.factors.rows; j++) {
        fd_number across = fd_number_of(j == i ? 1 : 0, 0);
        fd_number down = across;
        for (int64_t k = i; k < j; k++) {
            const fd_number u = fd_number_times(fd_number_get(job.upper, i, first + k),
                                                fd_number_get(job.factors, k, first + j));
            const fd_number l = fd_number_times(fd_number_get(job.factors, j, first + k),
                                                fd_number_get(job.lower, k, item));
            across = fd_number_of(across.re - u.re, across.im - u.im);
            down = fd_number_of(down.re - l.re, down.im - l.im);
        }
        const fd_number reciprocal = fd_band_reciprocal(fd_number_get(job.factors, j, first + j));
        fd_number_put(job.upper, i, first + j, fd_number_times(across, reciprocal));
        fd_number_put(job.lower, j, item, down);
    }
    for (int64_t column = i; column < job.coupling.rows; column += job.factors.rows) {
        fd_band_solve_lower(job, item / job.factors.rows, column);
    }
}

FD_KERNEL(band_inverses)

#endif
