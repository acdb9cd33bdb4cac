/* The band engine's checks. The reduction carries the probe x along to Q^H x, whose forms with B
 * and f(B) must be those of x with A and f(A). */
#include <math.h>

#include "base/dense.h"
#include "engines/band/band.h"

fd_form fd_band_form(const fd_band *band, const fd_probe *probe)
{
    fd_device *device = band->base.device;
    device->band->probe(device, band->matrix, band->couplings, band->probe);
    return fd_probe_read(probe, band->probe);
}

fdgpu_status fd_band_expect(fd_band *band, int count, const double complex *weights, double *value,
                            double *scale)
{
    fd_device *device = band->base.device;
    *value = *scale = 0;
    if (count == 0) {
        return FDGPU_OK;
    }
    const fd_view summaries = band->sweeps.summaries;
    FD_TRY(fd_band_reserve_host(band, (int64_t)FD_SUMMARY_SIZE * count));
    const fd_view host = fd_packed_view(band->host, FD_SUMMARY_SIZE, count, false);
    device->band->find_forms(device, count, fd_band_swept(band, &band->sweeps), band->probe,
                             summaries.data);
    device->memory->download(device, summaries, host);
    FD_TRY(fd_device_wait(band->base.solver, device));
    for (int i = 0; i < count; i++) { /* an error may pass a carrier on its way to an entry */
        const double *summary = fd_entry(host, 0, i);
        *value += 2 * creal(weights[i] * fd_load(summary + FD_SUMMARY_FORM, true));
        *scale += 2 * cabs(weights[i]) * summary[FD_SUMMARY_FORM_TERMS] *
                  sqrt(1 + summary[FD_SUMMARY_GAIN]);
    }
    return FDGPU_OK;
}
