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

/* Rows times shifts below which a second thread is not worth waking: about 50 microseconds. */
enum { THREADED_SWEEP = 250 };

/* In 700 random relabellings of each model in tests/band/extremes.c, the worst error was twice
 * what the gain alone admitted. */
static const double gain_margin = 4;

/* The defects have a long tail, and a false alarm is worse than a fault of 1e-11 that passes. */
static const double defect_margin = 64;

static fd_series from_member(fd_series series, int64_t first)
{
    return (fd_series){fd_member(series, first), series.step};
}

/* The sweeps of the shifts from `first` on. */
static fd_sweeps from_shift(fd_sweeps all, int64_t first)
{
    all.diagonal = from_member(all.diagonal, first);
    all.down = from_member(all.down, first);
    all.across = from_member(all.across, first);
    all.terms = from_member(all.terms, first);
    all.shifts.data = fd_entry(all.shifts, first, 0);
    all.summaries.data = fd_entry(all.summaries, 0, first);
    return all;
}

static fd_series coupling(const fd_band *band, int64_t k)
{
    return (fd_series){fd_square_at(band->couplings, k + 1), 0};
}

static void sweep_upward(const fd_band *band, int count, const fd_sweeps *sweeps)
{
    fd_device *device = band->base.device;
    const fd_swept swept = fd_band_swept(band, sweeps);
    for (int64_t k = band->blocks - 1; k >= 0; k--) {
        if (k + 1 < band->blocks) {
            device->band->multiply(device, count, 1, FD_PLAIN, coupling(band, k), FD_PLAIN,
                                   fd_squares_at(sweeps->down, k), false,
                                   fd_squares_at(sweeps->diagonal, k));
        }
        device->band->invert(device, count, swept, k, sweeps->scratch);
    }
}

static void sweep_downward(const fd_band *band, int count, const fd_sweeps *sweeps)
{
    fd_device *device = band->base.device;
    const fd_band_ops *ops = device->band;
    const bool is_complex = band->base.shape.is_complex;
    const fd_series spare = fd_squares_at(sweeps->down, band->blocks - 1);
    for (int64_t k = 0; k + 1 < band->blocks; k++) {
        const fd_series next = fd_squares_at(sweeps->diagonal, k + 1);
        const fd_series r = fd_squares_at(sweeps->across, k);
        if (is_complex) {
            ops->multiply(device, count, -1, FD_PLAIN, coupling(band, k), FD_PLAIN, next, false, r);
        }
        ops->multiply(device, count, 1, FD_PLAIN, fd_squares_at(sweeps->down, k), FD_PLAIN,
                      fd_squares_at(sweeps->diagonal, k), false, spare);
        ops->multiply(device, count, 1, FD_PLAIN, spare, is_complex ? FD_PLAIN : FD_TRANSPOSE, r,
                      true, next);
    }
}

static void clear_block(const fd_band *band, int count, fd_series series, int64_t k)
{
    const fd_view first = fd_square_at(series.first, k);
    band->base.device->dense->zero(
        band->base.device,
        (fd_view){first.data, first.rows * first.columns, count, series.step, true});
}

static void sum_up(const fd_band *band, int count, const fd_sweeps *sweeps, bool traces)
{
    fd_device *device = band->base.device;
    device->band->find_defects(device, count, fd_band_swept(band, sweeps), traces);
    device->band->summarise(device, count, sweeps->terms, sweeps->diagonal, sweeps->summaries.data);
}

/* A GPU takes all shifts in one kernel. On the host a thread takes one shift all the way. */
static void sweep_all(const fd_band *band, int count, bool traces)
{
    fd_device *device = band->base.device;
    if (device->band->stages) {
        device->band->stages->sweep(device, count, fd_band_swept(band, &band->sweeps), traces);
        sum_up(band, count, &band->sweeps, traces);
        return;
    }
    /* Nothing lies below the last block. Where it is short, the zeros that pad it stay. */
    clear_block(band, count, band->sweeps.diagonal, band->blocks - 1);
    if (fd_band_rows_of(band, band->blocks - 1) < band->half_bandwidth) {
        clear_block(band, count, band->sweeps.down, band->blocks - 2);
    }
    const bool threaded = count > 1 && fd_band_size(band) * count >= THREADED_SWEEP;
#pragma omp parallel for schedule(static) if (threaded)
    for (int shift = 0; shift < count; shift++) {
        const fd_sweeps sweeps = from_shift(band->sweeps, shift);
        sweep_upward(band, 1, &sweeps);
        if (traces) {
            sweep_downward(band, 1, &sweeps);
        }
        sum_up(band, 1, &sweeps, traces);
    }
}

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
    sweep_all(band, count, traces);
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
