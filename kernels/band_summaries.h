/* The summary of a sweep, for the CPU too. An item is a member.
 *
 * The solve for the carrier above a block leaves a residual of the block's growth times its norm.
 * A block's carrier multiplies the error of its diagonal block by the square of its norm. That
 * error has grown already, with the block's own multipliers and with the carrier above. */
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
    const double *all_terms = job.terms.data + item * job.term_step;
    job.blocks.data += 2 * item * job.block_step;
    double sums[FD_SUMMARY_SIZE] = {0};
    double carrier_above = 0;
    FD_ROLLED
    for (int64_t first = 0; first < job.terms.columns; first += job.blocks.rows) {
        double growth = 0;
        double multipliers = 0;
        double carrier = 0;
        sums[FD_SUMMARY_DEFECT] =
            fd_larger(sums[FD_SUMMARY_DEFECT], all_terms[first * FD_TERMS + FD_TERM_DEFECT]);
        FD_ROLLED
        for (int64_t i = FD_OWN_LANE; i < job.blocks.rows && first + i < job.terms.columns;
             i += FD_WARP_LANES) {
            const double *terms = all_terms + (first + i) * FD_TERMS;
            const fd_number diagonal = fd_number_get(job.blocks, i, first + i);
            sums[FD_SUMMARY_LOG_DETERMINANT] += terms[FD_TERM_LOGARITHM];
            sums[FD_SUMMARY_LOG_DETERMINANT + 1] += terms[FD_TERM_ANGLE];
            sums[FD_SUMMARY_NEGATIVES] += terms[FD_TERM_ANGLE] < -M_PI_2;
            sums[FD_SUMMARY_TRACE] += diagonal.re;
            sums[FD_SUMMARY_TRACE + 1] += diagonal.im;
            growth = fd_larger(growth, terms[FD_TERM_GROWTH]);
            multipliers = fd_larger(multipliers, terms[FD_TERM_MULTIPLIERS]);
            carrier = fd_larger(carrier, terms[FD_TERM_CARRIER]);
        }
        growth = fd_warp_largest(growth);
        multipliers = fd_warp_largest(multipliers);
        carrier = fd_warp_largest(carrier);
        sums[FD_SUMMARY_GROWTH] =
            fd_larger(sums[FD_SUMMARY_GROWTH], growth * sqrt(fd_larger(1, carrier_above)));
        const double gain = multipliers + carrier * sqrt(1 + multipliers + carrier_above);
        sums[FD_SUMMARY_GAIN] = fd_larger(sums[FD_SUMMARY_GAIN], gain);
        carrier_above = carrier;
    }
    for (int i = 0; i < FD_SUMMARY_SIZE; i++) {
        const bool is_sum = i < FD_SUMMARY_GROWTH || i == FD_SUMMARY_NEGATIVES;
        const double whole = is_sum ? fd_warp_sum(sums[i]) : sums[i];
        if (FD_OWN_LANE == 0) {
            job.summaries[item * FD_SUMMARY_SIZE + i] = whole;
        }
    }
}

FD_KERNEL(band_summaries);

#endif
