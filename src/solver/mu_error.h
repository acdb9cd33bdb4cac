/* With an electron count, the bounds hold against the exact solution at the exact mu. This is what
 * the distance between that mu and an evaluation's adds to them. */
#ifndef FD_SOLVER_MU_ERROR_H
#define FD_SOLVER_MU_ERROR_H

#include "solver/evaluate.h"

/* What is known of the exact mu apart from the evaluation. */
typedef struct {
    double miscount; /* the exact count at the evaluation's mu is this close to the one asked for */
    double distance; /* of the exact mu from the evaluation's, by counts of levels; or infinity */
    double clearance; /* no level is nearer to the evaluation's mu */
} fd_mu_evidence;

typedef struct {
    double mu; /* may be infinite */
    double occupation;
    double linear_occupation; /* a bound on that which is proportional to the miscount */
    double band_energy;
    double entropy;
    double energy_size; /* of the levels whose occupation changes */
} fd_mu_error;

fd_mu_error fd_mu_error_of(const fd_group *group, const fd_evaluation *evaluation,
                           fd_mu_evidence evidence);

#endif
