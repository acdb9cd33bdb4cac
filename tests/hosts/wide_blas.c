/* The two routines by which a library with 64-bit integers is known. */
#include <stdint.h>

#include "interpose.h"

#ifdef WIDE_BLAS
INTERPOSED double ddot_(const int64_t *n, const double *x, const int64_t *x_step, const double *y,
                        const int64_t *y_step)
{
    double sum = 0;
    for (int64_t i = 0; i < *n; i++) {
        sum += x[i * *x_step] * y[i * *y_step];
    }
    return sum;
}
#endif

/* Only for an empty matrix. */
INTERPOSED void dpotrf_(const char *triangle, const int64_t *n, const double *a, const int64_t *lda,
                        int64_t *info, size_t length)
{
    (void)triangle, (void)a, (void)lda, (void)length;
    *info = *n == 0 ? 0 : -2;
}
