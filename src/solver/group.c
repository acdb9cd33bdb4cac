#include "solver/group.h"

#include <math.h>

fdgpu_status fd_group_gather(fd_crew *crew, const fd_options *options, int index, fd_group *group)
{
    *group =
        (fd_group){crew->team.solver, options, crew, index, crew->blocks.total, .are_sparse = true};
    for (int b = 0; b < group->total; b++) {
        /* A block that has left the group shows as a drift in another. */
        group->drift = fmax(group->drift, crew->facts[b].drift);
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts) {
            fd_filling_add(&group->filling, facts->weight, facts->size);
            group->levels += facts->size;
            group->trace += options->degeneracy * facts->weight * facts->loaded.trace;
            group->are_sparse = group->are_sparse && facts->is_sparse;
        }
    }
    return fd_filling_finish(group->solver, options, index, &group->filling);
}
