/* Beside the Fermi-Dirac function, every smearing is f = erfc(u)/2 + p(u) g(u), with u = x + shift,
 * g = exp(-u^2)/sqrt(pi) and a cubic p. Its slope and entropy are polynomials times g. */
#include "poles/smearing.h"

#include <math.h>

enum { COEFFICIENTS = 5 };

/* Coefficients from the constant up. */
typedef struct {
    double shift;
    double correction[COEFFICIENTS]; /* p */
    double slope[COEFFICIENTS];      /* 1 - p' + 2 u p */
    double entropy[COEFFICIENTS];
} bell_form;

static const bell_form forms[] = {
    [FDGPU_SMEARING_GAUSSIAN] = {0, {0}, {1}, {0.5}},
    [FDGPU_SMEARING_MP1] = {0, {0, -0.5}, {1.5, 0, -1}, {0.25, 0, -0.5}},
    [FDGPU_SMEARING_MP2] = {0,
                            {0, -0.875, 0, 0.25},
                            {1.875, 0, -2.5, 0, 0.5},
                            {0.1875, 0, -0.75, 0, 0.25}},
    [FDGPU_SMEARING_COLD] = {M_SQRT1_2, {M_SQRT1_2}, {1, M_SQRT2}, {0, M_SQRT1_2}},
};

static double bell(double u)
{
    return M_2_SQRTPI / 2 * exp(-u * u);
}

static double times_bell(const double *polynomial, double u)
{
    const double g = bell(u);
    double sum = 0;
    for (int k = COEFFICIENTS - 1; k >= 0; k--) {
        sum = sum * u + polynomial[k];
    }
    return g == 0 ? 0 : sum * g;
}

static double fermi_dirac(double x)
{
    const double tail = exp(-fabs(x));
    return (x > 0 ? tail : 1) / (1 + tail);
}

bool fd_is_smearing(fdgpu_smearing smearing)
{
    return (unsigned)smearing <= FDGPU_SMEARING_COLD;
}

const char *fd_smearing_name(fdgpu_smearing smearing)
{
    static const char *const names[] = {"fermi", "gaussian", "mp1", "mp2", "cold"};
    return names[smearing];
}

double fd_smeared_occupation(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return fermi_dirac(x);
    }
    const double u = x + forms[smearing].shift;
    return erfc(u) / 2 + times_bell(forms[smearing].correction, u);
}

double fd_smeared_vacancy(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return fermi_dirac(-x);
    }
    const double u = x + forms[smearing].shift;
    return erfc(-u) / 2 - times_bell(forms[smearing].correction, u);
}

double fd_smeared_slope(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        const double tail = exp(-fabs(x));
        return tail / ((1 + tail) * (1 + tail));
    }
    return times_bell(forms[smearing].slope, x + forms[smearing].shift);
}

double fd_smeared_entropy(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        const double tail = exp(-fabs(x));
        return tail > 0 ? log1p(tail) + fabs(x) * tail / (1 + tail) : 0;
    }
    return times_bell(forms[smearing].entropy, x + forms[smearing].shift);
}

/* Term by term, on the side where |u| is least. u^k g(u) falls from u = sqrt(k/2) on. */
double fd_smeared_tail(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return fermi_dirac(x);
    }
    const double u = x - forms[smearing].shift;
    double bound = erfc(u) / 2;
    for (int k = 0; k < COEFFICIENTS; k++) {
        const double worst = fmax(u, sqrt(k / 2.0));
        const double g = bell(worst);
        bound += g == 0 ? 0 : fabs(forms[smearing].correction[k]) * pow(worst, k) * g;
    }
    return bound;
}
