/* Multifrontal A = L D L^T with no pivoting. A panel keeps L below its diagonal, and 1/D on it. */
#ifndef FD_SPARSE_FACTOR_H
#define FD_SPARSE_FACTOR_H

#include <string.h>

#include "engines/sparse/sweeps/multiply.h"
#include "engines/sparse/sweeps/pencil.h"

/* The part of a front from some pivot on. */
typedef struct {
    int64_t rows;
    block lower;   /* A, which becomes L */
    block upper;   /* becomes D L^T */
    entry *pivots; /* becomes D */
    entry *growth; /* of each row: sum_k |l_ik|^2 |d_k|, spread over the parts */
    bool is_complex;
    const fd_batch *batch;
} panel;

/* Subtracts the j columns before it from column j, and divides by the pivot. */
FD_INLINE void eliminate_column(panel p, int j)
{
    multiplier above[NARROW];
    entry pivot = *at(p.lower, j, j);
    for (int k = 0; k < j; k++) {
        above[k] = prepare(*at(p.upper, k, j));
        pivot = minus_product(pivot, *at(p.lower, j, k), above[k]);
    }
    pivot = on_diagonal(pivot, p.is_complex);
    const entry inverse = reciprocal(pivot);
    const entry size = modulus(pivot);
    p.pivots[j] = pivot;
    p.growth[j] += size / WIDTH;
    *at(p.lower, j, j) = inverse;

    const multiplier scale = prepare(inverse);
    for (int64_t i = j + 1; i < p.rows; i++) {
        entry a = *at(p.lower, i, j);
        for (int k = 0; k < j; k++) {
            a = minus_product(a, *at(p.lower, i, k), above[k]);
        }
        const entry l = times(a, scale);
        *at(p.upper, j, i) = mirror(a, p.is_complex);
        *at(p.lower, i, j) = l;
        p.growth[i] += l * l * size;
    }
}

/* C -= L D L^T, from the first `done` columns, for `columns` of those after them. */
FD_INLINE void update_after(const panel *p, int64_t done, int64_t columns, block c, bool adds)
{
    multiply(p->batch, (product){p->rows - done, columns, done, from(p->lower, done, 0),
                                 from(p->upper, 0, done), c, .adds = adds, .lower = true});
}

static void factor_columns(const panel *p, int64_t columns)
{
    if (columns <= NARROW) {
#pragma GCC unroll 4
        for (int j = 0; j < NARROW; j++) {
            if (j < columns) {
                eliminate_column(*p, j);
            }
        }
        return;
    }
    const int64_t half = first_half(columns);
    const panel rest = {p->rows - half,   from(p->lower, half, half), from(p->upper, half, half),
                        p->pivots + half, p->growth + half,           p->is_complex,
                        p->batch};
    factor_columns(p, half);
    update_after(p, half, columns - half, rest.lower, true);
    factor_columns(&rest, columns - half);
}

static block update_of(const fd_batch *batch, const fd_supernode *node)
{
    return (block){(entry *)batch->stack + node->update, node->below};
}

/* Adds some columns of a child's update to the part of the front that begins at (corner, corner).
 */
FD_INLINE void add_update(const fd_batch *batch, const fd_supernode *child, int64_t begin,
                          int64_t end, block target, int64_t corner)
{
    const int32_t *places = batch->structure->places + child->places;
    const block update = update_of(batch, child);
    for (int64_t j = begin; j < end; j++) {
        entry *column = at(target, 0, places[j] - corner);
        for (int64_t i = j; i < child->below; i++) {
            column[places[i] - corner] += *at(update, i, j);
        }
    }
}

static void add_growth(const fd_batch *batch, const fd_supernode *child, entry *growth)
{
    const int32_t *places = batch->structure->places + child->places;
    for (int64_t i = 0; i < child->below; i++) {
        growth[places[i]] += *at(update_of(batch, child), i, child->below);
    }
}

/* Leaves the growth of the front's rows at the start of the scratch. */
static void factor_supernode(const fd_batch *batch, const coefficients *lanes,
                             const fd_supernode *node)
{
    const fd_supernode *nodes = batch->structure->supernodes;
    const int64_t rows = (int64_t)node->pivots + node->below;
    entry *scratch = (entry *)batch->stack + batch->structure->scratch;
    const panel p = {.rows = rows,
                     .lower = {(entry *)batch->factor + node->panel, rows},
                     .upper = {scratch + rows, node->pivots},
                     .pivots = (entry *)batch->pivots + node->first,
                     .growth = scratch,
                     .is_complex = batch->is_complex,
                     .batch = batch};
    memset(p.lower.data, 0, (size_t)(rows * node->pivots) * sizeof(entry));
    memset(p.growth, 0, (size_t)rows * sizeof(entry));
    form_panel(batch, lanes, node, p.lower.data);
    for (int32_t s = node->first_child; s >= 0; s = nodes[s].next_sibling) {
        add_update(batch, &nodes[s], 0, nodes[s].inner, p.lower, 0);
        add_growth(batch, &nodes[s], p.growth);
    }
    factor_columns(&p, node->pivots);

    const block update = update_of(batch, node);
    update_after(&p, node->pivots, node->below, update, false);
    memcpy(at(update, 0, node->below), p.growth + node->pivots,
           (size_t)node->below * sizeof(entry));
    for (int32_t s = node->first_child; s >= 0; s = nodes[s].next_sibling) {
        add_update(batch, &nodes[s], nodes[s].inner, nodes[s].below, update, node->pivots);
    }
}

static int64_t factor_sweep(const fd_batch *batch, fd_row_sizes *growth)
{
    const fd_structure *structure = batch->structure;
    const coefficients lanes = coefficients_of(batch);
    const entry *pivots = (entry *)batch->pivots;
    const entry *of_rows = (entry *)batch->stack + structure->scratch;
    entry largest = {0};
    entry weighted = {0};
    entry total = {0};
    int64_t done = 0;
    bool has_failed = false;
    for (int32_t s = 0; s < structure->supernode_count && !has_failed && !fd_stops_at(batch, s);
         s++) {
        factor_supernode(batch, &lanes, &structure->supernodes[s]);
        for (int32_t j = 0; j < structure->supernodes[s].pivots; j++, done++) {
            has_failed |= batch->systems[0].is_test && !(pivots[done][0] > 0);
            const entry row = sum_of_parts(of_rows[j]);
            largest = larger_parts(largest, row);
            if (batch->row_weights) {
                weighted = larger_parts(weighted, row * batch->row_weights[done]);
                total += row * batch->row_weights[done];
            }
        }
    }
    for (int lane = 0; lane < LANES; lane++) {
        const int part = WIDTH * lane;
        growth[lane] = (fd_row_sizes){largest[part], weighted[part], total[part]};
    }
    return done;
}

#endif
