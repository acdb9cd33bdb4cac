#include "solver/edges.h"

#include <math.h>

static void widen(fd_edges *edges, const fd_facts *facts)
{
    const fd_survey *survey = &facts->survey;
    fd_edge *low = &edges->sides[FD_BELOW_SPECTRUM];
    fd_edge *high = &edges->sides[FD_ABOVE_SPECTRUM];
    low->proved =
        fd_lesser(low->proved, facts->has_overlap ? -INFINITY : survey->hamiltonian.lowest);
    high->proved =
        fd_greater(high->proved, facts->has_overlap ? INFINITY : survey->hamiltonian.highest);
    /* A basis function's Rayleigh quotient is a witness, unless part of it was dropped. */
    const double mean = facts->loaded.trace / facts->size;
    low->witness = fd_lesser(low->witness, facts->loaded.dropped ? mean : survey->least_quotient);
    high->witness =
        fd_greater(high->witness, facts->loaded.dropped ? mean : survey->greatest_quotient);
    edges->scale =
        fd_greater(edges->scale, survey->hamiltonian.longest * facts->size / survey->overlap_trace);
}

void fd_edges_start(const fd_group *group, fd_edges *edges)
{
    const fd_edges last = *edges;
    *edges = (fd_edges){{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}, 0};
    for (int b = 0; b < group->total; b++) {
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts) {
            widen(edges, facts);
        }
    }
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
