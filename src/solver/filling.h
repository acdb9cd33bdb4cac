/* The electrons that a group's levels can hold, and those that they are to hold. */
#ifndef FD_SOLVER_FILLING_H
#define FD_SOLVER_FILLING_H

#include "solver/options.h"

/* Start it as {0}, add the group's blocks, and finish it. */
typedef struct {
    int blocks;
    long double weights, weighted_levels;
    double least_weight; /* of those above 0 */
    bool has_weightless;

    double capacity;       /* the electrons that fill every level */
    double least_capacity; /* of one level that has weight */
    double electrons;      /* 0 at a given mu */
    double roundoff;       /* counts this close are the same */
    double slack; /* a count this close to that of a gap fills it, if the weights were rounded */
} fd_filling;

static inline fd_filling fd_filling_of(double weight, double levels)
{
    return (fd_filling){1, weight, (long double)weight * levels, weight, weight == 0};
}

static inline void fd_filling_add(fd_filling *filling, fd_filling more)
{
    filling->blocks += more.blocks;
    filling->weights += more.weights;
    filling->weighted_levels += more.weighted_levels;
    filling->has_weightless = filling->has_weightless || more.has_weightless;
    if (more.least_weight > 0 &&
        (filling->least_weight == 0 || more.least_weight < filling->least_weight)) {
        filling->least_weight = more.least_weight;
    }
}

/* Refuses a group with no blocks, or with more electrons than fit. */
fdgpu_status fd_filling_finish(fdgpu_solver *solver, const fd_options *options, int group,
                               fd_filling *filling);

#endif
