/* The contour quadrature of Lin, Lu, Ying and E (2009): the trapezoidal rule for Cauchy's integral
 * of f on a dumbbell that encloses [-y, y] and passes between the poles at +-i pi. With
 * M = y^2 + pi^2 and k = pi / sqrt(M), its arc in the first quadrant is
 *
 *     xi(t) = sqrt(M (kappa(t + i K / 2K')^2 - k^2)),  0 < t < 1.
 *
 * As f itself is integrated, and not tanh, the sum holds on [-y, infinity), and residues on the
 * right fall off as fast as f does. */
#include "base/memory.h"
#include "poles/elliptic.h"
#include "poles/methods.h"

/* Beyond the contour the sum is 0, so the contour must reach to where f is: e^-30 = 1e-13. */
static const double least_half_width = 30;

/* A term is dropped if it nowhere exceeds this part of the error. */
static const double negligible = 1e-3;

/* Two terms, left and right, for each of `points` on the arc. */
static void quadrature(int points, double half_width, fd_term *terms)
{
    const double radius = hypot(half_width, M_PI);
    const double k = M_PI / radius;
    const double period = fd_elliptic_period(k, half_width / radius);
    const double quarter_period = M_PI / (2 * fd_agm(k));
    for (int j = 0; j < points; j++) {
        const double complex kappa = fd_kappa(period, (j + 0.5) / points + I * M_PI / (2 * period));
        const double complex xi = radius * csqrt((kappa - k) * (kappa + k));
        const double complex slope = radius * quarter_period * kappa * csqrt(1 - kappa * kappa);
        const double complex decay = cexp(-xi);
        const double complex scale = 1 / (I * M_PI * points);
        *terms++ = fd_make_term(scale * conj(slope / (1 + decay)), -conj(xi));
        *terms++ = fd_make_term(scale * slope * decay / (1 + decay), xi);
    }
}

static int drop_negligible(fd_term *terms, int count, double error)
{
    int kept = 0;
    for (int j = 0; j < count; j++) {
        const double largest = hypot(terms[j].weight_re, terms[j].weight_im) / terms[j].pole_im;
        if (terms[j].pole_re < 0 || largest > negligible * error) {
            terms[kept++] = terms[j];
        }
    }
    return kept;
}

static fdgpu_status append_terms(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                                 fd_term *terms, int count, double y)
{
    const fd_domain domain = {.y = y};
    fd_rational rational = {terms, count, {.smearing = FDGPU_SMEARING_FERMI}};
    double error = 0;
    FD_TRY(fd_measure_error(solver, device, rational, domain, &error));
    rational.count = drop_negligible(terms, count, error);
    FD_TRY(fd_measure_error(solver, device, rational, domain, &error));
    return fd_table_append_rational(solver, table, rational, domain, error);
}

static fdgpu_status append(fdgpu_solver *solver, fd_device *device, fdgpu_table *table, int n,
                           double y)
{
    fd_term *terms = fd_allocate(solver, n / 2, sizeof *terms, "the contour's poles");
    if (!terms) {
        return FDGPU_ERROR_MEMORY;
    }
    quadrature(n / 4, fmax(y, least_half_width), terms);
    const fdgpu_status status = append_terms(solver, device, table, terms, n / 2, y);
    free(terms);
    return status;
}

const fd_rival fd_contour_rival = {"contour quadrature", 4, 1000, 1e15, append};
