#include "solver/group.h"

#include <math.h>

static void add_block(fd_group *group, int block, const fd_facts *facts)
{
    if (group->filling.blocks == 0 ||
        facts->condition > group->crew->facts[group->worst_overlap].condition) {
        group->worst_overlap = block;
    }
    group->largest_block = facts->size >= group->largest_size ? block : group->largest_block;
    group->dropped += facts->loaded.dropped;
    group->observable_norm +=
        facts->weight * facts->survey.observable.trace_norm * facts->loaded.inverse_norm;

    const fd_measures *hamiltonian = &facts->survey.hamiltonian;
    const double capacity = group->options->degeneracy * facts->weight;
    fd_filling_add(&group->filling, facts->weight, facts->size);
    group->levels += facts->size;
    group->trace += capacity * facts->loaded.trace;
    group->are_sparse = group->are_sparse && facts->is_sparse;
    group->trace_norm += capacity * hamiltonian->trace_norm * facts->loaded.inverse_norm;
    group->largest_level = fd_greater(group->largest_level, fd_largest_level(facts));
    group->largest_size = fd_greater(group->largest_size, facts->size);
    group->least_length =
        fd_lesser(group->least_length, hamiltonian->longest / facts->survey.overlap_trace);
}

fdgpu_status fd_group_gather(fd_crew *crew, const fd_options *options, int index, fd_group *group)
{
    *group = (fd_group){
        crew->team.solver,       options, crew, index, crew->blocks.total, .are_sparse = true,
        .least_length = INFINITY};
    for (int b = 0; b < group->total; b++) {
        /* A block that has left the group shows as a drift in another. */
        group->drift = fd_greater(group->drift, crew->facts[b].drift);
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts) {
            add_block(group, b, facts);
        }
    }
    return fd_filling_finish(group->solver, options, index, &group->filling);
}
