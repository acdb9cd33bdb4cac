/* The operations that check the band engine, by the same code as on a GPU. */
#include "device/cpu/band/ops.h"
#include "kernels/band_defects.h"
#include "kernels/band_forms.h"
#include "kernels/band_probe.h"

/* Rows times shifts that take about 50 microseconds. */
enum { THREADED_FORMS = 1500 };

void fd_cpu_probe_band(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe)
{
    (void)device;
    for (int64_t row = 0; row < probe.rows; row++) {
        fd_band_probe_item((fd_band_probe_job){matrix, couplings, probe}, row);
    }
}

void fd_cpu_find_defects(fd_device *device, int count, fd_swept swept, bool has_traces)
{
    (void)device;
    const fd_band_defects_job job = {swept, swept.couplings.columns / swept.couplings.rows,
                                     has_traces};
    for (int64_t item = 0; item < count * job.blocks; item++) {
        fd_band_defects_item(job, item);
    }
}

void fd_cpu_find_forms(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries)
{
    (void)device;
#pragma omp parallel for schedule(static) if (probe.rows * count >= THREADED_FORMS)
    for (int member = 0; member < count; member++) {
        fd_band_forms_item((fd_band_forms_job){swept, probe, summaries}, member);
    }
}
