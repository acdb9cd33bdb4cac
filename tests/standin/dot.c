/* cublasDdot. With its result on the host, it waits for its stream. */
#include "standin/routine.h"

typedef struct {
    int64_t length;
    const double *x;
    int64_t x_step;
    const double *y;
    int64_t y_step;
    double *result;
} dot_product;

static void run(const void *arguments)
{
    const dot_product *d = arguments;
    double sum = 0;
    for (int64_t i = 0; i < d->length; i++) {
        sum += d->x[i * d->x_step] * d->y[i * d->y_step];
    }
    *d->result = sum;
    standin_spoil("cublasDdot", d->result);
}

cublasStatus_t cublasDdot(cublasHandle_t handle, int n, const double *x, int incx, const double *y,
                          int incy, double *result)
{
    if (!handle || standin_call_fails()) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (incx < 1 || incy < 1) {
        standin_abort("cublasDdot has a stand-in for positive steps only");
    }
    standin_check_matrix(__func__, x, 1, n, incx, false);
    standin_check_matrix(__func__, y, 1, n, incy, false);
    standin_check_host(__func__, result);
    const dot_product d = {n, x, incx, y, incy, result};
    standin_enqueue(standin_blas_stream(handle), run, &d, sizeof d);
    standin_synchronise(standin_blas_stream(handle));
    return CUBLAS_STATUS_SUCCESS;
}
