#include "solver/filling.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* A weight from a file is off by at most half of its sixth decimal, or by float32's rounding. */
static const double decimal_rounding = 5e-7;

/* Weights are meant to add up to a whole number, or to 1 over one. If they miss it by no more than
 * their rounding explains, the electrons in whole bands are off by the same share. */
static double rounding_share(const fd_filling *filling)
{
    const double sum = (double)filling->weights;
    const double meant = sum > 0.75 ? round(sum) : 1 / round(1 / sum);
    const double miss = fabs(sum - meant);
    return miss <= filling->blocks * decimal_rounding + FLT_EPSILON * sum && miss > 0 ? miss / meant
                                                                                      : 0;
}

fdgpu_status fd_filling_finish(fdgpu_solver *solver, const fd_options *options, int group,
                               fd_filling *filling)
{
    filling->capacity = options->degeneracy * (double)filling->weighted_levels;
    filling->least_capacity = options->degeneracy * filling->least_weight;
    filling->roundoff = filling->slack = DBL_EPSILON * (8 + filling->blocks) * filling->capacity;
    if (options->filling_rule == FD_AT_MU) {
        return FDGPU_OK;
    }
    const bool by_groups = options->filling_rule == FD_BY_GROUPS;
    char of_group[32] = "";
    if (by_groups) {
        snprintf(of_group, sizeof of_group, " of group %d", group);
    }
    filling->electrons = by_groups ? options->group_electrons[group] : options->electrons;
    if (filling->capacity == 0) {
        return FD_FAIL(
            solver, FDGPU_ERROR_ARGUMENT,
            "the electron count%s needs a block with a positive weight, but there is none",
            of_group);
    }
    /* Twice the share, since bands may differ between spins; but never as much as a level. */
    filling->slack +=
        fmin(2 * rounding_share(filling) * filling->electrons, filling->least_capacity / 4);
    if (filling->electrons > filling->capacity + filling->slack) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the electron count%s is %.12g, but it must be from 0 to %.12g, which fills "
                       "every level%s at spin degeneracy %g",
                       of_group, filling->electrons, filling->capacity,
                       options->overlap_cutoff > 0 ? " that the overlap cutoff leaves" : "",
                       options->degeneracy);
    }
    return FDGPU_OK;
}
