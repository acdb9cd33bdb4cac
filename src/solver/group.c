#include "solver/group.h"

#include <math.h>

/* What a group of this block alone would have. */
static fd_group of_block(const fd_options *options, int block, const fd_facts *facts)
{
    const fd_measures *hamiltonian = &facts->survey.hamiltonian;
    const double capacity = options->degeneracy * facts->weight;
    const double inverse_norm = facts->loaded.inverse_norm;
    return (fd_group){.filling = fd_filling_of(facts->weight, facts->size),
                      .levels = facts->size,
                      .trace = capacity * facts->loaded.trace,
                      .are_sparse = facts->is_sparse,
                      .trace_norm = capacity * hamiltonian->trace_norm * inverse_norm,
                      .largest_level = fd_largest_level(facts),
                      .largest_size = facts->size,
                      .least_length = hamiltonian->longest / facts->survey.overlap_trace,
                      .largest_block = block,
                      .worst_overlap = block,
                      .dropped = facts->loaded.dropped,
                      .observable_norm =
                          facts->weight * facts->survey.observable.trace_norm * inverse_norm};
}

/* `more` has later blocks, and at least one. */
static inline void add_blocks(fd_group *group, const fd_group *more)
{
    const fd_facts *facts = group->crew->facts;
    if (group->filling.blocks == 0 ||
        facts[more->worst_overlap].condition > facts[group->worst_overlap].condition) {
        group->worst_overlap = more->worst_overlap;
    }
    if (more->largest_size >= group->largest_size) {
        group->largest_block = more->largest_block;
        group->largest_size = more->largest_size;
    }
    fd_filling_add(&group->filling, more->filling);
    group->levels += more->levels;
    group->trace += more->trace;
    group->are_sparse = group->are_sparse && more->are_sparse;
    group->trace_norm += more->trace_norm;
    group->largest_level = fd_greater(group->largest_level, more->largest_level);
    group->least_length = fd_lesser(group->least_length, more->least_length);
    group->dropped += more->dropped;
    group->observable_norm += more->observable_norm;
}

static fd_group with_part(fd_group group, int part)
{
    for (int b = fd_part_start(&group, part), end = fd_part_start(&group, part + 1); b < end; b++) {
        /* A block that has left the group shows as a drift in another. */
        group.drift = fd_greater(group.drift, group.crew->facts[b].drift);
        const fd_facts *facts = fd_facts_in(&group, b);
        if (facts) {
            const fd_group own = of_block(group.options, b, facts);
            add_blocks(&group, &own);
        }
    }
    return group;
}

fdgpu_status fd_group_gather(fd_crew *crew, const fd_options *options, int index, fd_group *group)
{
    *group = (fd_group){
        crew->team.solver,       options, crew, index, crew->blocks.total, .are_sparse = true,
        .least_length = INFINITY};
    fd_group parts[FD_MOST_PARTS];
    const int count = fd_part_count(group);
#pragma omp parallel for schedule(dynamic) if (count > 1)
    for (int part = 0; part < count; part++) {
        parts[part] = with_part(*group, part);
    }
    for (int part = 0; part < count; part++) {
        group->drift = fd_greater(group->drift, parts[part].drift);
        if (parts[part].filling.blocks > 0) {
            add_blocks(group, &parts[part]);
        }
    }
    return fd_filling_finish(group->solver, options, index, &group->filling);
}
