/* cuSOLVER's syevd, with the CUDA device's own stream and handles. */
#include <stdlib.h>

#include "dense/peer.h"
#include "device/cuda/context.h"
#include "engines/dense/congruence.h"
#include "support/measure.h"

void point_to_plugin(void)
{
    setenv("FDGPU_CUDA_PLUGIN", BENCH_PLUGIN, 0);
}

static void require_success(const peer *self, const char *routine, int status)
{
    if (status != 0) {
        require(self->solver, FD_FAIL(self->solver, FDGPU_ERROR_DEVICE, "%s gave the status %d",
                                      routine, status));
    }
}

static void diagonalise(peer *self)
{
    fd_device *device = self->device;
    const fd_cuda *cuda = (fd_cuda *)device;
    const fd_view a = self->a;
    const cudaDataType type = fd_cuda_type(a);
    if (self->l.data) {
        require(self->solver, fd_congruence_forward(self->solver, device, self->l, a));
    }
    /* P is free until the end, so the levels go there. */
    const fd_view levels = fd_packed_view(self->p.data, a.rows, 1, false);
    size_t device_bytes = 0;
    size_t host_bytes = 0;
    require_success(self, "cusolverDnXsyevd_bufferSize",
                    cusolverDnXsyevd_bufferSize(cuda->lanes[0].solver, cuda->parameters,
                                                CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER,
                                                a.rows, type, a.data, a.stride, CUDA_R_64F,
                                                levels.data, type, &device_bytes, &host_bytes));
    require(self->solver,
            fd_device_reserve(self->solver, device, (int64_t)(device_bytes / sizeof(double)) + 1, 1,
                              false, "the peer", &self->work));
    void *host_work = zeroed_array((int64_t)host_bytes, 1);
    require_success(self, "cusolverDnXsyevd",
                    cusolverDnXsyevd(cuda->lanes[0].solver, cuda->parameters,
                                     CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, a.rows, type,
                                     a.data, a.stride, CUDA_R_64F, levels.data, type,
                                     self->work.data, device_bytes, host_work, host_bytes,
                                     cuda->info));
    device->memory->download(device, levels, fd_packed_view(self->levels, a.rows, 1, false));
    free(host_work);
}

static void square(peer *self, fd_view c)
{
    cublasHandle_t blas = ((fd_cuda *)self->device)->blas;
    const int n = (int)c.rows;
    const double one = 1;
    const double zero = 0;
    require_success(self, "cuBLAS's rank-k update",
                    c.is_complex
                        ? cublasZherk(blas, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_N, n, (int)c.columns,
                                      &one, (void *)c.data, n, &zero, (void *)self->p.data, n)
                        : cublasDsyrk(blas, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_N, n, (int)c.columns,
                                      &one, c.data, n, &zero, self->p.data, n));
}

static const peer_routines routines = {diagonalise, square};
const peer_routines *const cusolver_routines = &routines;
