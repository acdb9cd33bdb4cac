/* Zolotarev's best approximation S(X) of sgn(X) on k <= |X| <= 1, with the error 2 level. The map
 * x = -gap (1 + X d) / (X + d), where S(d) = 1, turns (1 + S) / 2 into the best approximation of
 * the step function on [-y, -gap] and [gap, infinity), with y = gap (1 + k d) / (k + d). */
#include "poles/elliptic.h"
#include "poles/iterate.h"

typedef struct {
    double period;
    double k;
    double d;
} zolotarev;

/* For X = kappa(t) and even n, S is proportional to kappa(n t) of the modulus l = min S / max S,
 * whose period is n times shorter. That gives k and d from the error without any search. */
static zolotarev parameters(int n, double level)
{
    const double error = 2 * level;
    const double l = (1 - error) / (1 + error);
    const double period = n * fd_elliptic_period(l, 2 * sqrt(error) / (1 + error));
    const double rise = fd_elliptic_fraction(l, asin(sqrt(2 - error) * (1 + error) / 2));
    const double t = (n % 2 ? 1 - rise : rise) / n; /* for odd n, S falls from X = k */
    return (zolotarev){period, creal(fd_kappa(period, 0)), creal(fd_kappa(period, t))};
}

double fd_zolotarev_reach(int n, double level)
{
    const zolotarev z = parameters(n, level);
    return (1 + z.k * z.d) / (z.k + z.d);
}

double fd_zolotarev_level(int n, double reach, double low, double high)
{
    while (high > low * (1 + 1e-6)) {
        const double middle = sqrt(low * high);
        *(fd_zolotarev_reach(n, middle) < reach ? &low : &high) = middle;
    }
    return high;
}

/* S is a product of the factors X and X^2 + lambda_m^2 for 0 < m < n, which stand in turn above and
 * below the line, the last one below. This is its residue at i lambda_pole. */
static double complex residue(int n, const double *lambda, double d, int pole)
{
    const double complex at = I * lambda[pole];
    double complex product = pole == 0 ? d : n % 2 ? d / at : at / d;
    for (int m = 1; m < n; m++) {
        const double at_d = d * d + lambda[m] * lambda[m];
        if (m == pole) {
            product *= at_d / (2 * at);
        } else {
            const double ratio = (lambda[m] - lambda[pole]) * (lambda[m] + lambda[pole]) / at_d;
            product *= (n - m) % 2 ? 1 / ratio : ratio;
        }
    }
    return product;
}

static double complex moebius(double gap, double d, double complex at)
{
    return -gap * (1 + at * d) / (at + d);
}

void fd_zolotarev(int n, double level, double gap, fd_iterate *fit)
{
    const zolotarev z = parameters(n, level);
    *fit = (fd_iterate){.n = n, .gap = gap, .envelope = FD_FLAT_ENVELOPE, .level = level};
    double lambda[FD_MAX_POLES] = {0};
    for (int m = 1; m < n; m++) {
        lambda[m] = fd_lambda(z.period, (double)m / n);
    }
    for (int m = 1 - n % 2; m < n; m += 2) {
        const double complex at = I * lambda[m];
        const double complex stretch = gap * (1 - z.d * z.d) / ((at + z.d) * (at + z.d));
        const double complex w = residue(n, lambda, z.d, m) * stretch / 2;
        fit->terms[m / 2] = fd_make_term(m == 0 ? w : 2 * w, moebius(gap, z.d, at));
    }
    for (int m = 0; m <= n; m++) {
        const double kappa = m == n ? 1 : creal(fd_kappa(z.period, (double)m / n));
        fit->nodes[m] = m == n ? -gap : creal(moebius(gap, z.d, kappa));
        if (m > 0) { /* -k lies beyond infinity */
            fit->nodes[2 * n + 1 - m] = m == n ? gap : creal(moebius(gap, z.d, -kappa));
        }
    }
}
