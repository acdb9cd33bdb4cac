#include "support/smearing.h"

#include <math.h>
#include <stdbool.h>

static const long double root_pi = 1.7724538509055160272981674833411452L;

/* Methfessel and Paxton, Phys. Rev. B 40, 3616; Marzari et al., Phys. Rev. Lett. 82, 3296. */
long double exact_occupation(fdgpu_smearing smearing, long double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        return 1 / (1 + expl(x));
    }
    if (fabsl(x) > 30) {
        return x < 0;
    }
    if (smearing == FDGPU_SMEARING_COLD) {
        const long double u = x + sqrtl(0.5L);
        return erfcl(u) / 2 + expl(-u * u) * sqrtl(0.5L) / root_pi;
    }
    const long double first = smearing >= FDGPU_SMEARING_MP1 ? -2 * x / 4 : 0;
    const long double second = smearing == FDGPU_SMEARING_MP2 ? (8 * x * x * x - 12 * x) / 32 : 0;
    return erfcl(x) / 2 + (first + second) * expl(-x * x) / root_pi;
}

long double exact_entropy(fdgpu_smearing smearing, long double x)
{
    if (smearing == FDGPU_SMEARING_FERMI) {
        const long double f = exact_occupation(smearing, fabsl(x));
        return f > 0 ? -f * logl(f) - (1 - f) * log1pl(-f) : 0;
    }
    if (fabsl(x) > 30) {
        return 0;
    }
    if (smearing == FDGPU_SMEARING_COLD) {
        const long double u = x + sqrtl(0.5L);
        return u * expl(-u * u) * sqrtl(0.5L) / root_pi;
    }
    const long double hermite[] = {1, -(4 * x * x - 2) / 4,
                                   (16 * x * x * x * x - 48 * x * x + 12) / 32};
    return hermite[smearing - FDGPU_SMEARING_GAUSSIAN] * expl(-x * x) / (2 * root_pi);
}

long double exact_count(known_levels levels, long double mu)
{
    long double count = 0;
    for (int64_t k = 0; k < levels.count; k++) {
        const long double distance = levels.energies[k] - mu;
        count += levels.capacities[k] *
                 (levels.kT > 0 ? exact_occupation(levels.smearing, distance / levels.kT)
                                : distance < 0);
    }
    return count;
}

/* Where the count passes `electrons`, between a mu with too few and one with too many. */
static long double crossing(known_levels levels, long double electrons, long double few,
                            long double many)
{
    for (int halving = 0; halving < 110; halving++) {
        const long double mu = (few + many) / 2;
        *(exact_count(levels, mu) > electrons ? &many : &few) = mu;
    }
    return few;
}

long double exact_mu(known_levels levels, double electrons, double tolerance)
{
    known_levels guide = levels;
    guide.smearing =
        levels.smearing > FDGPU_SMEARING_GAUSSIAN ? FDGPU_SMEARING_GAUSSIAN : levels.smearing;
    long double reach = 0;
    for (int64_t k = 0; k < levels.count; k++) {
        reach = fmaxl(reach, fabs(levels.energies[k]));
    }
    reach = 4 * reach + 200 * levels.kT + 1e-100;
    const long double slack = 4e-16 * (electrons + 1e-3);
    const long double origin = (crossing(guide, electrons - slack, -reach, reach) +
                                crossing(guide, electrons + slack, -reach, reach)) /
                               2;
    const long double excess = exact_count(levels, origin) - electrons;
    const long double slope =
        exact_count(guide, origin + levels.kT / 2) - exact_count(guide, origin - levels.kT / 2);
    if (guide.smearing == levels.smearing || levels.kT == 0 ||
        (fabsl(excess) <= tolerance && slope <= 1e3 * tolerance)) {
        return origin;
    }
    for (int cell = 1; cell < 20000; cell++) {
        for (int side = -1; side <= 1; side += 2) {
            const long double outer = origin + side * cell * 0.005L * levels.kT;
            const long double inner = outer - side * 0.005L * levels.kT;
            if ((exact_count(levels, outer) > electrons) != (excess > 0)) {
                return excess > 0 ? crossing(levels, electrons, outer, inner)
                                  : crossing(levels, electrons, inner, outer);
            }
        }
    }
    return origin;
}
