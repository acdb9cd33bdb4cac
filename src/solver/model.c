#include "solver/model.h"

#include <math.h>

#include "poles/smearing.h"

/* It keeps the weights small enough that rounding in the moments does not show. */
static const double ridge = 1e-10;

/* In kT: below this step the midpoint rule is off by less than a difference's rounding would be;
 * and beyond that distance no occupation changes. */
static const double small_step = 1e-4;
static const double far_distance = 45;

/* As if levels were spread evenly in x, up to y or to 1e4 kT. */
static double weight_at(double x, const void *half)
{
    return sqrt(1 + fmin(fabs(x), fmin(((const fd_half_set *)half)->set->y, 1e4)) / 3);
}

fdgpu_status fd_model_prepare(fdgpu_solver *solver, const fd_half_set *half, fd_terms *model)
{
    return model->grid ? FDGPU_OK
                       : fd_terms_factor(solver, half, (fd_weighting){ridge, weight_at, half}, true,
                                         1, model);
}

fdgpu_status fd_model_weigh(fdgpu_solver *solver, const fd_half_set *half, const fd_moment *moments,
                            fd_terms *model)
{
    FD_TRY(fd_model_prepare(solver, half, model));
    fd_terms_weigh(model, moments, model->vectors);
    return FDGPU_OK;
}

double fd_model_change(const fd_terms *model, fdgpu_smearing smearing, double step)
{
    double change = 0;
    for (int p = 0; p < model->points; p++) {
        const double x = model->grid[p];
        if (fabs(x) < far_distance) {
            change += model->vectors[p] * (fabs(step) < small_step
                                               ? step * fd_smeared_slope(smearing, x - step / 2)
                                               : fd_smeared_occupation(smearing, x - step) -
                                                     fd_smeared_occupation(smearing, x));
        }
    }
    return change;
}
