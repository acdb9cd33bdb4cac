/* Jacobi's elliptic functions of the complementary modulus k', for k as small as 1e-100. A modulus
 * is given by its `period`, pi K'(k) / K(k), and an argument u by the fraction t = u / K'(k). */
#ifndef FD_POLES_ELLIPTIC_H
#define FD_POLES_ELLIPTIC_H

#include <complex.h>

/* The arithmetic-geometric mean of 1 and b. K'(k) = pi / (2 agm(k)). */
double fd_agm(double b);

/* From k and k' = sqrt(1 - k^2), which the caller knows without cancellation. */
double fd_elliptic_period(double k, double complement);

/* The t at which the amplitude of modulus k' is `angle`. */
double fd_elliptic_fraction(double k, double angle);

/* kappa = k / dn(u, k') and lambda = k sn(u, k') / cn(u, k'), for Re t in [0, 1]. */
double complex fd_kappa(double period, double complex t);
double fd_lambda(double period, double t);

#endif
