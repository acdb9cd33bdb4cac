/* The band engine's operations on a GPU: cuSOLVER for the panels, cuBLAS for the large products,
 * and kernels for all that is small. None of them waits for the GPU, so no `info` is read: a
 * refused argument also shows in the routine's status, and a zero pivot in the terms. */
#include "kernels/band.h"

#include "device/band_ops.h"
#include "device/cuda/context.h"
#include "kernels/band_defects.h"
#include "kernels/band_forms.h"
#include "kernels/band_probe.h"
#include "kernels/band_summaries.h"

/* Not measured. An update of rank 64 does 8 operations for each byte it moves, which is near the
 * ratio of a data-centre GPU's two peak rates, and the way back is well above that. Longer groups
 * take fewer calls, but pad the reflectors with more zeros. */
enum { SHORT_GROUP = 4, LONG_GROUP = 6, LONG_GROUP_FROM = 2000 };

static fd_band_blocking blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    (void)is_complex;
    return (fd_band_blocking){FD_WIDEST_BAND, size < LONG_GROUP_FROM ? SHORT_GROUP : LONG_GROUP};
}

/* What reflect_panel lays out. */
static int64_t scratch_size(fd_device *device, int64_t size, fd_band_blocking sizes,
                            bool is_complex, int count)
{
    (void)device;
    const int64_t b = sizes.half_bandwidth;
    return count > 0 ? 0 : fd_width(is_complex) * ((3 * b + 2) * size + 4 * b * b + 3 * b);
}

static void multiply(fd_device *device, int count, double alpha, fd_op op_a, fd_series a,
                     fd_op op_b, fd_series b, bool accumulate, fd_series c)
{
    if (count == 1) {
        device->dense->gemm(device, alpha, op_a, a.first, op_b, b.first, accumulate, c.first);
        return;
    }
    fd_cuda *cuda = fd_cuda_enter(device);
    const cuDoubleComplex scalars[] = {{alpha, 0}, {accumulate, 0}};
    if (cuda) {
        (void)FD_CUBLAS(cuda, cublasZgemmStridedBatched, cuda->blas, fd_cuda_op(op_a, true),
                        fd_cuda_op(op_b, true), (int)c.first.rows, (int)c.first.columns,
                        (int)fd_inner_size(op_a, a.first), &scalars[0], (void *)a.first.data,
                        (int)a.first.stride, a.step, (void *)b.first.data, (int)b.first.stride,
                        b.step, &scalars[1], (void *)c.first.data, (int)c.first.stride, c.step,
                        count);
    }
}

static bool factor_qr(fd_cuda *cuda, fd_view panel, double *taus)
{
    const fd_cuda_lane *lane = &cuda->lanes[0];
    const cudaDataType type = fd_cuda_type(panel);
    size_t device_bytes = 0;
    size_t host_bytes = 0;
    return FD_CUSOLVER(cuda, cusolverDnXgeqrf_bufferSize, lane->solver, cuda->parameters,
                       panel.rows, panel.columns, type, panel.data, panel.stride, type, taus, type,
                       &device_bytes, &host_bytes) &&
           fd_cuda_reserve_work(cuda, 0, device_bytes, host_bytes) &&
           FD_CUSOLVER(cuda, cusolverDnXgeqrf, lane->solver, cuda->parameters, panel.rows,
                       panel.columns, type, panel.data, panel.stride, type, taus, type,
                       lane->device_work, device_bytes, lane->host_work, host_bytes, cuda->info);
}

static fd_view after(fd_view last, int64_t rows, int64_t columns)
{
    return fd_packed_view(fd_entry(last, 0, last.columns), rows, columns, last.is_complex);
}

/* The update of engines/band/reflect.c, from Y = A V. T is not needed until all the small products
 * are there, so that one call makes them, and one kernel all that follows from them. */
static void reflect_panel(fd_device *device, fd_view panel, fd_view a, fd_view x, fd_view vh,
                          fd_view t, fd_view rh, fd_view scratch)
{
    const fd_dense_ops *dense = device->dense;
    const int64_t b = panel.columns;
    const int64_t rows = panel.rows;
    const fd_view stack = {scratch.data, 2 * b + 1, rows, 2 * b + 2, panel.is_complex};
    const fd_view wh = after(stack, b, rows);
    const fd_view factors = after(wh, b, 2 * b);
    const fd_view overlaps = after(factors, 2 * b + 1, b);
    const fd_view taus = after(overlaps, rows < b ? rows : b, 1);
    fd_cuda *cuda = fd_cuda_enter(device);
    if (!cuda || !factor_qr(cuda, panel, taus.data)) {
        return;
    }
    FD_CUDA_LAUNCH(cuda, band_reflectors, fd_cuda_blocks(rows, FD_WARP), FD_MOST_THREADS, panel, x,
                   vh, rh, stack);
    dense->hemm(device, FD_RIGHT, 1, a, vh, 0, fd_subview(stack, b, 0, b, rows));
    dense->gemm(device, 1, FD_PLAIN, stack, FD_ADJOINT, vh, 0, overlaps);
    FD_CUDA_LAUNCH(cuda, band_triangle, 1 + fd_cuda_blocks(rows, FD_MOST_THREADS), FD_MOST_THREADS,
                   panel, taus, overlaps, t, factors, x);
    dense->gemm(device, 1, FD_PLAIN, factors, FD_PLAIN, fd_subview(stack, 0, 0, 2 * b, rows), 0,
                wh);
    dense->her2k(device, -1, FD_ADJOINT, vh, wh, 1, a);
}

static void update_and_multiply(fd_device *device, fd_view a, fd_view vh, fd_view wh, fd_view zh,
                                fd_view yh, fd_view scratch)
{
    (void)scratch;
    if (vh.rows > 0) {
        const int64_t start = a.rows - vh.columns;
        device->dense->her2k(device, -1, FD_ADJOINT, vh, wh, 1,
                             fd_subview(a, start, start, vh.columns, vh.columns));
    }
    device->dense->hemm(device, FD_RIGHT, 1, a, zh, 0, yh);
}

static void sweep(fd_device *device, int count, fd_swept swept, bool has_traces, fd_view scratch)
{
    (void)scratch;
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, band_sweep, count, FD_MOST_THREADS, swept, has_traces);
    }
}

static void cross(fd_device *device, fd_crossing crossing)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const fd_view couplings = crossing.swept.couplings;
    const int64_t groups = fd_cuda_blocks(couplings.columns / couplings.rows, (int)crossing.group);
    if (cuda) {
        FD_CUDA_LAUNCH_JOB(cuda, band_cross, groups * (crossing.group + 1), FD_MOST_THREADS,
                           &crossing);
    }
}

static void gather(fd_device *device, fd_gathering gathering)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const fd_view vh = gathering.vh;
    if (cuda &&
        FD_CUDA_LAUNCH_JOB(cuda, band_gather, fd_cuda_blocks(vh.rows * vh.columns, FD_MOST_THREADS),
                           FD_MOST_THREADS, &gathering)) {
        device->dense->gemm(device, 1, FD_PLAIN, vh, FD_ADJOINT, vh, 0, gathering.overlaps);
        FD_CUDA_LAUNCH_JOB(cuda, band_join, vh.rows / gathering.triangles.rows, FD_MOST_THREADS,
                           &gathering);
    }
}

static void summarise(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, band_summaries, count, FD_WARP, terms.first, blocks.first, terms.step,
                       blocks.step, summaries);
    }
}

static void probe_band(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, band_probe, fd_cuda_blocks(probe.rows, FD_WARP), FD_WARP, matrix,
                       couplings, probe);
    }
}

static void find_defects(fd_device *device, int count, fd_swept swept, bool has_traces)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const int64_t blocks = swept.couplings.columns / swept.couplings.rows;
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, band_defects, count * blocks, FD_WARP, swept, blocks, has_traces);
    }
}

static void find_forms(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, band_forms, count, FD_WARP, swept, probe, summaries);
    }
}

static const fd_band_stages stages = {reflect_panel, cross, gather};

const fd_band_ops fd_cuda_band_ops = {.stages = &stages,
                                      .blocking = blocking,
                                      .scratch_size = scratch_size,
                                      .multiply = multiply,
                                      .update_and_multiply = update_and_multiply,
                                      .sweep = sweep,
                                      .summarise = summarise,
                                      .probe = probe_band,
                                      .find_defects = find_defects,
                                      .find_forms = find_forms};
