/* x^H G x from the sweeps, for the CPU too. Upward from the last block, with the row
 * a_k = x_k^H + a_(k+1) L_k and the column t_k = R_k (x_(k+1) + t_(k+1)), it is
 *
 *     sum_k a_k G(k, k) x_k + x_k^H G(k, k) t_k.
 *
 * For real B the sum on the band takes G to be symmetric, which it is only to rounding, so the form
 * too comes from the lower triangle alone. An item is a member. */
#ifndef FD_KERNELS_BAND_FORMS_H
#define FD_KERNELS_BAND_FORMS_H

#include "kernels/band_blocks.h"

typedef struct {
    fd_swept swept;
    fd_view probe;
    double *summaries;
} fd_band_forms_job;

/* sum + row M column, of which each lane has a part, as of the next. */
FD_KERNEL_CODE fd_number fd_small_form(const fd_number *row, fd_small_matrix m,
                                       const fd_number *column, fd_number *spare, fd_number sum)
{
    fd_small_multiply(m, column, false, spare);
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < m.side; i += FD_WARP_LANES) {
        sum = fd_number_fused(row[i], spare[i], sum);
    }
    return sum;
}

/* sum + x^T M x for a real x, from the lower triangle */
FD_KERNEL_CODE fd_number fd_symmetric_form(fd_small_matrix m, const fd_number *x, fd_number sum)
{
    FD_ROLLED
    for (int64_t j = 0; j < m.side; j++) {
        FD_ROLLED
        for (int64_t i = j + FD_OWN_LANE; i < m.side; i += FD_WARP_LANES) {
            const fd_number entry = m.entries[i + j * m.side];
            const double factor = (i == j ? 1 : 2) * x[i].re * x[j].re;
            sum = fd_number_of(sum.re + factor * entry.re, sum.im + factor * entry.im);
        }
    }
    FD_WARP_MEETS();
    return sum;
}

FD_KERNEL_CODE void fd_band_forms_item(fd_band_forms_job job, int64_t item)
{
    const int64_t b = job.swept.couplings.rows;
    const int64_t offset = item * job.swept.step;
    const bool is_complex = job.swept.matrix.is_complex;
    FD_WARP_SHARES fd_number x[FD_WIDEST_BAND], xh[FD_WIDEST_BAND], a[FD_WIDEST_BAND],
        t[FD_WIDEST_BAND];
    /* a and x + t of the block below */
    FD_WARP_SHARES fd_number row[FD_WIDEST_BAND], column[FD_WIDEST_BAND];
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < FD_WIDEST_BAND; i += FD_WARP_LANES) {
        row[i] = column[i] = fd_number_of(0, 0);
    }
    fd_number form = {0, 0};
    double size = 0;
    FD_ROLLED
    for (int64_t k = (job.probe.rows - 1) / b; k >= 0; k--) {
        FD_ROLLED
        for (int64_t i = FD_OWN_LANE; i < b; i += FD_WARP_LANES) {
            t[i] = fd_number_of(0, 0);
            x[i] =
                k * b + i < job.probe.rows ? fd_number_get(job.probe, k * b + i, FD_PROBE_X) : t[i];
            a[i] = xh[i] = fd_number_conjugate(x[i]);
        }
        double left = fd_short_size(x, b);
        double right = left;
        if ((k + 1) * b < job.probe.rows) {
            const fd_small_matrix l = fd_small_at(job.swept.down, offset, k);
            const fd_small_matrix r = fd_small_across(&job.swept, item, k);
            fd_small_multiply(r, column, false, t);
            right += fd_small_size(r) * fd_short_size(column, b);
            if (is_complex) {
                fd_small_multiply(fd_small_transpose(l), row, true, a);
            }
            left = is_complex ? left + fd_small_size(l) * fd_short_size(row, b) : right;
        }
        const fd_small_matrix g = fd_small_at(job.swept.diagonal, offset, k);
        if (is_complex) {
            form = fd_small_form(xh, g, t, row, fd_small_form(a, g, x, row, form));
        } else { /* a = (x + t)^T */
            const fd_number below = fd_small_form(t, g, x, row, fd_number_of(0, 0));
            form = fd_symmetric_form(g, x, fd_number_fused(fd_number_of(2, 0), below, form));
        }
        size += left * right * fd_small_size(g) / sqrt((double)b);
        FD_ROLLED
        for (int64_t i = FD_OWN_LANE; i < b; i += FD_WARP_LANES) {
            row[i] = a[i];
            column[i] = fd_number_of(x[i].re + t[i].re, x[i].im + t[i].im);
        }
    }
    form.re = fd_warp_sum(form.re);
    form.im = fd_warp_sum(form.im);
    if (FD_OWN_LANE == 0) {
        double *summary = job.summaries + item * FD_SUMMARY_SIZE;
        summary[FD_SUMMARY_FORM] = form.re;
        summary[FD_SUMMARY_FORM + 1] = form.im;
        summary[FD_SUMMARY_FORM_TERMS] = size;
    }
}

FD_KERNEL(band_forms);

#endif
