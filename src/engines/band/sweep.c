/* The diagonal blocks of G = (B - shift)^-1, in O(N b^2). Upward from the last block,
 *
 *     g_k = (A_k - shift + D_k L_k)^-1,    L_k = -g_(k+1) D_k^H,    R_k = -D_k g_(k+1),
 *
 * and then downward from G(0, 0) = g_0,
 *
 *     G(k + 1, k + 1) = g_(k+1) + L_k G(k, k) R_k.
 *
 * The pivots of the first sweep are those of an unpivoted factorisation of B - shift. Each lies
 * below the real axis, so their principal logarithms add up to the right branch. */

#include <math.h>

#include "base/dense.h"
#include "engines/band/band.h"
#include "engines/dense/resolvent.h"

/* In 700 random relabellings of each model in tests/band/extremes.c, the worst error was twice
 * what the gain alone admitted. */
static const double gain_margin = 4;

/* The defects have a long tail, and a false alarm is worse than a fault of 1e-11 that passes. */
static const double defect_margin = 64;

/* The downward sweep multiplies an error of u |G| by up to the gain, and that is no backward
 * error. One of u gain/|G| would do as much, and 1/|G| is the distance to the nearest level. */
static fd_resolvent read_summary(const double *summary, double complex shift, bool traces)
{
    fd_resolvent result = {fd_load(summary + FD_SUMMARY_TRACE, true),
                           fd_load(summary + FD_SUMMARY_LOG_DETERMINANT, true),
                           summary[FD_SUMMARY_GROWTH]};
    if (!isfinite(creal(result.log_determinant) + summary[FD_SUMMARY_DEFECT])) {
        result.growth = INFINITY;
    }
    result.log_determinant = fd_counted_logarithm(result, shift, summary[FD_SUMMARY_NEGATIVES]);
    if (traces) {
        const double height = cimag(shift);
        const double distance =
            height > 0 ? fmax(height, sqrt(height) / sqrt(fabs(cimag(result.trace)))) : INFINITY;
        result.growth += gain_margin * summary[FD_SUMMARY_GAIN] * fmin(distance, result.growth);
    }
    return result;
}

fdgpu_status fd_band_sweep(fd_band *band, int count, const double complex *shifts, bool traces,
                           fd_resolvent *results)
{
    fd_device *device = band->base.device;
    if (count == 0) {
        return FDGPU_OK;
    }
    FD_TRY(fd_band_reserve_sweeps(band, count));
    FD_TRY(fd_band_reserve_host(band, (int64_t)FD_SUMMARY_SIZE * count));
    const fd_sweeps *sweeps = &band->sweeps;
    const fd_view centred = fd_packed_view(band->host, count, 1, true);
    for (int i = 0; i < count; i++) {
        fd_put(centred, i, 0, shifts[i] - band->centre);
    }
    device->memory->upload(device, centred, sweeps->shifts);
    const fd_swept swept = fd_band_swept(band, sweeps);
    device->band->sweep(device, count, swept, traces, sweeps->scratch);
    device->band->find_defects(device, count, swept, traces);
    device->band->summarise(device, count, sweeps->terms, sweeps->diagonal, sweeps->summaries.data);
    const fd_view summaries = fd_packed_view(band->host, FD_SUMMARY_SIZE, count, false);
    device->memory->download(device, sweeps->summaries, summaries);
    FD_TRY(fd_device_wait(band->base.solver, device));
    for (int i = 0; i < count; i++) {
        results[i] = read_summary(fd_entry(summaries, 0, i), shifts[i], traces);
        if (isfinite(results[i].growth)) {
            FD_TRY(fd_judge_difference(&band->base, *fd_entry(summaries, FD_SUMMARY_DEFECT, i),
                                       defect_margin, "the sweeps on the band"));
        } else if (traces) {
            return fd_refuse_singular(band->base.solver, shifts[i]);
        }
    }
    return FDGPU_OK;
}
