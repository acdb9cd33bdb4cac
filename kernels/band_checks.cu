/* The checks and the summary of a sweep, by the code that the CPU runs too. A block is one warp and
 * takes one item, but for the probe, where a thread does. */
#include "kernels/band_defects.h"
#include "kernels/band_forms.h"
#include "kernels/band_probe.h"
#include "kernels/band_summaries.h"
#include "kernels/block.cuh"

FD_KERNEL(band_defects)
{
    fd_band_defects_item(job, blockIdx.x);
}

FD_KERNEL(band_summaries)
{
    fd_band_summaries_item(job, blockIdx.x);
}

FD_KERNEL(band_forms)
{
    fd_band_forms_item(job, blockIdx.x);
}

FD_KERNEL(band_probe)
{
    if (place_in_grid() < job.probe.rows) {
        fd_band_probe_item(job, place_in_grid());
    }
}
