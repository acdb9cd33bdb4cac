/* What the caller has asked for. */
#ifndef FD_SOLVER_OPTIONS_H
#define FD_SOLVER_OPTIONS_H

#include "base/handle.h"

typedef enum { FD_AT_MU, FD_BY_ELECTRONS, FD_BY_GROUPS } fd_filling_rule;
typedef enum { FD_BY_TOLERANCE, FD_BY_COUNT, FD_BY_TABLE } fd_pole_rule;

typedef struct {
    double kT;
    fdgpu_smearing smearing;
    double degeneracy;
    double overlap_cutoff;

    fd_filling_rule filling_rule;
    double mu;
    double electrons;
    int group_count; /* of FD_BY_GROUPS */
    double *group_electrons;

    fd_pole_rule pole_rule;
    double tolerance;
    int pole_count;
    fdgpu_table *table; /* each set with its measured error, where that is above the stated one */
    fdgpu_engine engine;
    bool shuns_gpu; /* while a solve is repeated after the GPU ran out of memory */
} fd_options;

/* A group is a set of blocks with one mu. Unless the caller names groups, all blocks are group 0.
 */
static inline int fd_group_count(const fd_options *options)
{
    return options->filling_rule == FD_BY_GROUPS ? options->group_count : 1;
}

#endif
