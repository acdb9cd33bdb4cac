/* cusolverDnXpotrf, in double precision. */
#include "standin/fortran.h"
#include "standin/routine.h"

typedef struct {
    bool is_complex;
    bool is_upper;
    int size;
    void *a;
    int stride;
    standin_workspace workspace;
    int *info;
} factorisation;

static void run(const void *arguments)
{
    const factorisation *f = arguments;
    int info = 0;
    standin_use_workspace(f->workspace);
    (f->is_complex ? zpotrf_ : dpotrf_)(f->is_upper ? "U" : "L", &f->size, f->a, &f->stride, &info,
                                        1);
    standin_compute((double)f->size * f->size * f->size / 3, f->is_complex);
    if (!standin_is_wrong("no info")) {
        *f->info = standin_info(info);
    }
    if (f->size > 0) {
        standin_spoil("cusolverDnXpotrf", f->a);
    }
}

static cusolverStatus_t check(cusolverDnHandle_t handle, cublasFillMode_t fill, int64_t size,
                              cudaDataType type, int64_t stride, cudaDataType compute_type)
{
    if (!handle) {
        return CUSOLVER_STATUS_NOT_INITIALIZED;
    }
    if (fill > CUBLAS_FILL_MODE_UPPER || size < 0 || stride < 1 || stride < size ||
        type != compute_type || (type != CUDA_R_64F && type != CUDA_C_64F)) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    return standin_call_fails() ? CUSOLVER_STATUS_INTERNAL_ERROR : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                             cublasFillMode_t uplo, int64_t n,
                                             cudaDataType dataTypeA, const void *A, int64_t lda,
                                             cudaDataType computeType,
                                             size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
    (void)params;
    (void)A;
    *workspaceInBytesOnDevice = standin_workspace_sizes(n, n).device_bytes;
    *workspaceInBytesOnHost = standin_workspace_sizes(n, n).host_bytes;
    return check(handle, uplo, n, dataTypeA, lda, computeType);
}

cusolverStatus_t cusolverDnXpotrf(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                  cublasFillMode_t uplo, int64_t n, cudaDataType dataTypeA, void *A,
                                  int64_t lda, cudaDataType computeType, void *bufferOnDevice,
                                  size_t workspaceInBytesOnDevice, void *bufferOnHost,
                                  size_t workspaceInBytesOnHost, int *info)
{
    (void)params;
    const cusolverStatus_t status = check(handle, uplo, n, dataTypeA, lda, computeType);
    if (status != CUSOLVER_STATUS_SUCCESS) {
        return status;
    }
    const factorisation f = {
        dataTypeA == CUDA_C_64F,
        uplo == CUBLAS_FILL_MODE_UPPER,
        (int)n,
        A,
        (int)lda,
        {bufferOnDevice, workspaceInBytesOnDevice, bufferOnHost, workspaceInBytesOnHost},
        info};
    if (!standin_workspace_suffices(__func__, f.workspace, n, n)) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    standin_check_matrix(__func__, A, n, n, lda, f.is_complex);
    standin_check_device(__func__, info, sizeof *info, sizeof *info);
    standin_enqueue(standin_solver_stream(handle), run, &f, sizeof f);
    return CUSOLVER_STATUS_SUCCESS;
}
