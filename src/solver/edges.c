#include "solver/edges.h"

#include <math.h>

static fd_edges of_block(const fd_facts *facts)
{
    const fd_survey *survey = &facts->survey;
    /* A basis function's Rayleigh quotient is a witness, unless part of it was dropped. */
    const double mean = facts->loaded.trace / facts->size;
    return (fd_edges){{{.proved = facts->has_overlap ? -INFINITY : survey->hamiltonian.lowest,
                        .witness = facts->loaded.dropped ? mean : survey->least_quotient},
                       {.proved = facts->has_overlap ? INFINITY : survey->hamiltonian.highest,
                        .witness = facts->loaded.dropped ? mean : survey->greatest_quotient}},
                      survey->hamiltonian.longest * facts->size / survey->overlap_trace};
}

static inline void widen(fd_edges *edges, fd_edges more)
{
    fd_edge *low = &edges->sides[FD_BELOW_SPECTRUM];
    fd_edge *high = &edges->sides[FD_ABOVE_SPECTRUM];
    low->proved = fd_lesser(low->proved, more.sides[FD_BELOW_SPECTRUM].proved);
    high->proved = fd_greater(high->proved, more.sides[FD_ABOVE_SPECTRUM].proved);
    low->witness = fd_lesser(low->witness, more.sides[FD_BELOW_SPECTRUM].witness);
    high->witness = fd_greater(high->witness, more.sides[FD_ABOVE_SPECTRUM].witness);
    edges->scale = fd_greater(edges->scale, more.scale);
}

static fd_edges of_group(const fd_group *group)
{
    const fd_edges none = {{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}, 0};
    fd_edges edges = none;
#pragma omp parallel for schedule(dynamic) if (fd_part_count(group) > 1)
    for (int part = 0; part < fd_part_count(group); part++) {
        fd_edges own = none;
        for (int b = fd_part_start(group, part), end = fd_part_start(group, part + 1); b < end;
             b++) {
            const fd_facts *facts = fd_facts_in(group, b);
            widen(&own, facts ? of_block(facts) : none);
        }
#pragma omp critical(fd_edges)
        widen(&edges, own);
    }
    return edges;
}

void fd_edges_start(const fd_group *group, fd_edges *edges)
{
    const fd_edges last = *edges;
    *edges = of_group(group);
    for (fd_side side = FD_BELOW_SPECTRUM; side <= FD_ABOVE_SPECTRUM; side++) {
        fd_edge *edge = &edges->sides[side];
        const double outward = fd_outward(side);
        edges->scale = fmax(edges->scale, outward * edge->witness);
        if (last.scale > 0) {
            edge->proved = outward * fmin(outward * edge->proved,
                                          outward * last.sides[side].proved + group->drift);
            edge->witness = outward * fmax(outward * edge->witness,
                                           outward * last.sides[side].witness - group->drift);
        }
    }
    edges->scale = edges->scale > 1 / FD_LARGEST_ENTRY ? edges->scale : 1;
}

fdgpu_status fd_edge_test(const fd_group *group, fd_edges *edges, fd_side side, double energy,
                          bool *is_outside)
{
    fd_edge *edge = &edges->sides[side];
    *is_outside = fd_outward(side) * (energy - edge->proved) >= 0;
    if (*is_outside || fd_outward(side) * (energy - edge->witness) <= 0) {
        return FDGPU_OK;
    }
    FD_TRY(fd_crew_is_definite(group->crew, group->index, energy, side, is_outside));
    *(*is_outside ? &edge->proved : &edge->witness) = energy;
    return FDGPU_OK;
}

fdgpu_status fd_edge_prove(const fd_group *group, fd_edges *edges, fd_side side)
{
    const fd_edge *edge = &edges->sides[side];
    double stride = edges->scale / 4;
    for (int trial = 0; isinf(edge->proved); trial++) {
        if (!(stride < 1e150)) {
            return FD_FAIL(group->solver, FDGPU_ERROR_NUMERICAL,
                           "no bound on the spectrum could be proved, because S is too close to "
                           "singular: set an overlap cutoff");
        }
        bool is_outside = false;
        FD_TRY(fd_edge_test(group, edges, side, edge->witness + fd_outward(side) * stride,
                            &is_outside));
        stride *= ldexp(4, trial);
    }
    return FDGPU_OK;
}

fdgpu_status fd_edge_distance(const fd_group *group, fd_edges *edges, fd_side side, double origin,
                              double least, double ratio, double *distance)
{
    FD_TRY(fd_edge_prove(group, edges, side));
    const fd_edge *edge = &edges->sides[side];
    const double outward = fd_outward(side);
    for (;;) {
        *distance = fmax(least, outward * (edge->proved - origin));
        const double needed = fmax(least, outward * (edge->witness - origin));
        /* Bisect the logarithm, trying first the scale where that saves several steps. */
        const bool spans_scale = 8 * needed < edges->scale && ratio * edges->scale < *distance;
        const double energy =
            origin + outward * (spans_scale ? edges->scale : sqrt(*distance) * sqrt(needed));
        if (*distance <= ratio * needed || outward * (energy - edge->witness) <= 0 ||
            outward * (energy - edge->proved) >= 0) {
            return FDGPU_OK;
        }
        bool is_outside = false;
        FD_TRY(fd_edge_test(group, edges, side, energy, &is_outside));
    }
}
