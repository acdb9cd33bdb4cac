/* The scan on the GPU: a thread for each point or cell. */
#include "kernels/scan.h"

#include "device/cuda/context.h"
#include "device/scan_ops.h"

enum { THREADS = 2 * FD_WARP }; /* few, so that a short grid still spreads over the GPU */

/* Uploads the terms and the points, and leaves room for twice as many results. */
static bool stage(fd_cuda *cuda, fd_rational rational, int64_t count, const double *points,
                  fd_scan_job *job)
{
    const size_t term_bytes = (size_t)rational.count * sizeof(fd_term);
    const size_t point_bytes = (size_t)count * sizeof(double);
    fd_term *terms = fd_cuda_room(cuda, term_bytes + 3 * point_bytes);
    if (!terms) {
        return false;
    }
    double *remote = (double *)(terms + rational.count);
    *job = (fd_scan_job){{terms, rational.count, rational.target}, count, remote, remote + count};
    return fd_cuda_send(cuda, rational.terms, terms, term_bytes) &&
           fd_cuda_send(cuda, points, remote, point_bytes);
}

static void residual(fd_device *device, fd_rational rational, int64_t count, const double *x,
                     double *values)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    fd_scan_job job;
    if (cuda && stage(cuda, rational, count, x, &job) &&
        FD_CUDA_LAUNCH_JOB(cuda, scan_residual, fd_cuda_blocks(count, THREADS), THREADS, &job)) {
        fd_cuda_fetch(cuda, job.results, values, (size_t)count * sizeof *values);
    }
}

static void extrema(fd_device *device, fd_rational rational, int64_t cells, const double *grid,
                    double *found)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    fd_scan_job job;
    if (cuda && stage(cuda, rational, cells + 1, grid, &job) &&
        FD_CUDA_LAUNCH_JOB(cuda, scan_slopes, fd_cuda_blocks(job.count, THREADS), THREADS, &job) &&
        FD_CUDA_LAUNCH(cuda, scan_extrema, fd_cuda_blocks(cells, THREADS), THREADS, job.rational,
                       cells, job.points, job.results + job.count, job.results)) {
        fd_cuda_fetch(cuda, job.results + job.count, found, (size_t)cells * sizeof *found);
    }
}

const fd_scan_ops fd_cuda_scan_ops = {residual, extrema};
