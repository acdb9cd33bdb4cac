/* cuSOLVER's QR factorisation, for real and complex doubles. */
#include <stdlib.h>

#include "standin/routine.h"

typedef void qr_factorisation(const int *, const int *, void *, const int *, void *, void *, int *);
extern qr_factorisation dgeqr2_, zgeqr2_;

typedef struct {
    bool is_complex;
    int rows, columns;
    double *a;
    int stride;
    double *taus;
    int *info;
    standin_workspace workspace;
} qr_call;

static void factor(const void *arguments)
{
    const qr_call *c = arguments;
    double *work = standin_array((size_t)c->columns, 2 * sizeof *work);
    int info = 0;
    standin_use_workspace(c->workspace);
    (c->is_complex ? zgeqr2_ : dgeqr2_)(&c->rows, &c->columns, c->a, &c->stride, c->taus, work,
                                        &info);
    standin_compute(2.0 * c->rows * c->columns * c->columns, c->is_complex);
    *c->info = standin_info(info);
    standin_spoil("cusolverDnXgeqrf", c->a);
    free(work);
}

static cusolverStatus_t check(cusolverDnHandle_t handle, int64_t m, int64_t n, int64_t stride,
                              cudaDataType type, cudaDataType tau_type, cudaDataType compute_type)
{
    if (!handle) {
        return CUSOLVER_STATUS_NOT_INITIALIZED;
    }
    if (m < 0 || n < 0 || stride < 1 || stride < m || type != tau_type || type != compute_type) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    if (m == 0 || n == 0 || (type != CUDA_R_64F && type != CUDA_C_64F)) {
        standin_abort("cuSOLVER's QR has a stand-in for doubles only, and for no empty matrix");
    }
    return standin_call_fails() ? CUSOLVER_STATUS_INTERNAL_ERROR : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgeqrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                             int64_t m, int64_t n, cudaDataType dataTypeA,
                                             const void *A, int64_t lda, cudaDataType dataTypeTau,
                                             const void *tau, cudaDataType computeType,
                                             size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
    (void)params;
    (void)A;
    (void)tau;
    *workspaceInBytesOnDevice = standin_workspace_sizes(m, n).device_bytes;
    *workspaceInBytesOnHost = standin_workspace_sizes(m, n).host_bytes;
    return check(handle, m, n, lda, dataTypeA, dataTypeTau, computeType);
}

cusolverStatus_t cusolverDnXgeqrf(cusolverDnHandle_t handle, cusolverDnParams_t params, int64_t m,
                                  int64_t n, cudaDataType dataTypeA, void *A, int64_t lda,
                                  cudaDataType dataTypeTau, void *tau, cudaDataType computeType,
                                  void *bufferOnDevice, size_t workspaceInBytesOnDevice,
                                  void *bufferOnHost, size_t workspaceInBytesOnHost, int *info)
{
    (void)params;
    const standin_workspace workspace = {bufferOnDevice, workspaceInBytesOnDevice, bufferOnHost,
                                         workspaceInBytesOnHost};
    const cusolverStatus_t status = check(handle, m, n, lda, dataTypeA, dataTypeTau, computeType);
    if (status != CUSOLVER_STATUS_SUCCESS) {
        return status;
    }
    if (!standin_workspace_suffices(__func__, workspace, m, n)) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    const qr_call call = {
        dataTypeA == CUDA_C_64F, (int)m, (int)n, A, (int)lda, tau, info, workspace};
    const int64_t reflectors = m < n ? m : n;
    standin_check_matrix(__func__, A, m, n, lda, call.is_complex);
    standin_check_matrix(__func__, tau, reflectors, 1, reflectors, call.is_complex);
    standin_check_device(__func__, info, sizeof *info, sizeof *info);
    standin_enqueue(standin_solver_stream(handle), factor, &call, sizeof call);
    return CUSOLVER_STATUS_SUCCESS;
}
