/* Shifted systems on a GPU. Kernels form them, measure them and sum their inverses; the LUs and
 * inverses go through cuBLAS's batched routines when small, and cuSOLVER on several streams when
 * large. Both factor without pivoting when given no pivot array, and then solve with the identity
 * as the pivots. */
#include "device/cuda/batch.h"

static bool solve_batched(fd_cuda *cuda, const fd_batch *batch, const fd_batch_task *task)
{
    const fd_batch_arrays *arrays = &batch->arrays;
    const int size = (int)task->matrices.rows;
    return FD_CUBLAS(cuda, cublasZgetrfBatched, cuda->blas, size,
                     (cuDoubleComplex *const *)arrays->factor_pointers, size,
                     task->pivoted ? arrays->pivots : NULL, arrays->factor_infos, task->count) &&
           (!task->sums.data ||
            FD_CUBLAS(cuda, cublasZgetriBatched, cuda->blas, size,
                      (const cuDoubleComplex *const *)arrays->factor_pointers, size, arrays->pivots,
                      (cuDoubleComplex *const *)arrays->inverse_pointers, size,
                      arrays->inverse_infos, task->count));
}

static bool solve_on_lane(fd_cuda *cuda, const fd_batch *batch, const fd_batch_task *task,
                          int index)
{
    const fd_batch_arrays *arrays = &batch->arrays;
    const fd_cuda_lane *lane = &cuda->lanes[index % FD_CUDA_LANES];
    const int64_t size = task->matrices.rows;
    double *factors = fd_entry(arrays->factors, 0, index * size);
    int64_t *pivots = arrays->wide_pivots + index * size;
    return FD_CUSOLVER(cuda, cusolverDnXgetrf, lane->solver, cuda->parameters, size, size,
                       CUDA_C_64F, factors, size, task->pivoted ? pivots : NULL, CUDA_C_64F,
                       lane->device_work, batch->device_bytes, lane->host_work, batch->host_bytes,
                       arrays->factor_infos + index) &&
           (!task->sums.data ||
            FD_CUSOLVER(cuda, cusolverDnXgetrs, lane->solver, cuda->parameters, CUBLAS_OP_N, size,
                        size, CUDA_C_64F, factors, size, pivots, CUDA_C_64F,
                        fd_entry(arrays->inverses, 0, index * size), size,
                        arrays->inverse_infos + index));
}

static bool solve_on_lanes(fd_cuda *cuda, const fd_batch *batch, const fd_batch_task *task)
{
    const int lanes = task->count < FD_CUDA_LANES ? task->count : FD_CUDA_LANES;
    for (int lane = 1; lane < lanes; lane++) {
        fd_cuda_follow(cuda, lane, 0);
    }
    for (int index = 0; index < task->count; index++) {
        solve_on_lane(cuda, batch, task, index);
    }
    for (int lane = 1; lane < lanes; lane++) {
        if (!fd_cuda_follow(cuda, 0, lane)) {
            fd_cuda_wait(cuda, lane);
        }
    }
    return fd_cuda_ok(cuda);
}

static bool sum_inverses(fd_cuda *cuda, const fd_batch_task *task, const fd_systems_job *job)
{
    const int64_t blocks = task->systems[task->count - 1].block - task->systems[0].block + 1;
    const int64_t strips = fd_cuda_blocks(task->sums.rows, FD_WARP);
    return !task->sums.data ||
           FD_CUDA_LAUNCH_JOB(cuda, sum_inverses, blocks * strips * strips, FD_MOST_THREADS, job);
}

/* A positive info, a zero pivot, shows in the outcome's growth. */
static bool check_infos(fd_cuda *cuda, fd_batch *batch, int count)
{
    bool is_well = fd_cuda_fetch(cuda, batch->arrays.factor_infos, batch->infos,
                                 (size_t)(batch->capacity + count) * sizeof *batch->infos);
    for (int i = 0; i < count && is_well; i++) {
        is_well = fd_cuda_check_info(cuda, "the LU factorisation", batch->infos[i]) &&
                  fd_cuda_check_info(cuda, "the inversion", batch->infos[batch->capacity + i]);
    }
    return is_well;
}

static void run(fd_device *device, fd_batch *batch, const fd_batch_task *task)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (!cuda || task->count == 0) {
        return;
    }
    const fd_batch_arrays arrays = batch->arrays;
    const int64_t size = task->matrices.rows;
    const size_t count = (size_t)task->count;
    const int64_t strips = task->count * fd_cuda_blocks(size, FD_WARP);
    const int threads = fd_cuda_line_threads(size);
    const fd_systems_job job = {arrays,      task->matrices,     task->sums,
                                task->count, task->growth_limit, task->pivoted};
    if (fd_cuda_send(cuda, task->systems, arrays.systems, count * sizeof *task->systems) &&
        FD_CUDA_LAUNCH_JOB(cuda, form_systems, strips, threads, &job) &&
        (batch->uses_streams ? solve_on_lanes : solve_batched)(cuda, batch, task) &&
        FD_CUDA_LAUNCH_JOB(cuda, measure_factors, strips, threads, &job) &&
        FD_CUDA_LAUNCH_JOB(cuda, probe_systems, strips, threads, &job) &&
        FD_CUDA_LAUNCH_JOB(cuda, reduce_outcomes, task->count, threads, &job) &&
        sum_inverses(cuda, task, &job) && check_infos(cuda, batch, task->count)) {
        fd_cuda_fetch(cuda, arrays.outcomes, task->outcomes, count * sizeof *task->outcomes);
    }
}

/* Nominal. Published times of 16 complex LUs on an A100, 61 ms at N = 1024 and 519 ms at 4096, are
 * about 4 microseconds a row beyond the arithmetic; the batched routines pay that once for all
 * systems, but at a small share of the best rate. */
static double seconds(const fd_device *device, int64_t size, bool is_complex, int64_t count)
{
    (void)is_complex;
    const double row_seconds = 4e-6;
    const double batched_share = 0.03;
    const double n = (double)size;
    const double arithmetic = (double)count * 8 * n * n * n / device->gemm_rate;
    const double calls = 10 * device->call_seconds;
    return size > device->batched_limit
               ? calls + (double)count * n * row_seconds + 4 * arithmetic / 3
               : calls + n * row_seconds + arithmetic / batched_share;
}

const fd_batch_ops fd_cuda_batch_ops = {fd_cuda_batch_prepare, run, fd_cuda_batch_release, seconds};
