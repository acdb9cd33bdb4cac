/* Whether the BLAS and LAPACK read integers of 32 bits or of 64, found by calls that are valid for
 * both. The build runs this too. */
#ifndef FD_BASE_BLAS_WIDTH_H
#define FD_BASE_BLAS_WIDTH_H

#include <stdbool.h>
#include <stddef.h>

double ddot_(const int *n, const double *x, const int *x_step, const double *y, const int *y_step);
void dpotrf_(const char *triangle, const int *n, void *a, const int *lda, int *info, size_t);

/* As one little-endian integer, the pair (1, -1) is negative, and the sum is empty. */
static inline bool fd_blas_has_wide_integers(void)
{
    _Alignas(8) const int length[2] = {1, -1};
    _Alignas(8) const int step[2] = {1, 0};
    const double one = 1;
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && ddot_(length, &one, step, &one, step) == 0;
}

/* Factoring an empty matrix sets `info`, however wide that is, to 0. */
static inline bool fd_lapack_has_wide_integers(void)
{
    _Alignas(8) const int size[2] = {0, 0};
    _Alignas(8) const int stride[2] = {1, 0};
    _Alignas(8) int info[2] = {-1, -1};
    double unused = 1;
    dpotrf_("L", size, &unused, stride, info, 1);
    return info[1] != -1;
}

#endif
