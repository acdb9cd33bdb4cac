/* The residual of a pole set, by the code that the CPU runs too. */
#include "kernels/block.cuh"
#include "kernels/scan.h"

FD_KERNEL(scan_residual)
{
    const int64_t i = place_in_grid();
    if (i < job.count) {
        job.results[i] = fd_accurate_residual(job.rational, job.points[i]);
    }
}

FD_KERNEL(scan_slopes)
{
    const int64_t i = place_in_grid();
    if (i < job.count) {
        job.results[i] = fd_residual_jet(job.rational, job.points[i]).slope;
    }
}

FD_KERNEL(scan_extrema)
{
    const int64_t i = place_in_grid();
    if (i < job.count) {
        job.results[i] = fd_cell_extremum(job.rational, job.points + i, job.slopes + i);
    }
}
