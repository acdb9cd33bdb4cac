/* What the rows of unpivoted factors leave behind. An item is a row of one member. */
#ifndef FD_KERNELS_BAND_TERMS_H
#define FD_KERNELS_BAND_TERMS_H

#include "device/band_terms.h"
#include "kernels/kernel.h"

typedef struct {
    fd_view factors; /* side by side */
    fd_view carrier; /* the first member's */
    int64_t carrier_step;
    double *terms;
    int64_t term_step;
} fd_band_terms_job;

FD_KERNEL_CODE void fd_band_terms_item(fd_band_terms_job job, int64_t item)
{
    const int64_t i = item % job.factors.rows;
    const fd_number pivot = fd_number_get(job.factors, i, item);
    double growth = fabs(pivot.re) + fabs(pivot.im);
    double multipliers = 0;
    double carrier = 0;
    job.carrier.data += 2 * (item / job.factors.rows) * job.carrier_step;
    for (int64_t k = 0; k < job.carrier.rows; k++) {
        carrier += fd_number_square(fd_number_get(job.carrier, k, i));
    }
    for (int64_t k = 0; k < i; k++) {
        const fd_number l = fd_number_get(job.factors, i, item - i + k);
        const fd_number u = fd_number_get(job.factors, k, item);
        growth += (fabs(l.re) + fabs(l.im)) * (fabs(u.re) + fabs(u.im));
        multipliers += fd_number_square(l);
    }
    double *terms = job.terms + item / job.factors.rows * job.term_step + i * FD_TERMS;
    terms[FD_TERM_LOGARITHM] = log(hypot(pivot.re, pivot.im));
    terms[FD_TERM_ANGLE] = -atan2(fabs(pivot.im), pivot.re);
    terms[FD_TERM_GROWTH] = growth;
    terms[FD_TERM_MULTIPLIERS] = multipliers;
    terms[FD_TERM_CARRIER] = carrier;
}

FD_KERNEL(band_terms)

#endif
