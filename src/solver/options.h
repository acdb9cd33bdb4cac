/* What the caller has asked for. */
#ifndef FD_SOLVER_OPTIONS_H
#define FD_SOLVER_OPTIONS_H

#include "base/handle.h"

typedef enum { FD_BY_TOLERANCE, FD_BY_COUNT, FD_BY_TABLE } fd_pole_rule;

typedef struct {
    double kT;
    double degeneracy;
    bool by_electrons;
    double mu;
    double electrons;
    fd_pole_rule pole_rule;
    double tolerance;
    int pole_count;
    fdgpu_table *table; /* each set with its measured error, where that is above the stated one */
    fdgpu_engine engine;
} fd_options;

#endif
