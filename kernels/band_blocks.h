/* The b x b blocks that the sweeps leave, and their products with short vectors, by plain loops.
 * The letters are those of engines/band/sweep.c. It is written for lanes (kernel.h), and
 * lane i has entry i of each vector. */
#ifndef FD_KERNELS_BAND_BLOCKS_H
#define FD_KERNELS_BAND_BLOCKS_H

#include "device/band_terms.h"
#include "kernels/probe.h"

typedef struct {
    const fd_number *entries; /* packed */
    int64_t side;
    bool is_transposed;
} fd_small_matrix;

/* Block k of one member of a series. */
FD_KERNEL_CODE fd_small_matrix fd_small_at(fd_view first, int64_t offset, int64_t k)
{
    const fd_small_matrix m = {(const fd_number *)first.data + offset + k * first.rows * first.rows,
                               first.rows, false};
    return m;
}

FD_KERNEL_CODE fd_small_matrix fd_small_transpose(fd_small_matrix m)
{
    m.is_transposed = !m.is_transposed;
    return m;
}

/* R_k */
FD_KERNEL_CODE fd_small_matrix fd_small_across(const fd_swept *swept, int64_t member, int64_t k)
{
    const fd_small_matrix r = fd_small_at(swept->across, member * swept->step, k);
    return swept->matrix.is_complex ? r : fd_small_transpose(r);
}

/* The sum of the entries' sizes, which keeps a NaN. */
FD_KERNEL_CODE double fd_short_size(const fd_number *x, int64_t length)
{
    double sum = 0;
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < length; i += FD_WARP_LANES) {
        sum += fd_number_size(x[i]);
    }
    return fd_warp_sum(sum);
}

/* A lane's sums for its own rows lie side by side, so that the CPU's one lane can use vectors. */
enum { FD_OWN_ROWS = FD_WIDEST_BAND / FD_WARP_LANES };

FD_KERNEL_CODE int64_t fd_own_rows(int64_t side)
{
    return FD_WARP_LANES == 1 ? side : FD_OWN_LANE < side;
}

/* Near |M|_2, whether the entries are alike or one stands out, with no square to leave the range.
 */
FD_KERNEL_CODE double fd_small_size(fd_small_matrix m)
{
    const int64_t parts = 2 * fd_own_rows(m.side);
    double rows[2 * FD_OWN_ROWS] = {0};
    FD_ROLLED
    for (int64_t j = 0; j < m.side; j++) {
        const double *column = &m.entries[FD_OWN_LANE + j * m.side].re;
        FD_IN_VECTORS
        for (int64_t i = 0; i < parts; i++) {
            rows[i] += fabs(column[i]);
        }
    }
    double sum = 0;
    double largest = 0;
    for (int64_t i = 0; i < parts; i += 2) {
        sum += rows[i] + rows[i + 1];
        largest = fd_larger(largest, rows[i] + rows[i + 1]);
    }
    return (fd_warp_sum(sum) / (double)m.side + fd_warp_largest(largest)) /
           (2 * sqrt((double)m.side));
}

/* y = M x, plus y if `accumulate` */
FD_KERNEL_CODE void fd_small_multiply(fd_small_matrix m, const fd_number *x, bool accumulate,
                                      fd_number *y)
{
    const int64_t down = m.is_transposed ? m.side : 1;
    const int64_t across = m.is_transposed ? 1 : m.side;
    FD_WARP_MEETS();
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < m.side; i += FD_WARP_LANES) {
        fd_number by_re = accumulate ? y[i] : fd_number_of(0, 0);
        fd_number by_im = {0, 0};
        const fd_number *entry = m.entries + i * down;
        for (int64_t j = 0; j < m.side; j++, entry += across) {
            by_re = fd_number_of(by_re.re + entry->re * x[j].re, by_re.im + entry->im * x[j].re);
            by_im = fd_number_of(by_im.re + entry->re * x[j].im, by_im.im + entry->im * x[j].im);
        }
        y[i] = fd_number_of(by_re.re - by_im.im, by_re.im + by_im.re);
    }
    FD_WARP_MEETS();
}

#endif
