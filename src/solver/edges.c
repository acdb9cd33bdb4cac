#include "solver/edges.h"

#include <math.h>

void fd_edges_start(fd_spectrum *spectrum)
{
    const fd_blocks *blocks = &spectrum->crew->blocks;
    fd_edge low = {INFINITY, INFINITY};
    fd_edge high = {-INFINITY, -INFINITY};
    double scale = 0;
    for (int b = 0; b < blocks->count; b++) {
        const fd_block *block = &blocks->items[b];
        const fdgpu_matrix *overlap = block->pencil.overlap;
        low.proved = fmin(low.proved, overlap ? -INFINITY : block->hamiltonian.lowest);
        high.proved = fmax(high.proved, overlap ? INFINITY : block->hamiltonian.highest);
        double overlap_trace = 0;
        for (int64_t i = 0; i < block->shape.size; i++) {
            const double norm = overlap ? fd_matrix_diagonal(overlap, i) : 1;
            const double quotient = fd_matrix_diagonal(block->pencil.hamiltonian, i) / norm;
            low.witness = fmin(low.witness, quotient);
            high.witness = fmax(high.witness, quotient);
            overlap_trace += norm;
        }
        scale = fmax(scale, block->hamiltonian.longest * (double)block->shape.size / overlap_trace);
    }
    scale = fmax(scale, fmax(-low.witness, high.witness));
    *spectrum =
        (fd_spectrum){spectrum->crew, {low, high}, scale > 1 / FD_LARGEST_ENTRY ? scale : 1};
}

fdgpu_status fd_edge_test(fd_spectrum *spectrum, fd_side side, double energy, bool *is_outside)
{
    fd_edge *edge = &spectrum->edges[side];
    *is_outside = fd_outward(side) * (energy - edge->proved) >= 0;
    if (*is_outside || fd_outward(side) * (energy - edge->witness) <= 0) {
        return FDGPU_OK;
    }
    FD_TRY(fd_is_definite(spectrum->crew, energy, side, is_outside));
    *(*is_outside ? &edge->proved : &edge->witness) = energy;
    return FDGPU_OK;
}

fdgpu_status fd_edge_prove(fd_spectrum *spectrum, fd_side side)
{
    const fd_edge *edge = &spectrum->edges[side];
    double stride = spectrum->scale / 4;
    for (int trial = 0; isinf(edge->proved); trial++) {
        if (!(stride < 1e150)) {
            return FD_FAIL(spectrum->crew->solver, FDGPU_ERROR_NUMERICAL,
                           "no bound on the spectrum could be proved: S is too close to singular");
        }
        bool is_outside = false;
        FD_TRY(
            fd_edge_test(spectrum, side, edge->witness + fd_outward(side) * stride, &is_outside));
        stride *= ldexp(4, trial);
    }
    return FDGPU_OK;
}

fdgpu_status fd_edge_distance(fd_spectrum *spectrum, fd_side side, double origin, double least,
                              double ratio, double *distance)
{
    FD_TRY(fd_edge_prove(spectrum, side));
    const fd_edge *edge = &spectrum->edges[side];
    const double outward = fd_outward(side);
    for (;;) {
        *distance = fmax(least, outward * (edge->proved - origin));
        const double needed = fmax(least, outward * (edge->witness - origin));
        /* Bisect the logarithm, trying first the scale where that saves several steps. */
        const bool spans_scale =
            8 * needed < spectrum->scale && ratio * spectrum->scale < *distance;
        const double energy =
            origin + outward * (spans_scale ? spectrum->scale : sqrt(*distance) * sqrt(needed));
        if (*distance <= ratio * needed || outward * (energy - edge->witness) <= 0 ||
            outward * (energy - edge->proved) >= 0) {
            return FDGPU_OK;
        }
        bool is_outside = false;
        FD_TRY(fd_edge_test(spectrum, side, energy, &is_outside));
    }
}
