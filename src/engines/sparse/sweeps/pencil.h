/* Where the sweeps meet the pattern: forming A in a panel, and summing its inverse from a front. */
#ifndef FD_SPARSE_PENCIL_H
#define FD_SPARSE_PENCIL_H

#include "engines/sparse/sweeps/entry.h"

/* The systems of a batch, lane by lane. */
typedef struct {
    entry hamiltonian;
    multiplier overlap;
    entry identity;
    multiplier weights[FD_SUMS];
} coefficients;

static coefficients coefficients_of(const fd_batch *batch)
{
    const fd_system *first = &batch->systems[0];
    const fd_system *second = &batch->systems[LANES - 1];
    const entry hamiltonian = from_lanes(first->hamiltonian, second->hamiltonian);
    const entry overlap = from_lanes(first->overlap, second->overlap);
    const entry identity = from_lanes(first->identity, second->identity);
    coefficients lanes = {.hamiltonian = prepare(hamiltonian).real,
                          .overlap = prepare(overlap),
                          .identity = batch->overlap ? identity : identity + overlap};
    for (int sum = 0; sum < FD_SUMS; sum++) {
        lanes.weights[sum] = prepare(from_lanes(first->weights[sum], second->weights[sum]));
    }
    return lanes;
}

FD_INLINE entry load_value(const double *values, int64_t index, bool is_complex)
{
    return is_complex ? in_all_lanes(values[2 * index], values[2 * index + 1]) * ENTRY(1, 1, 1, -1)
                      : in_all_lanes(values[index], 0);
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

/* Entry (i, j) of w G + (w G)^H is w G_ij + conj(w G_ji). For a real pencil that is 2 Re(w G_ij).
 */
FD_INLINE void add_to_sum(double *sum, int64_t index, entry term, bool is_complex)
{
    const double real = LANES == 1 ? term[0] : term[0] + term[2 * LANES - 2];
    if (is_complex) {
        sum[2 * index] += real;
        sum[2 * index + 1] += term[1] - term[2 * LANES - 1];
    } else {
        sum[index] += 2 * real;
    }
}

/* Returns the sum of S_ji G_ij. */
FD_INLINE entry harvest_entries(const fd_batch *batch, const coefficients *lanes, int64_t begin,
                                int64_t end, const entry *front)
{
    const int64_t *offsets = batch->structure->offsets;
    const bool is_complex = batch->is_complex;
    for (int sum = 0; sum < FD_SUMS; sum++) {
        const multiplier weight = lanes->weights[sum];
        for (int64_t k = begin; batch->sums[sum] && k < end; k++) {
            add_to_sum(batch->sums[sum], k, times(front[offsets[k]], weight), is_complex);
        }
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
