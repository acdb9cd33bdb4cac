/* The error of the Chebyshev series of f on [-y, y], cut after degree n. Put x = y sin(psi) and
 * sinh(a_k) = (2k + 1) pi / y. Each pair of poles of f then has a geometric series, and what is cut
 * off, from the first odd m > n on, sums to
 *
 *     r = -(4 / y) sum_k Im(e^(m s_k) / (1 - e^(2 s_k))) / cosh(a_k),  s_k = i psi - a_k.
 *
 * So no coefficient is needed, and any degree costs the same. */
#include "poles/methods.h"

/* Far terms vary slowly. Up to k / GROUPING neighbours are taken as copies of the middle one, which
 * changes the sum by less than `summation_error`. */
enum { GROUPING = 256 };
static const double summation_error = 1e-5;

static double residual_size(double m, double y, double psi)
{
    const double complex phase = cexp(I * m * psi);
    double sum = 0;
    double scale = 0;
    for (int64_t k = 0;;) {
        const int64_t beside = k / GROUPING / 2;
        const double sinh_a = (double)(2 * (k + beside) + 1) * M_PI / y;
        const double a = asinh(sinh_a);
        const double cosh_a = hypot(1, sinh_a);
        /* 1 - e^(2s) = -2 e^s sinh(s), which keeps its digits at small s */
        const double complex sinh_s = -sinh_a * cos(psi) + I * cosh_a * sin(psi);
        const double complex term = phase * cexp(a - m * a - I * psi) / (2 * sinh_s * cosh_a);
        sum += (double)(2 * beside + 1) * cimag(term);
        scale = k == 0 ? cabs(term) : scale;
        k += 2 * beside + 1;
        if (cabs(term) * (double)k <= 1e-9 * scale) {
            return fabs(4 * sum / y);
        }
    }
}

/* The residual is odd, and its lobes shrink with the distance from the poles at +-i pi. The largest
 * is among the first few. */
static double largest_residual(int degree, double y)
{
    enum { LOBES = 3, SAMPLES = 8 * LOBES, SECTIONS = 24 };
    const double m = degree + 1 + degree % 2;
    const double spacing = fmin(M_PI / 2, LOBES * M_PI / m) / SAMPLES;
    double best = 0;
    double at = spacing;
    for (int i = 1; i <= SAMPLES; i++) {
        const double size = residual_size(m, y, i * spacing);
        at = size > best ? i * spacing : at;
        best = fmax(best, size);
    }
    for (int section = 1; section <= SECTIONS; section++) {
        const double centre = at;
        for (int side = -1; side <= 1; side += 2) {
            const double psi = centre + side * ldexp(spacing, -section);
            const double size = residual_size(m, y, psi);
            at = size > best ? psi : at;
            best = fmax(best, size);
        }
    }
    return best;
}

static fdgpu_status append(fdgpu_solver *solver, fd_device *device, fdgpu_table *table, int degree,
                           double y)
{
    (void)device;
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    set.n = degree;
    set.symmetric = 1;
    set.y = y;
    set.error = largest_residual(degree, y) * (1 + summation_error) + FD_RESIDUAL_UNCERTAINTY;
    return fd_table_append_polynomial(solver, table, &set);
}

const fd_rival fd_chebyshev_rival = {"Chebyshev polynomial", 1, 100000000, 1e7, append};
