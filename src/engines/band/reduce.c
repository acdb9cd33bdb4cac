/* A = Q B Q^H in 4/3 N^3 operations: the QR factorisation of the panel below each diagonal block
 * gives the next block of reflectors and the coupling. */
#include "engines/band/band.h"
#include "engines/dense/random.h"

static fd_reflection reflect_panel(fd_band *band, fd_reflection waiting, int64_t k, fd_view panel)
{
    fd_device *device = band->base.device;
    const fd_view vh = fd_band_vectors(band, k);
    const fd_view t = fd_square_at(band->triangles, k);
    const fd_view rh = fd_square_at(band->couplings, k);
    const fd_view x = fd_subview(band->probe, k * vh.rows, FD_PROBE_X, vh.columns, 1);
    if (device->band->stages) {
        device->band->stages->reflect_panel(device, panel, fd_band_trailing(band, vh.columns), x,
                                            vh, t, rh, band->scratch);
        return (fd_reflection){0};
    }
    device->band->factor_panel(device, panel, vh, t, rh, band->scratch);
    const fd_reflection next = fd_band_reflect(band, waiting, vh, FD_ADJOINT, t);
    /* x -= V Z^H x */
    const fd_view zx = fd_packed_view(band->overlaps.data, vh.rows, 1, vh.is_complex);
    fd_band_multiply(band, 1, FD_PLAIN, next.zh, FD_PLAIN, x, false, zx);
    fd_band_multiply(band, -1, FD_ADJOINT, vh, FD_PLAIN, zx, true, x);
    return next;
}

/* Q_0 comes from a fixed pseudo-random panel. Without it a lattice would keep its zero diagonal and
 * its singular submatrices, on which the unpivoted sweeps lose twice the digits at small kT. */
static fdgpu_status scramble(fd_band *band, fd_reflection *waiting)
{
    fd_device *device = band->base.device;
    const bool is_complex = band->base.shape.is_complex;
    const int64_t size = fd_band_size(band);
    const int64_t b = band->half_bandwidth;
    FD_TRY(fd_band_reserve_host(band, size * b * fd_width(is_complex)));
    const fd_view host = fd_packed_view(band->host, size, b, is_complex);
    const fd_view panel = fd_packed_view(band->zh.data, size, b, is_complex);
    fd_fill_pseudo_random(host);
    device->memory->upload(device, host, panel);
    *waiting = reflect_panel(band, (fd_reflection){0}, 0, panel);
    return FDGPU_OK;
}

/* Makes the waiting update on the first columns alone, and leaves the rest of it waiting. */
static void update_ahead(const fd_band *band, fd_reflection *waiting, fd_view columns)
{
    const int64_t width = columns.columns;
    fd_band_multiply(band, -1, FD_ADJOINT, waiting->vh, FD_PLAIN,
                     fd_columns_at(waiting->wh, 0, width), true, columns);
    fd_band_multiply(band, -1, FD_ADJOINT, waiting->wh, FD_PLAIN,
                     fd_columns_at(waiting->vh, 0, width), true, columns);
    waiting->vh = fd_columns_at(waiting->vh, width, columns.rows - width);
    waiting->wh = fd_columns_at(waiting->wh, width, columns.rows - width);
}

static fdgpu_status reduce_panels(fd_band *band)
{
    fd_reflection waiting;
    FD_TRY(scramble(band, &waiting));
    for (int64_t k = 0; k < band->blocks; k++) {
        FD_TRY(fd_progress(band->base.solver, "reducing to a band", 1 - fd_band_share(band, k)));
        const int64_t width = fd_band_rows_of(band, k);
        const int64_t rest = fd_band_rows_from(band, k + 1);
        const fd_view columns = fd_columns_at(fd_band_trailing(band, width + rest), 0, width);
        if (waiting.vh.data) {
            update_ahead(band, &waiting, columns);
        }
        if (rest > 0) {
            waiting =
                reflect_panel(band, waiting, k + 1, fd_subview(columns, width, 0, rest, width));
        }
    }
    return FDGPU_OK;
}

/* Rounding acts on what is reduced, and so the mean level is taken out first. */
fdgpu_status fd_band_reduce(fd_band *band, fd_form form, double *growth)
{
    fd_device *device = band->base.device;
    const fd_probe *probe = &band->front.probe;
    const int64_t size = fd_band_size(band);
    band->centre = form.trace / (double)size;
    device->dense->shift_diagonal(device, -band->centre, band->matrix);
    device->memory->upload(device, fd_probe_vector(probe, size), fd_columns_at(band->probe, 0, 1));
    FD_TRY(reduce_panels(band));
    const fd_form reduced = fd_band_form(band, probe);
    *growth = fd_band_accumulation(size) * reduced.norm;
    return fd_check_difference(&band->base,
                               reduced.value + band->centre * reduced.square - form.value,
                               form.norm * form.square, "the reduction to a band");
}
