/* Blocks that share one mu, as the leader sees them once they are loaded. */
#ifndef FD_SOLVER_GROUP_H
#define FD_SOLVER_GROUP_H

#include "solver/crew.h"
#include "solver/filling.h"

typedef struct {
    fdgpu_solver *solver;
    const fd_options *options;
    fd_crew *crew;
    int index;
    int total; /* the blocks of all groups */
    fd_filling filling;
    double levels; /* their number, whatever the weights */
    double trace;  /* the band energy if every level were full */
    double drift;  /* how far a level may lie from where it did in the last solve */
    bool are_sparse;

    /* What each evaluation or count needs of all blocks. */
    double trace_norm;    /* on the sum of the levels' sizes, with their capacities */
    double largest_level; /* in size, from above */
    double largest_size;  /* of a block */
    double least_length;  /* of H's longest column over the trace of S */

    /* For the report. */
    int largest_block;      /* the last of that size */
    int worst_overlap;      /* the first block whose S has the greatest condition number */
    int64_t dropped;        /* levels */
    double observable_norm; /* on the sum of the sizes of the observable's levels, with weights */
} fd_group;

fdgpu_status fd_group_gather(fd_crew *crew, const fd_options *options, int index, fd_group *group);

/* The facts of a block, or NULL if it belongs to another group. */
static inline const fd_facts *fd_facts_in(const fd_group *group, int block)
{
    const fd_facts *facts = &group->crew->facts[block];
    return facts->group == group->index ? facts : NULL;
}

/* Sums over very many blocks go by parts, which do not depend on the number of threads. */
enum { FD_MOST_PARTS = 32 };

static inline int fd_part_count(const fd_group *group)
{
    return group->total < FD_THREADED_BLOCKS ? 1 : FD_MOST_PARTS;
}

/* A part ends where the next one starts. */
static inline int fd_part_start(const fd_group *group, int part)
{
    return (int)((int64_t)group->total * part / fd_part_count(group));
}

#endif
