/* The choice of an order: the caller's own, two from levels, then METIS's, each only if it can
 * repay its cost. The one with the least expected time wins. */
#include <math.h>

#include "base/memory.h"
#include "engines/sparse/structure.h"

/* METIS's time on one Zen 3 core, fitted to lattices and molecules. Levels take a tenth of it. */
static const double metis_per_vertex = 3e-6;
static const double metis_per_neighbour = 0.3e-6;
static const double levels_share = 0.1;

/* The shifts over which a better order must repay its cost. */
static const double shifts_to_repay = 20;

/* On lattices, METIS's order saved from -45 to 35% of the time of the dissection by levels. On
 * molecules and random points, whose degrees spread more than this, it saved 60 to 95%. */
static const double saving_on_lattices = 0.1;
static const double spread_of_lattices = 0.15;

/* Where a dense engine is ahead, METIS gets a chance only if that engine is ahead by less than
 * METIS gains on compact systems, and if the attempt costs a small share of its time. */
static const double most_gain = 4;
static const double share_for_metis = 0.1;

typedef fdgpu_status ordering(fdgpu_solver *solver, const fd_graph *graph, int32_t *order);

static fdgpu_status order_as_given(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    (void)solver;
    for (int32_t j = 0; j < graph->size; j++) {
        order[j] = j;
    }
    return FDGPU_OK;
}

/* Replaces `best` if the method's order is faster. Nothing improves on an order with no fill. */
static fdgpu_status consider(fdgpu_solver *solver, const fd_graph *graph, ordering *method,
                             int32_t *order, fd_tree *best)
{
    if (best->vertex && best->fill == 0) {
        return FDGPU_OK;
    }
    FD_TRY(method(solver, graph, order));
    fd_tree tree;
    FD_TRY(fd_tree_create(solver, graph, order, &tree));
    if (best->vertex && best->seconds <= tree.seconds) {
        fd_tree_free(&tree);
    } else {
        fd_tree_free(best);
        *best = tree;
    }
    return FDGPU_OK;
}

static bool looks_like_lattice(const fd_graph *graph)
{
    const double mean = (double)graph->starts[graph->size] / graph->size;
    double variance = 0;
    for (int32_t j = 0; j < graph->size; j++) {
        const double deviation = (double)(graph->starts[j + 1] - graph->starts[j]) - mean;
        variance += deviation * deviation / graph->size;
    }
    return sqrt(variance) < spread_of_lattices * mean;
}

static fdgpu_status choose_order(fdgpu_solver *solver, const fd_graph *graph, double futile_seconds,
                                 int32_t *order, fd_tree *best)
{
    const double metis_per_shift = (metis_per_vertex * graph->size +
                                    metis_per_neighbour * (double)graph->starts[graph->size]) /
                                   shifts_to_repay;
    FD_TRY(consider(solver, graph, order_as_given, order, best));
    FD_TRY(consider(solver, graph, fd_order_by_levels, order, best));
    if (best->seconds > levels_share * metis_per_shift) {
        FD_TRY(consider(solver, graph, fd_dissect_by_levels, order, best));
    }
    const double saving = best->seconds * (looks_like_lattice(graph) ? saving_on_lattices : 1);
    const bool may_try = metis_per_shift < share_for_metis * futile_seconds;
    if (best->seconds > (may_try ? most_gain : 1) * futile_seconds) {
        fd_tree_free(best);
    } else if (saving > metis_per_shift && fd_fits_metis(graph)) {
        FD_TRY(fd_progress(solver, "ordering", 0));
        FD_TRY(consider(solver, graph, fd_dissect_by_metis, order, best));
    }
    return FDGPU_OK;
}

fdgpu_status fd_structure_analyse(fdgpu_solver *solver, int count,
                                  const fdgpu_matrix *const *matrices, double futile_seconds,
                                  fd_structure *structure)
{
    fd_pattern pattern;
    FD_TRY(fd_pattern_union(solver, count, matrices, false, &pattern));
    fd_graph graph;
    fdgpu_status status = fd_graph_create(solver, &pattern, &graph);
    fd_pattern_free(&pattern);
    FD_TRY(status);

    fd_tree best = {0};
    int32_t *order = fd_allocate(solver, graph.size, sizeof *order, "the ordering");
    status =
        order ? choose_order(solver, &graph, futile_seconds, order, &best) : FDGPU_ERROR_MEMORY;
    free(order);
    if (status == FDGPU_OK && best.vertex) {
        status = fd_structure_create(solver, &graph, &best, structure);
    }
    fd_tree_free(&best);
    fd_graph_free(&graph);
    return status;
}
