/* Model levels: points with weights that have the same moments as the true levels. They predict the
 * count near the mu of an evaluation, for Fermi-Dirac to about a thousandth of the step for each
 * level near mu. Nothing that is proved rests on them. */
#ifndef FD_SOLVER_MODEL_H
#define FD_SOLVER_MODEL_H

#include "solver/terms.h"

/* The part of the work that needs the poles alone, unless it is done. */
fdgpu_status fd_model_prepare(fdgpu_solver *solver, const fd_half_set *half, fd_terms *model);

/* Factors `model` on first use, and weighs its points. */
fdgpu_status fd_model_weigh(fdgpu_solver *solver, const fd_half_set *half, const fd_moment *moments,
                            fd_terms *model);

/* How the model's count changes when mu rises by `step` kT. */
double fd_model_change(const fd_terms *model, fdgpu_smearing smearing, double step);

#endif
