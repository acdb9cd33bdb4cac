/* cusolverDnXsyevd with vectors, in double precision. */
#include <stdlib.h>

#include "standin/routine.h"

/* The last arguments are the lengths of the letters. */
extern void dsyev_(const char *, const char *, const int *, void *, const int *, double *, void *,
                   const int *, int *, size_t, size_t);
extern void zheev_(const char *, const char *, const int *, void *, const int *, double *, void *,
                   const int *, double *, int *, size_t, size_t);

typedef struct {
    bool is_complex;
    const char *fill;
    int size, stride;
    double *a, *values;
    standin_workspace workspace;
    int *info;
} eigenproblem;

static void run(const void *arguments)
{
    const eigenproblem *e = arguments;
    const int length = 64 * e->size;
    double *work = standin_array(3 * (size_t)length, sizeof *work);
    int info = 0;
    standin_use_workspace(e->workspace);
    if (e->is_complex) {
        zheev_("V", e->fill, &e->size, e->a, &e->stride, e->values, work + length, &length, work,
               &info, 1, 1);
    } else {
        dsyev_("V", e->fill, &e->size, e->a, &e->stride, e->values, work, &length, &info, 1, 1);
    }
    *e->info = standin_info(info);
    standin_compute(14.0 / 3 * e->size * e->size * e->size, e->is_complex);
    standin_spoil("cusolverDnXsyevd", e->a);
    free(work);
}

cusolverStatus_t cusolverDnXsyevd_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                             cusolverEigMode_t jobz, cublasFillMode_t uplo,
                                             int64_t n, cudaDataType dataTypeA, const void *A,
                                             int64_t lda, cudaDataType dataTypeW, const void *W,
                                             cudaDataType computeType,
                                             size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
    (void)W;
    if (jobz != CUSOLVER_EIG_MODE_VECTOR || n == 0) {
        standin_abort("cusolverDnXsyevd has a stand-in for vectors only, and for no empty matrix");
    }
    /* The other arguments are Cholesky's, and so are the rules for them. */
    return dataTypeW != CUDA_R_64F
               ? CUSOLVER_STATUS_INVALID_VALUE
               : cusolverDnXpotrf_bufferSize(handle, params, uplo, n, dataTypeA, A, lda,
                                             computeType, workspaceInBytesOnDevice,
                                             workspaceInBytesOnHost);
}

cusolverStatus_t cusolverDnXsyevd(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                  cusolverEigMode_t jobz, cublasFillMode_t uplo, int64_t n,
                                  cudaDataType dataTypeA, void *A, int64_t lda,
                                  cudaDataType dataTypeW, void *W, cudaDataType computeType,
                                  void *bufferOnDevice, size_t workspaceInBytesOnDevice,
                                  void *bufferOnHost, size_t workspaceInBytesOnHost, int *info)
{
    const cusolverStatus_t status =
        cusolverDnXsyevd_bufferSize(handle, params, jobz, uplo, n, dataTypeA, A, lda, dataTypeW, W,
                                    computeType, &(size_t){0}, &(size_t){0});
    if (status != CUSOLVER_STATUS_SUCCESS) {
        return status;
    }
    const eigenproblem e = {.is_complex = dataTypeA == CUDA_C_64F,
                            .fill = uplo == CUBLAS_FILL_MODE_UPPER ? "U" : "L",
                            .size = (int)n,
                            .stride = (int)lda,
                            .a = A,
                            .values = W,
                            .workspace = {bufferOnDevice, workspaceInBytesOnDevice, bufferOnHost,
                                          workspaceInBytesOnHost},
                            .info = info};
    if (!standin_workspace_suffices(__func__, e.workspace, n, n)) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    standin_check_matrix(__func__, A, n, n, lda, e.is_complex);
    standin_check_matrix(__func__, W, n, 1, n, false);
    standin_check_device(__func__, info, sizeof *info, sizeof *info);
    standin_enqueue(standin_solver_stream(handle), run, &e, sizeof e);
    return CUSOLVER_STATUS_SUCCESS;
}
