/* The dense operations: products on cuBLAS, Cholesky and eigenvectors on cuSOLVER, and the rest as
 * kernels. */
#include "kernels/dense.h"
#include "device/cuda/context.h"

/* Calls a complex routine or its real twin. Arrays and scalars go as void pointers, and a real
 * routine reads the first half of a complex scalar. */
#define EITHER(cuda, view, complex_routine, real_routine, ...)                                     \
    (void)((view).is_complex ? FD_CUBLAS(cuda, complex_routine, (cuda)->blas, __VA_ARGS__)         \
                             : FD_CUBLAS(cuda, real_routine, (cuda)->blas, __VA_ARGS__))
#define SCALAR(value) ((const void *)&(const cuDoubleComplex){(value), 0})
#define ARRAY(view) (void *)(view).data, (int)(view).stride

/* NULL also where there is nothing to do. */
static fd_cuda *enter_for(fd_device *device, fd_view result)
{
    return result.rows > 0 && result.columns > 0 ? fd_cuda_enter(device) : NULL;
}

static cublasSideMode_t side_of(fd_hand hand)
{
    return hand == FD_LEFT ? CUBLAS_SIDE_LEFT : CUBLAS_SIDE_RIGHT;
}

static void zero(fd_device *device, fd_view a)
{
    fd_cuda *cuda = enter_for(device, a);
    const size_t entry = (size_t)fd_width(a.is_complex) * sizeof(double);
    if (cuda) {
        (void)FD_CUDA(cuda, cudaMemset2DAsync, a.data, entry * (size_t)a.stride, 0,
                      entry * (size_t)a.rows, (size_t)a.columns, cuda->lanes[0].stream);
    }
}

static void add(fd_device *device, double alpha, fd_op op, fd_view a, double beta, fd_view c)
{
    fd_cuda *cuda = enter_for(device, c);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, add, fd_cuda_tiles(c), FD_MOST_THREADS, alpha, op, a, beta, c);
    }
}

static void copy(fd_device *device, fd_view source, fd_view target)
{
    add(device, 1, FD_PLAIN, source, 0, target);
}

static void shift_diagonal(fd_device *device, double shift, fd_view a)
{
    fd_cuda *cuda = enter_for(device, a);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, shift_diagonal, fd_cuda_blocks(a.rows, FD_MOST_THREADS),
                       FD_MOST_THREADS, shift, a);
    }
}

static void mirror(fd_device *device, fd_view a)
{
    fd_cuda *cuda = enter_for(device, a);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, convert, fd_cuda_tiles(a), FD_MOST_THREADS,
                       .only = {{a, FDGPU_LOWER}, {a, FDGPU_UPPER}});
    }
}

/* With its result on the host, cublasDdot waits for it. */
static double dot(fd_device *device, fd_view a, fd_view b)
{
    enum { LONGEST = 1 << 30 };
    fd_cuda *cuda = enter_for(device, a);
    const int64_t length = a.rows * a.columns * fd_width(a.is_complex);
    double total = 0;
    for (int64_t done = 0; cuda && done < length; done += LONGEST) {
        double part = 0;
        (void)FD_CUBLAS(cuda, cublasDdot, cuda->blas,
                        length - done < LONGEST ? (int)(length - done) : LONGEST, a.data + done, 1,
                        b.data + done, 1, &part);
        total += part;
    }
    return total;
}

static void gemm(fd_device *device, double alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                 double beta, fd_view c)
{
    fd_cuda *cuda = enter_for(device, c);
    if (cuda) {
        EITHER(cuda, c, cublasZgemm, cublasDgemm, fd_cuda_op(op_a, c.is_complex),
               fd_cuda_op(op_b, c.is_complex), (int)c.rows, (int)c.columns,
               (int)fd_inner_size(op_a, a), SCALAR(alpha), ARRAY(a), ARRAY(b), SCALAR(beta),
               ARRAY(c));
    }
}

static void hemm(fd_device *device, fd_hand hand, double alpha, fd_view a, fd_view b, double beta,
                 fd_view c)
{
    fd_cuda *cuda = enter_for(device, c);
    if (cuda) {
        EITHER(cuda, c, cublasZhemm, cublasDsymm, side_of(hand), CUBLAS_FILL_MODE_LOWER,
               (int)c.rows, (int)c.columns, SCALAR(alpha), ARRAY(a), ARRAY(b), SCALAR(beta),
               ARRAY(c));
    }
}

static void her2k(fd_device *device, double alpha, fd_op op, fd_view a, fd_view b, double beta,
                  fd_view c)
{
    fd_cuda *cuda = enter_for(device, c);
    if (cuda) {
        EITHER(cuda, c, cublasZher2k, cublasDsyr2k, CUBLAS_FILL_MODE_LOWER,
               fd_cuda_op(op, c.is_complex), (int)c.rows, (int)fd_inner_size(op, a), SCALAR(alpha),
               ARRAY(a), ARRAY(b), &beta, ARRAY(c));
    }
}

/* cuBLAS's trmm works in place when its result is B. */
static void trmm(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    fd_cuda *cuda = enter_for(device, b);
    if (cuda) {
        EITHER(cuda, b, cublasZtrmm, cublasDtrmm, side_of(hand), CUBLAS_FILL_MODE_LOWER,
               fd_cuda_op(op, b.is_complex), CUBLAS_DIAG_NON_UNIT, (int)b.rows, (int)b.columns,
               SCALAR(alpha), ARRAY(l), ARRAY(b), ARRAY(b));
    }
}

static void trsm(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    fd_cuda *cuda = enter_for(device, b);
    if (cuda) {
        EITHER(cuda, b, cublasZtrsm, cublasDtrsm, side_of(hand), CUBLAS_FILL_MODE_LOWER,
               fd_cuda_op(op, b.is_complex), CUBLAS_DIAG_NON_UNIT, (int)b.rows, (int)b.columns,
               SCALAR(alpha), ARRAY(l), ARRAY(b));
    }
}

/* cuSOLVER has left `info` unwritten (cupy#7309), and has returned 0 on NaN (pytorch#64818). So it
 * is cleared first, and the factor's diagonal must agree. */
static int64_t cholesky(fd_device *device, fd_view a)
{
    fd_cuda *cuda = enter_for(device, a);
    if (!cuda) {
        return 0;
    }
    const fd_cuda_lane *lane = &cuda->lanes[0];
    const cudaDataType type = fd_cuda_type(a);
    size_t device_bytes = 0;
    size_t host_bytes = 0;
    int info[2] = {0, 0};
    const bool ran =
        FD_CUSOLVER(cuda, cusolverDnXpotrf_bufferSize, lane->solver, cuda->parameters,
                    CUBLAS_FILL_MODE_LOWER, a.rows, type, a.data, a.stride, type, &device_bytes,
                    &host_bytes) &&
        fd_cuda_reserve_work(cuda, 0, device_bytes, host_bytes) &&
        FD_CUDA(cuda, cudaMemset2DAsync, cuda->info, sizeof *info, 0, sizeof *info, 1,
                lane->stream) &&
        FD_CUSOLVER(cuda, cusolverDnXpotrf, lane->solver, cuda->parameters, CUBLAS_FILL_MODE_LOWER,
                    a.rows, type, a.data, a.stride, type, lane->device_work, device_bytes,
                    lane->host_work, host_bytes, cuda->info) &&
        FD_CUDA_LAUNCH(cuda, find_breakdown, 1, fd_cuda_line_threads(a.rows), a, cuda->info + 1) &&
        fd_cuda_fetch(cuda, cuda->info, info, sizeof info) &&
        fd_cuda_check_info(cuda, "cusolverDnXpotrf", info[0]);
    return !ran ? 0 : info[0] > 0 ? info[0] : info[1];
}

void fd_cuda_eigensolve(fd_device *device, fd_view a, double *values)
{
    fd_cuda *cuda = enter_for(device, a);
    const size_t bytes = (size_t)a.rows * sizeof *values;
    double *found = cuda ? fd_cuda_room(cuda, bytes) : NULL;
    if (!found) {
        return;
    }
    const fd_cuda_lane *lane = &cuda->lanes[0];
    const cudaDataType type = fd_cuda_type(a);
    size_t device_bytes = 0;
    size_t host_bytes = 0;
    int info = 0;
    if (FD_CUSOLVER(cuda, cusolverDnXsyevd_bufferSize, lane->solver, cuda->parameters,
                    CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, a.rows, type, a.data,
                    a.stride, CUDA_R_64F, found, type, &device_bytes, &host_bytes) &&
        fd_cuda_reserve_work(cuda, 0, device_bytes, host_bytes) &&
        FD_CUSOLVER(cuda, cusolverDnXsyevd, lane->solver, cuda->parameters,
                    CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, a.rows, type, a.data,
                    a.stride, CUDA_R_64F, found, type, lane->device_work, device_bytes,
                    lane->host_work, host_bytes, cuda->info) &&
        fd_cuda_fetch(cuda, found, values, bytes) &&
        fd_cuda_fetch(cuda, cuda->info, &info, sizeof info) &&
        fd_cuda_check_info(cuda, "cusolverDnXsyevd", info) && info > 0) {
        fd_cuda_fail(cuda, FDGPU_ERROR_NUMERICAL, "cuSOLVER's eigensolver did not converge");
    }
}

static void weigh_rows(fd_device *device, fd_view a, const double *weights, double *rows)
{
    fd_cuda *cuda = enter_for(device, a);
    double *room = cuda ? fd_cuda_room(cuda, (size_t)(a.rows + a.columns) * sizeof *room) : NULL;
    if (room &&
        fd_cuda_send(cuda, weights, room + a.rows,
                     weights ? (size_t)a.columns * sizeof *room : 0) &&
        FD_CUDA_LAUNCH(cuda, weigh_rows, fd_cuda_blocks(a.rows, FD_WARP),
                       fd_cuda_line_threads(a.columns), a, weights ? room + a.rows : NULL, room)) {
        fd_cuda_fetch(cuda, room, rows, (size_t)a.rows * sizeof *rows);
    }
}

static void scale(fd_device *device, fd_hand hand, const double *factors, fd_view a, fd_view c)
{
    fd_cuda *cuda = enter_for(device, c);
    const size_t bytes = (size_t)(hand == FD_LEFT ? c.rows : c.columns) * sizeof *factors;
    double *room = cuda ? fd_cuda_room(cuda, bytes) : NULL;
    if (room && fd_cuda_send(cuda, factors, room, bytes)) {
        FD_CUDA_LAUNCH(cuda, scale, fd_cuda_tiles(c), FD_MOST_THREADS, hand, room, a, c);
    }
}

static void probe_matrix(fd_device *device, fd_view a, fd_view probe)
{
    fd_cuda *cuda = enter_for(device, a);
    if (cuda) {
        FD_CUDA_LAUNCH(cuda, probe_matrix, fd_cuda_blocks(a.rows, FD_WARP),
                       fd_cuda_line_threads(a.rows), a, probe);
    }
}

const fd_dense_ops fd_cuda_dense_ops = {.zero = zero,
                                        .copy = copy,
                                        .add = add,
                                        .shift_diagonal = shift_diagonal,
                                        .mirror = mirror,
                                        .dot = dot,
                                        .gemm = gemm,
                                        .hemm = hemm,
                                        .her2k = her2k,
                                        .trmm = trmm,
                                        .trsm = trsm,
                                        .cholesky = cholesky,
                                        .probe = probe_matrix,
                                        .weigh_rows = weigh_rows,
                                        .scale = scale};
