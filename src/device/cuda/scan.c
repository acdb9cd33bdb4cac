/* The scan on the GPU: a thread for each point or cell, and one block of memory for each call. */
#include "device/cuda/context.h"
#include "device/scan_ops.h"
#include "kernels/scan_extrema.h"
#include "kernels/scan_residual.h"
#include "kernels/scan_slopes.h"

typedef struct {
    fd_term *block; /* the terms, then the points, then the other arrays */
    fd_rational rational;
    double *points;
} remote_scan;

/* Uploads the terms and the points, and leaves room for `arrays` more of as many doubles. */
static bool stage(fd_cuda *cuda, fd_rational rational, int64_t count, const double *points,
                  size_t arrays, remote_scan *remote)
{
    const size_t term_bytes = (size_t)rational.count * sizeof(fd_term);
    const size_t point_bytes = (size_t)count * sizeof(double);
    fd_term *block =
        fd_cuda_memory_ops.allocate(&cuda->device, term_bytes + (1 + arrays) * point_bytes);
    if (!block) {
        return false;
    }
    *remote = (remote_scan){
        block, {block, rational.count, rational.target}, (double *)(block + rational.count)};
    return fd_cuda_send(cuda, rational.terms, block, term_bytes) &&
           fd_cuda_send(cuda, points, remote->points, point_bytes);
}

static void residual(fd_device *device, fd_rational rational, int64_t count, const double *x,
                     double *values)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    remote_scan remote = {0};
    if (cuda && stage(cuda, rational, count, x, 1, &remote)) {
        double *results = remote.points + count;
        if (FD_CUDA_LAUNCH(cuda, scan_residual, count, remote.rational, remote.points, results)) {
            fd_cuda_fetch(cuda, results, values, (size_t)count * sizeof *values);
        }
    }
    fd_cuda_memory_ops.release(device, remote.block);
}

static void extrema(fd_device *device, fd_rational rational, int64_t cells, const double *grid,
                    double *found)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    remote_scan remote = {0};
    const int64_t count = cells + 1;
    if (cuda && stage(cuda, rational, count, grid, 2, &remote)) {
        double *slopes = remote.points + count;
        double *results = slopes + count;
        if (FD_CUDA_LAUNCH(cuda, scan_slopes, count, remote.rational, remote.points, slopes) &&
            FD_CUDA_LAUNCH(cuda, scan_extrema, cells, remote.rational, remote.points, slopes,
                           results)) {
            fd_cuda_fetch(cuda, results, found, (size_t)cells * sizeof *found);
        }
    }
    fd_cuda_memory_ops.release(device, remote.block);
}

const fd_scan_ops fd_cuda_scan_ops = {residual, extrema};
