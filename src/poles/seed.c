/* The fits from which the continuation sets out. All come from Zolotarev's. */
#include "poles/iterate.h"
#include "poles/smearing.h"

/* Enough for the extrema at the greatest error, which are far apart. */
enum { SEED_DENSITY = 4 };

/* A gap of log(2 / level) keeps the step function within level / 2 of the Fermi-Dirac function, so
 * the residual keeps its oscillations. The scan finds where they are. */
fdgpu_status fd_seed_fermi_dirac(fdgpu_solver *solver, fd_device *device, const fd_goal *goal,
                                 fd_iterate *fit, bool *seeded)
{
    const int n = goal->n;
    const double level = goal->greatest_level;
    fd_zolotarev(n, level, log(2 / level), fit);
    fit->gap = 0;
    fd_extrema extrema;
    const fdgpu_status status = fd_find_extrema(solver, device, fd_iterate_rational(fit),
                                                fd_iterate_domain(fit), SEED_DENSITY, &extrema);
    *seeded = status == FDGPU_OK && extrema.count == 2 * n + 1;
    for (int j = 0; *seeded && j <= 2 * n; j++) {
        fit->nodes[j] = extrema.x[j];
    }
    fd_extrema_free(&extrema);
    return status;
}

/* Where a smearing has the Fermi-Dirac function's value at x, which is not near 0 or 1. */
static double matching_point(fdgpu_smearing smearing, double x)
{
    const double occupation = fd_smeared_occupation(FDGPU_SMEARING_FERMI, x);
    double low = -2;
    double high = 2;
    while (high - low > 1e-3) {
        const double middle = (low + high) / 2;
        *(fd_smeared_occupation(smearing, middle) > occupation ? &low : &high) = middle;
    }
    return low;
}

/* At the greatest level only two nodes lie on the slope of f. So the Fermi-Dirac fit serves any
 * smearing, once it is scaled and shifted to agree there. */
void fd_seed_smearing(fdgpu_smearing smearing, fd_iterate *fit)
{
    fit->smearing = smearing;
    const double *inner = fit->nodes + fit->n;
    const double left = matching_point(fit->smearing, inner[0]);
    const double scale = (matching_point(fit->smearing, inner[1]) - left) / (inner[1] - inner[0]);
    const double shift = left - scale * inner[0];
    for (int j = 0; j <= 2 * fit->n; j++) {
        fit->nodes[j] = scale * fit->nodes[j] + shift;
    }
    for (int i = 0; i < fd_iterate_terms(fit); i++) {
        const fd_term term = fit->terms[i];
        fit->terms[i] = (fd_term){scale * term.weight_re, scale * term.weight_im,
                                  scale * term.pole_re + shift, scale * term.pole_im};
    }
}

void fd_seed_step(const fd_goal *goal, fd_iterate *fit)
{
    const double reach = goal->least_y / goal->gap;
    if (fd_zolotarev_reach(goal->n, goal->least_level) >= reach) {
        fd_zolotarev(goal->n, goal->least_level, goal->gap, fit);
    } else if (fd_zolotarev_reach(goal->n, goal->greatest_level) <= reach) {
        fd_zolotarev(goal->n, goal->greatest_level, goal->gap, fit);
    } else {
        const double level =
            fd_zolotarev_level(goal->n, reach, goal->least_level, goal->greatest_level);
        fd_zolotarev(goal->n, level, goal->gap, fit);
        fd_iterate_fix_y(fit, goal->least_y);
    }
}
