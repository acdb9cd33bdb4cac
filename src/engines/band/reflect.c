/* To the band and back. With Z = V T on the way there and Z = V T^H on the way back, one block of
 * reflectors acts on both sides of a Hermitian matrix as
 *
 *     A -= V W^H + W V^H,    W = Y - V (Z^H Y)/2,    Y = A Z.
 *
 * Each update waits for the next block's product, so that the two share one pass over A. */
#include "engines/band/band.h"
#include "engines/dense/random.h"

/* V_k^H, which has no columns past the last block. */
static fd_view vectors_of(const fd_band *band, int64_t k)
{
    const int64_t before = k * band->base.shape.size - band->half_bandwidth * k * (k - 1) / 2;
    return fd_columns_at(band->vectors, before, fd_band_rows_from(band, k));
}

static fd_view trailing(const fd_band *band, int64_t k)
{
    const int64_t start = k * band->half_bandwidth;
    const int64_t rows = fd_band_rows_from(band, k);
    return fd_subview(band->matrix, start, start, rows, rows);
}

/* Makes the waiting update, by `vh` and `wh`, and leaves block k's Z^H and W^H in the engine. */
static void reflect(fd_band *band, int64_t k, fd_op op, fd_view vh, fd_view wh)
{
    fd_device *device = band->base.device;
    const fd_view own = vectors_of(band, k);
    const fd_view zh = fd_columns_at(band->zh, 0, own.columns);
    const fd_view yh = fd_columns_at(band->yh, 0, own.columns);
    fd_band_multiply(band, 1, op, fd_square_at(band->triangles, k), FD_PLAIN, own, false, zh);
    device->band->update_and_multiply(device, trailing(band, k), vh, wh, zh, yh,
                                      band->scratch.memory);
    fd_band_multiply(band, -0.5, FD_PLAIN, yh, FD_ADJOINT, zh, false, band->small);
    fd_band_multiply(band, 1, FD_PLAIN, band->small, FD_PLAIN, own, true, yh);
    const fd_view finished = band->yh;
    band->yh = band->wh;
    band->wh = finished;
}

static void factor_panel(fd_band *band, int64_t k, fd_view panel)
{
    fd_device *device = band->base.device;
    device->band->factor_panel(device, panel, vectors_of(band, k), fd_square_at(band->triangles, k),
                               fd_square_at(band->couplings, k), band->scratch.memory);
}

/* Q_0 comes from a fixed pseudo-random panel. Without it a lattice would keep its zero diagonal and
 * its singular submatrices, on which the unpivoted sweeps lose twice the digits at small kT. */
static fdgpu_status scramble(fd_band *band)
{
    fd_device *device = band->base.device;
    const fd_shape shape = band->base.shape;
    const int64_t b = band->half_bandwidth;
    FD_TRY(fd_band_reserve_host(band, shape.size * b * fd_width(shape.is_complex)));
    const fd_view host = fd_packed_view(band->host, shape.size, b, shape.is_complex);
    const fd_view panel = fd_packed_view(band->yh.data, shape.size, b, shape.is_complex);
    fd_fill_pseudo_random(host);
    device->memory->upload(device, host, panel);
    factor_panel(band, 0, panel);
    const fd_view nothing = fd_columns_at(band->wh, 0, 0);
    reflect(band, 0, FD_ADJOINT, nothing, nothing);
    return FDGPU_OK;
}

/* The share of a pass over all blocks that those from k on take. */
static double share_from(const fd_band *band, int64_t k)
{
    const double part = (double)(band->blocks - k) / (double)band->blocks;
    return part * part * part;
}

fdgpu_status fd_band_reduce(fd_band *band)
{
    FD_TRY(scramble(band));
    for (int64_t k = 0; k < band->blocks; k++) {
        FD_TRY(fd_progress(band->base.solver, "reducing to a band", 1 - share_from(band, k)));
        const int64_t width = fd_band_rows_of(band, k);
        const int64_t rest = fd_band_rows_from(band, k + 1);
        const fd_view column = fd_columns_at(trailing(band, k), 0, width);
        const fd_view vh = vectors_of(band, k);
        const fd_view wh = fd_columns_at(band->wh, 0, vh.columns);
        fd_band_multiply(band, -1, FD_ADJOINT, vh, FD_PLAIN, fd_columns_at(wh, 0, width), true,
                         column);
        fd_band_multiply(band, -1, FD_ADJOINT, wh, FD_PLAIN, fd_columns_at(vh, 0, width), true,
                         column);
        if (rest > 0) {
            factor_panel(band, k + 1, fd_subview(column, width, 0, rest, width));
            reflect(band, k + 1, FD_ADJOINT, fd_columns_at(vh, width, rest),
                    fd_columns_at(wh, width, rest));
        }
    }
    return fd_device_wait(band->base.solver, band->base.device);
}

/* Applies Q_k from the left to the block columns first ... k - 1, and to the thin factor that
 * stands for those before. */
static void reflect_left_part(fd_band *band, int64_t k, int64_t first)
{
    const int64_t b = band->half_bandwidth;
    const fd_view vh = vectors_of(band, k);
    const fd_view zh = fd_columns_at(band->zh, 0, vh.columns);
    const fd_view x = fd_subview(band->matrix, k * b, first * b, vh.columns, (k - first) * b);
    const fd_view zx = fd_columns_at(band->yh, 0, x.columns);
    fd_band_multiply(band, 1, FD_PLAIN, zh, FD_PLAIN, x, false, zx);
    fd_band_multiply(band, -1, FD_ADJOINT, vh, FD_PLAIN, zx, true, x);
    if (first > 0) {
        const fd_view uh =
            fd_band_as_scalars(band, fd_columns_at(band->expansion.thin[0], k * b, vh.columns));
        const fd_view zu = fd_columns_at(band->yh, 0, uh.rows);
        fd_band_multiply(band, 1, FD_PLAIN, zh, FD_ADJOINT, uh, false, zu);
        fd_band_multiply(band, -1, FD_ADJOINT, zu, FD_PLAIN, vh, true, uh);
    }
}

fdgpu_status fd_band_restore(fd_band *band, int count, const double complex *weights)
{
    fdgpu_solver *solver = band->base.solver;
    fd_device *device = band->base.device;
    FD_TRY(fd_band_seed(band, count, weights));
    const int64_t rank = fd_band_as_scalars(band, band->expansion.seeds).rows;
    int64_t first = band->blocks; /* of the block columns that are written out */
    for (int64_t k = band->blocks - 1; k >= 0; k--) {
        FD_TRY(fd_progress(solver, "transforming back", share_from(band, k + 1)));
        double start = fd_seconds();
        /* The thin factor is kept for as long as it is thinner than what it stands for. */
        while (first > k || (first > 0 && first * band->half_bandwidth <= rank)) {
            const int64_t end = first;
            first = (end - 1) / band->group * band->group;
            fd_band_expand(band, count, first, end);
            start = fd_record_step(solver, "sum on the band", start);
        }
        const fd_view waiting = vectors_of(band, k + 1);
        reflect(band, k, FD_PLAIN, waiting, fd_columns_at(band->wh, 0, waiting.columns));
        reflect_left_part(band, k, first);
        fd_record_step(solver, "transform back", start);
    }
    const double start = fd_seconds();
    const fd_view nothing = fd_subview(band->yh, 0, 0, 0, band->matrix.rows);
    device->band->update_and_multiply(device, band->matrix, vectors_of(band, 0), band->wh, nothing,
                                      nothing, band->scratch.memory);
    const fdgpu_status status = fd_device_wait(solver, device);
    fd_record_step(solver, "transform back", start);
    return status;
}
