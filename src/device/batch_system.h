/* One shifted system of a batch, and what comes of it. Plain data, which kernels read too. */
#ifndef FD_DEVICE_BATCH_SYSTEM_H
#define FD_DEVICE_BATCH_SYSTEM_H

#include <stdint.h>

/* M = scale A_block - shift, with entries of order 1. Complex numbers are real part first. */
typedef struct {
    int64_t block;
    double scale;
    double shift[2];
    double weight[2];
} fd_system;

typedef struct {
    /* The sum of the logarithms of the pivots. Without pivoting each has its phase in [-pi, 0];
     * with pivoting the phase holds only up to a multiple of pi. */
    double log_determinant[2];
    double trace[2]; /* of M^-1, if the system was summed */
    /* A bound on the entries of |L||U|: the root of max_i sum_k |l_ik|^2 c_k times
     * max_j sum_k |u_kj|^2 / c_k, where c_k is 1 with pivoting and |u_kk| without. Infinite or NaN
     * after a breakdown. */
    double growth;
    int64_t negatives; /* the pivots with a negative real part */

    /* The backward error that the probe x shows, by code that uses no library. With an inverse G
     * it is |s M t - x^H t|/|G|_F^2 for s = x^H G and t = G x. With factors alone it is
     * |x^H M x - s t|/N for s = x^H L and t = U x. It is 0 where no library took part. */
    double defect;
    double form[2]; /* x^H G x, on a device that is not the host */
} fd_outcome;

#endif
