/* f(A) = Q f(B) Q^H, a group of blocks at a time from the last to the first. A group's reflectors
 * act on both sides of the trailing matrix, in 4/3 N^3 operations altogether, and from the left on
 * the columns before it. Those are not written out until their group comes: the reflectors act on
 * the thin factor that stands for them (expand.c), which saves nearly 2/3 N^3. */
#include "base/dense.h"
#include "device/remote_ops.h"
#include "engines/band/band.h"

/* Q_first ... Q_(end-1) = I - V T V^H, where T(k, j > k) = -T_k V_k^H V_(j > k) T(j > k, j > k).
 * A short group is padded with zero vectors. Returns V^H, and leaves T in band->gathered_triangle.
 */
static fd_view gather(const fd_band *band, int64_t first, int64_t end, fd_view storage)
{
    fd_device *device = band->base.device;
    const int64_t b = band->half_bandwidth;
    const fd_view vh = fd_columns_at(storage, 0, fd_band_rows_from(band, first));
    const fd_view t = band->gathered_triangle;
    if (device->band->stages) {
        const fd_view triangles = fd_columns_at(band->triangles, first * b, (end - first) * b);
        device->band->stages->gather(
            device, (fd_gathering){fd_band_vectors(band, first), triangles, vh, t, band->overlaps});
        return vh;
    }
    device->dense->zero(
        device, end - first < band->group ? vh : fd_columns_at(vh, 0, (end - first - 1) * b));
    device->dense->zero(device, t);
#pragma omp parallel if (vh.rows * vh.columns * fd_width(vh.is_complex) >= FD_THREADED_PASS)
    {
#pragma omp for schedule(static, 1)
        for (int64_t k = first; k < end; k++) {
            const int64_t at = (k - first) * b;
            const fd_view own = fd_band_vectors(band, k);
            device->dense->copy(device, own, fd_subview(vh, at, at, b, own.columns));
        }
#pragma omp for schedule(dynamic)
        for (int64_t at = b; at < (end - first) * b; at += b) { /* the overlaps, in T's places */
            const int64_t later = (end - first) * b - at;
            fd_band_multiply(band, -1, FD_PLAIN, fd_subview(vh, at - b, at, b, vh.columns - at),
                             FD_ADJOINT, fd_subview(vh, at, at, later, vh.columns - at), false,
                             fd_subview(t, at - b, at, b, later));
        }
    }
    for (int64_t k = end - 1; k >= first; k--) {
        const int64_t at = (k - first) * b;
        const int64_t later = (end - 1 - k) * b;
        const fd_view own_t = fd_square_at(band->triangles, k);
        device->dense->copy(device, own_t, fd_subview(t, at, at, b, b));
        if (later > 0) {
            const fd_view row = fd_subview(t, at, at + b, b, later);
            const fd_view product = fd_subview(band->overlaps, 0, 0, b, later);
            fd_band_multiply(band, 1, FD_PLAIN, own_t, FD_PLAIN, row, false, product);
            fd_band_multiply(band, 1, FD_PLAIN, product, FD_PLAIN,
                             fd_subview(t, at + b, at + b, later, later), false, row);
        }
    }
    return vh;
}

/* X -= V Z^H X, for the columns before a group: those of the groups from `written` on as they are,
 * and the earlier ones through the thin factor. */
static void reflect_left_part(const fd_band *band, fd_reflection by, int64_t group, int64_t written)
{
    const int64_t width = by.vh.rows;
    const int64_t rows = by.vh.columns;
    const fd_view spare = band->wh[by.slot ^ 1];
    const fd_view x =
        fd_subview(band->matrix, group * width, written * width, rows, (group - written) * width);
    const fd_view zx = fd_columns_at(spare, 0, x.columns);
    fd_band_multiply(band, 1, FD_PLAIN, by.zh, FD_PLAIN, x, false, zx);
    fd_band_multiply(band, -1, FD_ADJOINT, by.vh, FD_PLAIN, zx, true, x);
    if (written > 0) {
        const fd_view uh = fd_band_as_scalars(
            band, fd_columns_at(fd_band_thin_factor(band, written), group * width, rows));
        const fd_view zu = fd_columns_at(spare, 0, uh.rows);
        fd_band_multiply(band, 1, FD_PLAIN, by.zh, FD_ADJOINT, uh, false, zu);
        fd_band_multiply(band, -1, FD_ADJOINT, zu, FD_PLAIN, by.vh, true, uh);
    }
}

/* Writes out a group's columns, and all earlier ones too once they are fewer than those of the thin
 * factor. */
static void write_columns(const fd_band *band, int count, int64_t group, int64_t *written)
{
    const int64_t rank = fd_band_as_scalars(band, band->expansion.identities).rows;
    const int64_t width = band->group * band->half_bandwidth;
    while (*written > group || (*written > 0 && *written * width <= rank)) {
        fd_band_expand(band, count, --*written);
    }
}

/* Two steps take turns. A GPU lags behind the host, so its own clock tells them apart. */
static const char *const steps[] = {"sum on the band", "transform back"};

static void end_turn(const fd_band *band, int step, double *start)
{
    fd_device *device = band->base.device;
    if (device->remote) {
        device->remote->mark(device);
    } else {
        *start = fd_record_step(band->base.solver, steps[step], *start);
    }
}

static void end_turns(const fd_band *band, double start)
{
    fd_device *device = band->base.device;
    if (device->remote) {
        double laps[2];
        device->remote->laps(device, laps);
        const double now = fd_seconds();
        const double summing = laps[0] > 0 ? (now - start) * laps[0] / (laps[0] + laps[1]) : 0;
        fd_record_step(band->base.solver, steps[0], now - summing);
        fd_record_step(band->base.solver, steps[1], start + summing);
    }
}

static fdgpu_status restore(fd_band *band, int count, const double complex *weights, double start)
{
    fd_device *device = band->base.device;
    FD_TRY(fd_band_seed(band, count, weights));
    fd_reflection waiting = {0};
    int64_t written = (band->blocks + band->group - 1) / band->group;
    for (int64_t group = written - 1; group >= 0; group--) {
        const int64_t end = fd_band_group_end(band, group);
        FD_TRY(fd_progress(band->base.solver, "transforming back", fd_band_share(band, end)));
        write_columns(band, count, group, &written);
        end_turn(band, 0, &start);
        const fd_view vh = gather(band, group * band->group, end, band->gathered[waiting.slot]);
        waiting = fd_band_reflect(band, waiting, vh, FD_PLAIN, band->gathered_triangle);
        reflect_left_part(band, waiting, group, written);
        if (group == 0) {
            const fd_view nothing = fd_subview(band->zh, 0, 0, 0, band->matrix.rows);
            device->band->update_and_multiply(device, band->matrix, waiting.vh, waiting.wh, nothing,
                                              nothing, band->scratch);
        }
        end_turn(band, 1, &start);
    }
    return FDGPU_OK;
}

fdgpu_status fd_band_restore(fd_band *band, int count, const double complex *weights)
{
    fd_device *device = band->base.device;
    const double start = fd_seconds();
    if (device->remote) {
        device->remote->mark(device);
    }
    const fdgpu_status status = restore(band, count, weights, start);
    end_turns(band, start);
    const fdgpu_status waited = fd_device_wait(band->base.solver, device);
    return status == FDGPU_OK ? waited : status;
}
