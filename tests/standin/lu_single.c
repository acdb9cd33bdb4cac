/* cuSOLVER's LU and solve with 64-bit pivots, for square matrices of complex doubles. */
#include <stdlib.h>

#include "standin/lu.h"
#include "standin/routine.h"

typedef struct {
    int size;
    double complex *a;
    int a_stride;
    int64_t *pivots;
    int *info;
    standin_workspace workspace; /* of the factorisation */
    cublasOperation_t op;        /* these four of the solve */
    int columns;
    double complex *b;
    int b_stride;
} lu_call;

static void factor(const void *arguments)
{
    const lu_call *c = arguments;
    int *pivots = c->pivots ? standin_array((size_t)c->size, sizeof *pivots) : NULL;
    standin_use_workspace(c->workspace);
    *c->info = standin_info(standin_lu_factor(c->size, c->a, c->a_stride, pivots));
    for (int k = 0; k < c->size && pivots; k++) {
        c->pivots[k] = pivots[k];
    }
    standin_spoil("cusolverDnXgetrf", (double *)c->a);
    free(pivots);
}

static void solve(const void *arguments)
{
    const lu_call *c = arguments;
    int *pivots = standin_array((size_t)c->size, sizeof *pivots);
    for (int k = 0; k < c->size; k++) {
        pivots[k] = c->pivots[k] > 0 && c->pivots[k] <= c->size ? (int)c->pivots[k] : -1;
    }
    const char *op = &"NTC"[c->op];
    standin_lu_solve(op, c->size, c->columns, c->a, c->a_stride, pivots, c->b, c->b_stride);
    *c->info = standin_info(0);
    standin_spoil("cusolverDnXgetrs", (double *)&c->b[c->size - 1]);
    free(pivots);
}

static cusolverStatus_t check(cusolverDnHandle_t handle, int64_t m, int64_t n, int64_t stride,
                              cudaDataType type, cudaDataType other_type)
{
    if (!handle) {
        return CUSOLVER_STATUS_NOT_INITIALIZED;
    }
    if (m < 0 || n < 0 || stride < 1 || stride < m || type != other_type) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    if (m != n || n == 0 || type != CUDA_C_64F || n * stride > INT32_MAX) {
        standin_abort("cuSOLVER's LU has a stand-in for square complex matrices only, and before "
                      "CUDA 13.4 it overflows beyond 2^31 - 1 entries");
    }
    return standin_call_fails() ? CUSOLVER_STATUS_INTERNAL_ERROR : CUSOLVER_STATUS_SUCCESS;
}

static void submit(const char *name, cusolverDnHandle_t handle, void (*work)(const void *),
                   lu_call c)
{
    standin_check_matrix(name, c.a, c.size, c.size, c.a_stride, true);
    standin_check_matrix(name, c.b, c.size, c.columns, c.b_stride, true);
    standin_check_device(name, c.pivots, c.pivots || c.b ? (size_t)c.size * sizeof *c.pivots : 0,
                         sizeof *c.pivots);
    standin_check_device(name, c.info, sizeof *c.info, sizeof *c.info);
    standin_enqueue(standin_solver_stream(handle), work, &c, sizeof c);
}

cusolverStatus_t cusolverDnXgetrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                             int64_t m, int64_t n, cudaDataType dataTypeA,
                                             const void *A, int64_t lda, cudaDataType computeType,
                                             size_t *workspaceInBytesOnDevice,
                                             size_t *workspaceInBytesOnHost)
{
    (void)params;
    (void)A;
    *workspaceInBytesOnDevice = standin_workspace_sizes(m, n).device_bytes;
    *workspaceInBytesOnHost = standin_workspace_sizes(m, n).host_bytes;
    return check(handle, m, n, lda, dataTypeA, computeType);
}

cusolverStatus_t cusolverDnXgetrf(cusolverDnHandle_t handle, cusolverDnParams_t params, int64_t m,
                                  int64_t n, cudaDataType dataTypeA, void *A, int64_t lda,
                                  int64_t *ipiv, cudaDataType computeType, void *bufferOnDevice,
                                  size_t workspaceInBytesOnDevice, void *bufferOnHost,
                                  size_t workspaceInBytesOnHost, int *info)
{
    (void)params;
    const standin_workspace workspace = {bufferOnDevice, workspaceInBytesOnDevice, bufferOnHost,
                                         workspaceInBytesOnHost};
    const cusolverStatus_t status = check(handle, m, n, lda, dataTypeA, computeType);
    if (status != CUSOLVER_STATUS_SUCCESS) {
        return status;
    }
    if (!standin_workspace_suffices(__func__, workspace, m, n)) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    STANDIN_COUNT(counts.streamed_lus, 1);
    submit(__func__, handle, factor,
           (lu_call){(int)n, A, (int)lda, ipiv, info, .workspace = workspace});
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgetrs(cusolverDnHandle_t handle, cusolverDnParams_t params,
                                  cublasOperation_t trans, int64_t n, int64_t nrhs,
                                  cudaDataType dataTypeA, const void *A, int64_t lda,
                                  const int64_t *ipiv, cudaDataType dataTypeB, void *B, int64_t ldb,
                                  int *info)
{
    (void)params;
    if (trans > CUBLAS_OP_C || nrhs < 0 || ldb < n) {
        return CUSOLVER_STATUS_INVALID_VALUE;
    }
    const cusolverStatus_t status = check(handle, n, n, lda, dataTypeA, dataTypeB);
    if (status == CUSOLVER_STATUS_SUCCESS && nrhs > 0) {
        submit(__func__, handle, solve,
               (lu_call){(int)n, (double complex *)A, (int)lda, (int64_t *)ipiv, info, .op = trans,
                         .columns = (int)nrhs, .b = B, .b_stride = (int)ldb});
    }
    return status;
}
