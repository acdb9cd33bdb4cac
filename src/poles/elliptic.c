/* By Jacobi's imaginary transformation kappa and lambda are ratios of theta functions in the nome
 * q = e^-period of k. Their products converge fastest just where k' rounds to 1. */
#include "poles/elliptic.h"

#include <float.h>
#include <math.h>

enum { MEAN_STEPS = 16 }; /* b = 1e-100 needs 12 */

double fd_agm(double b)
{
    double a = 1;
    for (int step = 0; step < MEAN_STEPS; step++) {
        const double mean = (a + b) / 2;
        b = sqrt(a * b);
        a = mean;
    }
    return a;
}

double fd_elliptic_period(double k, double complement)
{
    return M_PI * fd_agm(complement) / fd_agm(k);
}

/* Each of Landen's transformations doubles the amplitude, but for a correction. */
double fd_elliptic_fraction(double k, double angle)
{
    double a = 1;
    double b = k;
    double quarter_turn = M_PI / 2;
    for (int step = 0; step < MEAN_STEPS && a - b > DBL_EPSILON * a; step++) {
        const double c = cos(angle);
        const double s = sin(angle);
        angle = 2 * angle - atan((a - b) * s * c / (a * c * c + b * s * s));
        quarter_turn *= 2;
        const double mean = (a + b) / 2;
        b = sqrt(a * b);
        a = mean;
    }
    return angle / quarter_turn;
}

/* q^(1/4 - t/2) prod_j (1 + s q^(2j+t)) (1 + s q^(2j+2-t)) / (1 + s q^(2j+1-t)) (1 + s q^(2j+1+t)),
 * which is sqrt(k) for t = 0 and s = 1. */
static double complex theta_ratio(double period, double complex t, double sign)
{
    const double q = exp(-period);
    const double complex rising = sign * cexp(-period * t);
    const double complex falling = sign * cexp(-period * (1 - t));
    double complex ratio = cexp(period * (t / 2 - 0.25));
    double power = 1;
    while (power > DBL_EPSILON / 16) {
        ratio *= (1 + power * rising) * (1 + power * q * falling) /
                 ((1 + power * falling) * (1 + power * q * rising));
        power *= q * q;
    }
    return ratio;
}

double complex fd_kappa(double period, double complex t)
{
    return theta_ratio(period, 0, 1) * theta_ratio(period, t, 1);
}

double fd_lambda(double period, double t)
{
    return creal(theta_ratio(period, 0, 1) * theta_ratio(period, t, -1));
}
