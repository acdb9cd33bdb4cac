/* The dense operations are those of base/, skipped once the device has failed. */
#include "base/dense.h"
#include "base/blas.h"
#include "device/cpu/cpu.h"

static void zero(fd_device *device, fd_view a)
{
    if (device->status == FDGPU_OK) {
        fd_zero(a);
    }
}

static void copy(fd_device *device, fd_view source, fd_view target)
{
    if (device->status == FDGPU_OK) {
        fd_copy(source, target);
    }
}

static void add(fd_device *device, double alpha, fd_op op, fd_view a, double beta, fd_view c)
{
    if (device->status == FDGPU_OK) {
        fd_add(alpha, op, a, beta, c);
    }
}

static void shift_diagonal(fd_device *device, double shift, fd_view a)
{
    for (int64_t i = 0; i < a.rows && device->status == FDGPU_OK; i++) {
        *fd_entry(a, i, i) += shift;
    }
}

static void mirror(fd_device *device, fd_view a)
{
    if (device->status == FDGPU_OK) {
        fd_mirror(a);
    }
}

static double dot(fd_device *device, fd_view a, fd_view b)
{
    return device->status == FDGPU_OK ? fd_dot(a, b) : 0;
}

static void gemm(fd_device *device, double alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                 double beta, fd_view c)
{
    if (device->status == FDGPU_OK) {
        fd_gemm(alpha, op_a, a, op_b, b, beta, c);
    }
}

static void hemm(fd_device *device, fd_hand hand, double alpha, fd_view a, fd_view b, double beta,
                 fd_view c)
{
    if (device->status == FDGPU_OK) {
        fd_hemm(hand, alpha, a, b, beta, c);
    }
}

static void her2k(fd_device *device, double alpha, fd_op op, fd_view a, fd_view b, double beta,
                  fd_view c)
{
    if (device->status == FDGPU_OK) {
        fd_her2k(alpha, op, a, b, beta, c);
    }
}

static void trmm(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    if (device->status == FDGPU_OK) {
        fd_trmm(hand, alpha, op, l, b);
    }
}

static void trsm(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    if (device->status == FDGPU_OK) {
        fd_trsm(hand, alpha, op, l, b);
    }
}

static int64_t cholesky(fd_device *device, fd_view a)
{
    return device->status == FDGPU_OK ? fd_cholesky(a) : 0;
}

static void probe_matrix(fd_device *device, fd_view a, fd_view probe)
{
    if (device->status == FDGPU_OK) {
        fd_cpu_probe(a, probe);
    }
}

static void weigh_rows(fd_device *device, fd_view a, const double *weights, double *rows)
{
    fd_zero(fd_packed_view(rows, a.rows, 1, false));
    for (int64_t k = 0; k < a.columns && device->status == FDGPU_OK; k++) {
        for (int64_t i = weights ? k : 0; i < a.rows; i++) {
            const double complex z = fd_get(a, i, k);
            rows[i] += (weights ? weights[k] : 1) * (creal(z) * creal(z) + cimag(z) * cimag(z));
        }
    }
}

static void scale(fd_device *device, fd_hand hand, const double *factors, fd_view a, fd_view c)
{
    for (int64_t j = 0; j < a.columns && device->status == FDGPU_OK; j++) {
        for (int64_t i = 0; i < a.rows; i++) {
            fd_put(c, i, j, factors[hand == FD_LEFT ? i : j] * fd_get(a, i, j));
        }
    }
}

const fd_dense_ops fd_cpu_dense_ops = {zero, copy,     add,          shift_diagonal, mirror,
                                       dot,  gemm,     hemm,         her2k,          trmm,
                                       trsm, cholesky, probe_matrix, weigh_rows,     scale};
