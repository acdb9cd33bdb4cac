/* Where the sweeps meet the pattern: forming A in a panel, and summing its inverse from a front. */
#ifndef FD_SPARSE_PENCIL_H
#define FD_SPARSE_PENCIL_H

#include "engines/sparse/sweeps/entry.h"

/* The systems of a batch, lane by lane. */
typedef struct {
    entry hamiltonian;
    multiplier overlap;
    entry identity; /* the overlap's term, where S = I */
    multiplier weights[FD_MOST_SUMS];
} coefficients;

static coefficients coefficients_of(const fd_batch *batch)
{
    const fd_system *first = &batch->systems[0];
    const fd_system *second = &batch->systems[LANES - 1];
    const entry hamiltonian = from_lanes(first->hamiltonian, second->hamiltonian);
    const entry overlap = from_lanes(first->overlap, second->overlap);
    coefficients lanes = {.hamiltonian = prepare(hamiltonian).real,
                          .overlap = prepare(overlap),
                          .identity = batch->overlap ? (entry){0} : overlap};
    for (int sum = 0; sum < FD_MOST_SUMS; sum++) {
        lanes.weights[sum] = prepare(from_lanes(first->weights[sum], second->weights[sum]));
    }
    return lanes;
}

FD_INLINE void form_entries(const fd_batch *batch, const coefficients *lanes, int64_t begin,
                            int64_t end, entry added, entry *panel)
{
    const int64_t *offsets = batch->structure->offsets;
    for (int64_t k = begin; k < end; k++) {
        entry a = added + lanes->hamiltonian * load_value(batch->hamiltonian, k, batch->is_complex);
        if (batch->overlap) {
            a += times(load_value(batch->overlap, k, batch->is_complex), lanes->overlap);
        }
        panel[offsets[k]] = a;
    }
}

/* Writes the entries of A in the supernode's columns. */
static void form_panel(const fd_batch *batch, const coefficients *lanes, const fd_supernode *node,
                       entry *panel)
{
    const int64_t *starts = batch->structure->starts;
    const int64_t end = node->first + node->pivots;
    form_entries(batch, lanes, node->first, end, lanes->identity, panel);
    form_entries(batch, lanes, starts[node->first], starts[end], (entry){0}, panel);
}

FD_INLINE void keep_entries(const fd_batch *batch, const coefficients *lanes, int64_t begin,
                            int64_t end, const entry *front)
{
    const bool is_complex = batch->is_complex;
    double *first = batch->systems[0].inverse;
    double *second = LANES > 1 ? batch->systems[1].inverse : NULL;
    for (int64_t k = begin; k < end; k++) {
        const entry g = times(front[batch->structure->offsets[k]], lanes->weights[0]);
        fd_store(first + 2 * fd_width(is_complex) * k, true, lane_of(g, 0));
        if (is_complex) {
            fd_store(first + 4 * k + 2, true, lane_of(mirror(g, true), 0));
        } else if (second) {
            fd_store(second + 2 * k, true, lane_of(g, LANES - 1));
        }
    }
}

/* Returns the sum of S_ji G_ij. */
FD_INLINE entry harvest_entries(const fd_batch *batch, const coefficients *lanes, int64_t begin,
                                int64_t end, const entry *front)
{
    const int64_t *offsets = batch->structure->offsets;
    const bool is_complex = batch->is_complex;
    for (int sum = 0; sum < FD_MOST_SUMS; sum++) {
        const multiplier weight = lanes->weights[sum];
        for (int64_t k = begin; batch->sums[sum] && k < end; k++) {
            add_with_adjoint(batch->sums[sum], k, times(front[offsets[k]], weight), is_complex);
        }
    }
    if (batch->systems[0].inverse) {
        keep_entries(batch, lanes, begin, end, front);
    }
    entry trace = {0};
    if (batch->overlap) {
        for (int64_t k = begin; k < end; k++) {
            const entry overlap = mirror(load_value(batch->overlap, k, is_complex), is_complex);
            trace += times(front[offsets[k]], prepare(overlap));
        }
    } else if (begin < batch->structure->size) {
        for (int64_t k = begin; k < end; k++) {
            trace += front[offsets[k]];
        }
    }
    return trace;
}

/* Adds the supernode's columns of G to the sums, and returns their share of tr(S G). */
static entry harvest_front(const fd_batch *batch, const coefficients *lanes,
                           const fd_supernode *node, const entry *front)
{
    const int64_t *starts = batch->structure->starts;
    const int64_t end = node->first + node->pivots;
    const entry lower = harvest_entries(batch, lanes, starts[node->first], starts[end], front);
    return harvest_entries(batch, lanes, node->first, end, front) + lower +
           mirror(lower, batch->is_complex);
}

#endif
