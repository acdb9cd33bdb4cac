/* How much more than the tolerance the poles must give, so that the band energy and mu keep it too.
 *
 * An error of e in each occupation moves the band energy by up to e sum |E - mu|, to which high
 * empty levels can add far more than the occupied ones do. A set with a knee has an error that
 * falls as 1/(E - mu) above the knee, so that no level counts for more than one at the knee. */
#ifndef FD_SOLVER_DEMAND_H
#define FD_SOLVER_DEMAND_H

#include "solver/group.h"

typedef struct {
    uint64_t key;      /* of the options that it was made under */
    double share;      /* of the tolerance */
    double knee;       /* as a height above mu; infinite for the paper's sets */
    bool is_exhausted; /* in this solve the poles could not be made that good */
} fd_demand;

/* The electrons below mu, measured or estimated. */
typedef struct {
    double mu;
    double electrons;
    double depth; /* sum (mu - E) over them */
} fd_occupied;

/* Keeps the last solve's demand unless the options have changed. */
void fd_demand_start(const fd_options *options, fd_demand *demand);

/* What the band energy's error is held against: its size, or its depth below mu if that is more. */
double fd_energy_scale(const fd_group *group, fd_occupied occupied);

/* The least knee, as a height, for a set at that scale. */
double fd_least_knee(double scale, bool is_step);

/* Each raises the demand if the poles would miss their aim, and says whether it did. `least_knee`
 * is that of the set. `effect` is what the poles' error of `error` does to an occupation by way of
 * mu, and `linear_effect` a bound on that which falls with the error. */
bool fd_demand_for_energy(const fd_group *group, fd_occupied occupied, double least_knee,
                          bool is_estimate, fd_demand *demand);
bool fd_demand_for_mu(const fd_options *options, double error, double floor, double effect,
                      double linear_effect, fd_demand *demand);

/* After a solve: lowers a demand that has become far too high. `linear_effect` may be 0. */
void fd_demand_relax(const fd_group *group, fd_occupied occupied, double least_knee,
                     double linear_effect, fd_demand *demand);

#endif
