/* The log-determinant, the growth and the trace of a sweep. An item is a member. */
#ifndef FD_KERNELS_BAND_SUMMARIES_H
#define FD_KERNELS_BAND_SUMMARIES_H

#include "device/band_terms.h"
#include "kernels/kernel.h"

typedef struct {
    fd_view terms, blocks; /* the first member's */
    int64_t term_step, block_step;
    double *summaries;
} fd_band_summaries_job;

FD_KERNEL_CODE void fd_band_summaries_item(fd_band_summaries_job job, int64_t item)
{
    const double *terms = job.terms.data + item * job.term_step;
    job.blocks.data += 2 * item * job.block_step;
    double sums[FD_SUMMARY_SIZE] = {0};
    for (int64_t i = 0; i < job.terms.columns; i++, terms += FD_TERMS) {
        const fd_number diagonal = fd_number_get(job.blocks, i % job.blocks.rows, i);
        sums[FD_TERM_LOGARITHM] += terms[FD_TERM_LOGARITHM];
        sums[FD_TERM_ANGLE] += terms[FD_TERM_ANGLE];
        sums[FD_TERM_GROWTH] = fmax(sums[FD_TERM_GROWTH], terms[FD_TERM_GROWTH]);
        sums[FD_SUMMARY_TRACE] += diagonal.re;
        sums[FD_SUMMARY_TRACE + 1] += diagonal.im;
    }
    for (int i = 0; i < FD_SUMMARY_SIZE; i++) {
        job.summaries[item * FD_SUMMARY_SIZE + i] = sums[i];
    }
}

FD_KERNEL(band_summaries)

#endif
