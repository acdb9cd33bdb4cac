/* The band engine's operations on a GPU: cuSOLVER for the panels, cuBLAS for the updates, and
 * cuBLAS's batched routines across the shifts. None of them waits for the GPU, so no `info` is
 * read: a refused argument also shows in the routine's status, and a zero pivot in the terms. */
#include "device/band_ops.h"
#include "device/cuda/context.h"
#include "kernels/band_defects.h"
#include "kernels/band_forms.h"
#include "kernels/band_inverses.h"
#include "kernels/band_probe.h"
#include "kernels/band_reflectors.h"
#include "kernels/band_summaries.h"
#include "kernels/band_symmetric.h"
#include "kernels/band_systems.h"
#include "kernels/band_terms.h"
#include "kernels/band_triangle.h"

/* Not measured. An update of rank 64 does 8 operations for each byte it moves, which is near the
 * ratio of a data-centre GPU's two peak rates, and the way back is well above that. */
static const fd_band_blocking nominal_blocking = {32, 4};

static fd_band_blocking blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    (void)size;
    (void)is_complex;
    return nominal_blocking;
}

/* Each member has four complex squares, a pointer and an integer. A panel needs no more. */
static int64_t scratch_size(fd_device *device, int64_t size, fd_band_blocking sizes,
                            bool is_complex, int count)
{
    (void)device;
    (void)size;
    (void)is_complex;
    const int64_t b = sizes.half_bandwidth;
    return (count > 1 ? count : 1) * (8 * b * b + 2);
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

static void factor_panel(fd_device *device, fd_view panel, fd_view vh, fd_view t, fd_view rh,
                         fd_view scratch)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const int64_t b = panel.columns;
    const fd_view overlaps = fd_packed_view(scratch.data, b, b, panel.is_complex);
    const fd_view taus = fd_packed_view(scratch.data + 2 * b * b, panel.rows < b ? panel.rows : b,
                                        1, panel.is_complex);
    if (cuda && factor_qr(cuda, panel, taus.data) &&
        FD_CUDA_LAUNCH(cuda, band_reflectors, b * (panel.rows < b ? b : panel.rows), panel, vh,
                       rh)) {
        device->dense->gemm(device, 1, FD_PLAIN, vh, FD_ADJOINT, vh, 0, overlaps);
        (void)FD_CUDA_LAUNCH(cuda, band_triangle, b, taus, overlaps, t);
    }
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

static void invert(fd_device *device, int count, fd_swept swept, int64_t k, fd_view scratch)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const int64_t b = swept.couplings.rows;
    const int64_t size = fd_swept_rows(&swept, k);
    const int64_t columns = size * count;
    const bool is_last = k * b + size == swept.terms.columns;
    const fd_view a = fd_subview(swept.matrix, k * b, k * b, size, size);
    const fd_series g = {fd_subview(swept.diagonal, 0, k * b, size, size), swept.step};
    const fd_view carrier = fd_swept_block(swept.down, 0, k, is_last ? 0 : b);
    const fd_view coupling = fd_swept_block(swept.couplings, 0, k, k > 0 ? b : 0);
    const fd_view factors = fd_packed_view(scratch.data, size, columns, true);
    const fd_view upper = fd_subview(factors, 0, columns, size, columns);
    const fd_view lower = fd_subview(factors, 0, 2 * columns, size, columns);
    const fd_view solved = fd_subview(factors, 0, 3 * columns, size, b * count);
    double **pointers = (double **)fd_entry(solved, 0, solved.columns);
    int *infos = (int *)(pointers + count);
    if (cuda &&
        FD_CUDA_LAUNCH(cuda, band_systems, size * columns, a, swept.shifts, g.first, g.step,
                       factors, pointers) &&
        (a.is_complex ? FD_CUBLAS(cuda, cublasZgetrfBatched, cuda->blas, (int)size,
                                  (cuDoubleComplex *const *)pointers, (int)size, NULL, infos, count)
                      : FD_CUDA_LAUNCH(cuda, band_symmetric, count, factors)) &&
        FD_CUDA_LAUNCH(cuda, band_terms, columns, factors, carrier, swept.step,
                       fd_entry(swept.terms, 0, k * b), swept.term_step) &&
        FD_CUDA_LAUNCH(cuda, band_inverses, columns, factors, upper, lower, coupling, solved)) {
        const fd_series uppers = {fd_subview(upper, 0, 0, size, size), size * size};
        multiply(device, count, 1, FD_PLAIN, uppers, FD_PLAIN,
                 (fd_series){fd_subview(lower, 0, 0, size, size), size * size}, false, g);
        if (k > 0) {
            multiply(device, count, -1, FD_PLAIN, uppers, FD_PLAIN,
                     (fd_series){fd_subview(solved, 0, 0, size, b), size * b}, false,
                     (fd_series){fd_swept_block(swept.down, 0, k - 1, size), swept.step});
        }
    }
}

static void summarise(fd_device *device, int count, fd_series terms, fd_series blocks,
                      double *summaries)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        (void)FD_CUDA_LAUNCH(cuda, band_summaries, count, terms.first, blocks.first, terms.step,
                             blocks.step, summaries);
    }
}

static void probe_band(fd_device *device, fd_view matrix, fd_view couplings, fd_view probe)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        (void)FD_CUDA_LAUNCH(cuda, band_probe, probe.rows, matrix, couplings, probe);
    }
}

static void find_defects(fd_device *device, int count, fd_swept swept, bool has_traces)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const int64_t blocks = swept.couplings.columns / swept.couplings.rows;
    if (cuda) {
        (void)FD_CUDA_LAUNCH(cuda, band_defects, count * blocks, swept, blocks, has_traces);
    }
}

static void find_forms(fd_device *device, int count, fd_swept swept, fd_view probe,
                       double *summaries)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda) {
        (void)FD_CUDA_LAUNCH(cuda, band_forms, count, swept, probe, summaries);
    }
}

const fd_band_ops fd_cuda_band_ops = {.blocking = blocking,
                                      .scratch_size = scratch_size,
                                      .multiply = multiply,
                                      .factor_panel = factor_panel,
                                      .update_and_multiply = update_and_multiply,
                                      .invert = invert,
                                      .summarise = summarise,
                                      .probe = probe_band,
                                      .find_defects = find_defects,
                                      .find_forms = find_forms};
