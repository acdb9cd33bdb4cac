/* With Z = V T on the way to the band and Z = V T^H on the way back, a block of reflectors acts on
 * both sides of a Hermitian matrix as
 *
 *     A -= V W^H + W V^H,    W = Y - V (Z^H Y)/2,    Y = A Z.
 *
 * Each update waits for the next block's product, so that the two share one pass over A. */
#include "engines/band/band.h"

static fd_view shaped_like(fd_view storage, fd_view model)
{
    return fd_packed_view(storage.data, model.rows, model.columns, model.is_complex);
}

fd_reflection fd_band_reflect(fd_band *band, fd_reflection waiting, fd_view vh, fd_op op, fd_view t)
{
    fd_device *device = band->base.device;
    const fd_reflection next = {vh, shaped_like(band->zh, vh),
                                shaped_like(band->wh[waiting.slot ^ 1], vh), waiting.slot ^ 1};
    const fd_view overlaps = shaped_like(band->overlaps, t);
    fd_band_multiply(band, 1, op, t, FD_PLAIN, vh, false, next.zh);
    device->band->update_and_multiply(device, fd_band_trailing(band, vh.columns), waiting.vh,
                                      waiting.wh, next.zh, next.wh, band->scratch);
    fd_band_multiply(band, -0.5, FD_PLAIN, next.wh, FD_ADJOINT, next.zh, false, overlaps);
    fd_band_multiply(band, 1, FD_PLAIN, overlaps, FD_PLAIN, vh, true, next.wh);
    return next;
}
