/* How well a block of the sweeps' results meets its equations, for the CPU too. With
 * M = A_k - shift + D_k L_k, and D, L, R and G' those of the block above,
 *
 *     M G(k, k) + D^H G' R = I,    M L + D^H = 0,    R M + D = 0.
 *
 * Before the downward sweep there is no R, and G(k, k) is M^-1. Each equation is tried on a vector.
 * An item is a block of one member. */
#ifndef FD_KERNELS_BAND_DEFECTS_H
#define FD_KERNELS_BAND_DEFECTS_H

#include "kernels/band_blocks.h"

typedef struct {
    fd_swept swept;
    int64_t blocks;
    bool has_traces;
} fd_band_defects_job;

typedef struct {
    int64_t member, k, rows;
    double *terms;
    double size;        /* of the terms that make up M */
    double multipliers; /* the largest FD_TERM_MULTIPLIERS */
} fd_band_place;

FD_KERNEL_CODE fd_band_place fd_band_locate(const fd_band_defects_job *job, int64_t item)
{
    const fd_swept *swept = &job->swept;
    const int64_t b = swept->couplings.rows;
    fd_band_place at = {item / job->blocks, item % job->blocks, b, swept->terms.data, 0, 0};
    at.rows = at.k + 1 < job->blocks ? b : swept->terms.columns - at.k * b;
    at.terms += at.member * swept->term_step + at.k * b * FD_TERMS;
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < at.rows; i += FD_WARP_LANES) {
        at.size = fd_larger(at.size, at.terms[i * FD_TERMS + FD_TERM_GROWTH]);
        at.multipliers = fd_larger(at.multipliers, at.terms[i * FD_TERMS + FD_TERM_MULTIPLIERS]);
    }
    at.size = fd_warp_largest(at.size);
    at.multipliers = fd_warp_largest(at.multipliers);
    if (at.k + 1 < job->blocks) {
        at.size += fd_small_size(fd_small_at(swept->couplings, 0, at.k + 1)) *
                   fd_small_size(fd_small_at(swept->down, at.member * swept->step, at.k));
    }
    return at;
}

/* y = M x */
FD_KERNEL_CODE void fd_band_apply_complement(const fd_band_defects_job *job, fd_band_place at,
                                             const fd_number *x, fd_number *spare, fd_number *y)
{
    const fd_swept *swept = &job->swept;
    const int64_t b = swept->couplings.rows;
    const int64_t first = at.k * b;
    const double *shift = swept->shifts + 2 * at.member;
    FD_WARP_MEETS();
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < b; i += FD_WARP_LANES) {
        fd_number sum = {0, 0};
        if (i < at.rows) {
            const double diagonal = fd_number_get(swept->matrix, first + i, first + i).re;
            sum = fd_number_times(fd_number_of(diagonal - shift[0], -shift[1]), x[i]);
            FD_ROLLED
            for (int64_t j = 0; j < i; j++) {
                sum =
                    fd_number_fused(fd_number_get(swept->matrix, first + i, first + j), x[j], sum);
            }
            FD_ROLLED
            for (int64_t j = i + 1; j < at.rows; j++) {
                const fd_number below = fd_number_get(swept->matrix, first + j, first + i);
                sum = fd_number_fused(fd_number_conjugate(below), x[j], sum);
            }
        }
        y[i] = sum;
    }
    if (at.k + 1 < job->blocks) {
        fd_small_multiply(fd_small_at(swept->down, at.member * swept->step, at.k), x, false, spare);
        fd_small_multiply(fd_small_at(swept->couplings, 0, at.k + 1), spare, true, y);
    }
}

/* The first two equations at once: M (G v + L u) + D^H (G' R v + u) = v, where u = v/`unit` gives
 * both the same scale. Returns the residual, and sets `inverse` to a bound on the size of M^-1. */
FD_KERNEL_CODE double fd_band_left_residual(const fd_band_defects_job *job, fd_band_place at,
                                            const fd_number *v, double unit, double *inverse)
{
    const fd_swept *swept = &job->swept;
    const int64_t b = swept->couplings.rows;
    const int64_t offset = at.member * swept->step;
    FD_WARP_SHARES fd_number u[FD_WIDEST_BAND], w[FD_WIDEST_BAND], r[FD_WIDEST_BAND],
        spare[FD_WIDEST_BAND];
    fd_small_multiply(fd_small_at(swept->diagonal, offset, at.k), v, false, w);
    *inverse = fd_small_size(fd_small_at(swept->diagonal, offset, at.k));
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < b; i += FD_WARP_LANES) {
        u[i] = fd_number_of(at.k > 0 ? v[i].re / unit : 0, at.k > 0 ? v[i].im / unit : 0);
    }
    if (at.k > 0) {
        fd_small_multiply(fd_small_at(swept->down, offset, at.k - 1), u, true, w);
    }
    if (at.k > 0 && job->has_traces) {
        const fd_small_matrix above = fd_small_at(swept->diagonal, offset, at.k - 1);
        const fd_small_matrix across = fd_small_across(swept, at.member, at.k - 1);
        fd_small_multiply(across, v, false, spare);
        fd_small_multiply(above, spare, true, u);
        *inverse += (1 + fd_small_size(fd_small_at(swept->down, offset, at.k - 1))) *
                    fd_small_size(above) * fd_small_size(across);
    }
    fd_band_apply_complement(job, at, w, spare, r);
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < b;
         i += FD_WARP_LANES) { /* D^H u is the conjugate of D^T conj(u) */
        r[i] = fd_number_of(r[i].re - v[i].re, v[i].im - r[i].im);
        u[i].im = -u[i].im;
    }
    if (at.k > 0) {
        fd_small_multiply(fd_small_transpose(fd_small_at(swept->couplings, 0, at.k)), u, true, r);
    }
    return fd_short_size(r, at.rows);
}

FD_KERNEL_CODE double fd_band_right_residual(const fd_band_defects_job *job, fd_band_place at,
                                             const fd_number *v)
{
    FD_WARP_SHARES fd_number w[FD_WIDEST_BAND], r[FD_WIDEST_BAND];
    fd_band_apply_complement(job, at, v, r, w);
    fd_small_multiply(fd_small_across(&job->swept, at.member, at.k - 1), w, false, r);
    fd_small_multiply(fd_small_at(job->swept.couplings, 0, at.k), v, true, r);
    return fd_short_size(r, job->swept.couplings.rows);
}

FD_KERNEL_CODE void fd_band_defects_item(fd_band_defects_job job, int64_t item)
{
    const int64_t b = job.swept.couplings.rows;
    const fd_band_place at = fd_band_locate(&job, item);
    FD_WARP_SHARES fd_number v[FD_WIDEST_BAND];
    FD_ROLLED
    for (int64_t i = FD_OWN_LANE; i < b; i += FD_WARP_LANES) {
        v[i] = fd_probe_entry(i, false);
    }
    const double unit =
        at.size + (at.k > 0 ? fd_small_size(fd_small_at(job.swept.couplings, 0, at.k)) : 0);
    double inverse = 0;
    double residual = fd_band_left_residual(&job, at, v, unit, &inverse);
    if (at.k > 0 && job.has_traces && job.swept.matrix.is_complex) {
        residual += fd_band_right_residual(&job, at, v) / unit;
    }
    /* An inverse without pivoting loses the square of its multipliers beyond the growth. */
    const double defect = residual / (double)b / (1 + unit * inverse) / (1 + at.multipliers);
    if (FD_OWN_LANE == 0) {
        at.terms[FD_TERM_DEFECT] = isnan(defect) ? (double)INFINITY : defect;
    }
}

FD_KERNEL(band_defects);

#endif
