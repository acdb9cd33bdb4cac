/* The choice of a pole set: by the options and the demand, and proved to cover the spectrum. */
#ifndef FD_SOLVER_CHOICE_H
#define FD_SOLVER_CHOICE_H

#include "solver/approximant.h"
#include "solver/demand.h"
#include "solver/edges.h"

typedef struct {
    double mu;
    double margin;   /* a computed set covers the spectrum at mu + margin too */
    double half_gap; /* a proved distance from mu to every level, or 0 */
} fd_need;

/* Whether only a set across a gap can serve. */
bool fd_needs_gap(const fd_options *options);

/* Whether a computed set across that gap would be one for the step function. */
bool fd_takes_step(const fd_options *options, double half_gap);

fdgpu_status fd_choose_poles(const fd_group *group, fd_edges *edges, fd_need need,
                             fd_demand *demand, fd_approximant *approximant);

/* The sum of no poles, which is exact for a mu far below every level. */
fdgpu_status fd_choose_no_poles(const fd_group *group, double half_gap,
                                fd_approximant *approximant);

/* Whether a set covers the spectrum at mu. */
fdgpu_status fd_covers(const fd_group *group, fd_edges *edges, fd_scaled_set scaled, double mu,
                       bool *covers);

#endif
