/* cuBLAS's complex products at fixed strides. */
#include "standin/routine.h"

/* The results lie one after another, or one below another within the same columns. */
static bool are_apart(int m, int n, int ldc, long long stride, int count)
{
    return count < 2 || stride >= (long long)ldc * (n - 1) + m ||
           (stride >= m && stride * (count - 1) + m <= ldc);
}

cublasStatus_t cublasZgemmStridedBatched(cublasHandle_t handle, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k,
                                         const cuDoubleComplex *alpha, const cuDoubleComplex *A,
                                         int lda, long long strideA, const cuDoubleComplex *B,
                                         int ldb, long long strideB, const cuDoubleComplex *beta,
                                         cuDoubleComplex *C, int ldc, long long strideC,
                                         int batchCount)
{
    if (!handle) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (batchCount < 0) {
        return CUBLAS_STATUS_INVALID_VALUE;
    }
    if (m > 0 && n > 0 && !are_apart(m, n, ldc, strideC, batchCount)) {
        standin_abort("%s: the results overlap", __func__);
    }
    if (standin_call_fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    cublasStatus_t status = CUBLAS_STATUS_SUCCESS;
    standin_begin_parts();
    for (int i = batchCount - 1; i >= 0 && status == CUBLAS_STATUS_SUCCESS; i--) {
        status = cublasZgemm(handle, transa, transb, m, n, k, alpha, A + i * strideA, lda,
                             B + i * strideB, ldb, beta, C + i * strideC, ldc);
    }
    standin_end_parts();
    return status;
}
