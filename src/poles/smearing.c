/* device/target.h has the form of each smearing, and the letters u, p and g. */
#include "poles/smearing.h"

#include "device/target.h"

/* exp(-u^2) is 0 from |u| = 27.3 on, so u is cut off there to keep its powers finite. */
static const double farthest = 30;

static double cut_off(double x)
{
    return x < -farthest ? -farthest : x > farthest ? farthest : x;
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
    return fd_bell_jet(fd_bell_form_of(smearing), cut_off(x)).value;
}

double fd_smeared_vacancy(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return fermi_dirac(-x);
    }
    const fd_bell_form form = fd_bell_form_of(smearing);
    const double u = cut_off(x) + form.shift.high;
    return erfc(-u) / 2 - fd_bell_factor(form, u) * fd_bell(u);
}

double fd_smeared_slope(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        const double tail = exp(-fabs(x));
        return tail / ((1 + tail) * (1 + tail));
    }
    return -fd_bell_jet(fd_bell_form_of(smearing), cut_off(x)).slope;
}

double fd_smeared_entropy(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        const double tail = exp(-fabs(x));
        return tail > 0 ? log1p(tail) + fabs(x) * tail / (1 + tail) : 0;
    }
    /* By parts it is x f plus the integral of f, and their terms in erfc cancel. */
    const fd_bell_form form = fd_bell_form_of(smearing);
    const double x_near = cut_off(x);
    const double u = x_near + form.shift.high;
    const double integral = (1 + form.linear + form.cubic * (1 + u * u)) / 2;
    return (x_near * fd_bell_factor(form, u) + integral) * fd_bell(u);
}

/* Term by term, on the side where |u| is least. u^k g(u) falls from u = sqrt(k/2) on. */
double fd_smeared_tail(fdgpu_smearing smearing, double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return fermi_dirac(x);
    }
    const fd_bell_form form = fd_bell_form_of(smearing);
    const double p[] = {form.shift.high, form.linear, 0, form.cubic};
    const double u = cut_off(x) - form.shift.high;
    double bound = erfc(u) / 2;
    for (int k = 0; k < 4; k++) {
        const double worst = fmax(u, sqrt(k / 2.0));
        bound += fabs(p[k]) * pow(worst, k) * fd_bell(worst);
    }
    return bound;
}
