/* cuBLAS's batched LU and inverse. The arrays of pointers are on the device, so what they point to
 * is checked when the work runs. */
#include "standin/lu.h"
#include "standin/routine.h"

typedef struct {
    const char *name;
    int size;
    int count;
    double complex *const *a;
    int a_stride;
    int *pivots;
    double complex *const *c; /* NULL for the factorisation */
    int c_stride;
    int *infos;
} batched_call;

static void factor(const void *arguments)
{
    const batched_call *b = arguments;
    for (int i = 0; i < b->count; i++) {
        standin_check_matrix(b->name, b->a[i], b->size, b->size, b->a_stride, true);
        int *pivots = b->pivots ? b->pivots + (int64_t)i * b->size : NULL;
        b->infos[i] = standin_info(standin_lu_factor(b->size, b->a[i], b->a_stride, pivots));
        standin_spoil(b->name, (double *)b->a[i]);
    }
}

static void invert(const void *arguments)
{
    const batched_call *b = arguments;
    for (int i = 0; i < b->count; i++) {
        standin_check_matrix(b->name, b->a[i], b->size, b->size, b->a_stride, true);
        standin_check_matrix(b->name, b->c[i], b->size, b->size, b->c_stride, true);
        if (b->a[i] == b->c[i]) {
            standin_abort("%s works out of place", b->name);
        }
        int info = 0;
        for (int64_t j = b->size - 1; j >= 0; j--) {
            info = b->a[i][j + j * b->a_stride] == 0 ? (int)j + 1 : info;
            for (int64_t row = 0; row < b->size; row++) {
                b->c[i][row + j * b->c_stride] = row == j;
            }
        }
        standin_lu_solve("N", b->size, b->size, b->a[i], b->a_stride,
                         b->pivots + (int64_t)i * b->size, b->c[i], b->c_stride);
        b->infos[i] = standin_info(info);
        standin_spoil(b->name, (double *)&b->c[i][b->size - 1]);
    }
}

static cublasStatus_t submit(cublasHandle_t handle, void (*work)(const void *), batched_call b)
{
    if (!handle) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (b.size < 0 || b.count < 0 || b.a_stride < b.size || (b.c && b.c_stride < b.size)) {
        return CUBLAS_STATUS_INVALID_VALUE;
    }
    if (standin_call_fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    if (b.size == 0 || b.count == 0) {
        return CUBLAS_STATUS_SUCCESS;
    }
    const size_t count = (size_t)b.count;
    const bool inverts = work == invert;
    standin_check_device(b.name, b.a, count * sizeof *b.a, sizeof *b.a);
    standin_check_device(b.name, b.c, inverts ? count * sizeof *b.c : 0, sizeof *b.c);
    standin_check_device(b.name, b.pivots,
                         b.pivots || inverts ? count * (size_t)b.size * sizeof(int) : 0,
                         sizeof(int));
    standin_check_device(b.name, b.infos, count * sizeof(int), sizeof(int));
    standin_enqueue(standin_blas_stream(handle), work, &b, sizeof b);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasZgetrfBatched(cublasHandle_t handle, int n, cuDoubleComplex *const A[],
                                   int lda, int *P, int *info, int batchSize)
{
    STANDIN_COUNT(counts.batched_lus, batchSize);
    if (batchSize > fdgpu_standin.counts.largest_batch) {
        fdgpu_standin.counts.largest_batch = batchSize;
    }
    return submit(
        handle, factor,
        (batched_call){__func__, n, batchSize, (double complex *const *)A, lda, P, NULL, 0, info});
}

cublasStatus_t cublasZgetriBatched(cublasHandle_t handle, int n, const cuDoubleComplex *const A[],
                                   int lda, const int *P, cuDoubleComplex *const C[], int ldc,
                                   int *info, int batchSize)
{
    return submit(handle, invert,
                  (batched_call){__func__, n, batchSize, (double complex *const *)A, lda, (int *)P,
                                 (double complex *const *)C, ldc, info});
}
