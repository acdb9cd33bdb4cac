/* The choice of an order: the caller's own, then by levels, then by nested dissection, each only if
 * it can repay its cost. The one with the least expected time wins. */
#include "base/memory.h"
#include "engines/sparse/structure.h"

/* METIS's time on one Zen 3 core, fitted to chains, lattices and molecules. */
static const double dissection_per_vertex = 3e-6;
static const double dissection_per_neighbour = 0.3e-6;

/* The shifts over which a better order must repay its cost: a few solves. */
static const double shifts_to_repay = 20;

/* The most that dissection gained over the order by levels, on matrices so small or so full that a
 * dense engine is a rival. */
static const double most_gain = 8;

/* Replaces `best` if `order` is faster. */
static fdgpu_status consider(fdgpu_solver *solver, const fd_graph *graph, const int32_t *order,
                             fd_tree *best)
{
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

static fdgpu_status choose_order(fdgpu_solver *solver, const fd_graph *graph, double futile_seconds,
                                 int32_t *order, fd_tree *best)
{
    for (int32_t j = 0; j < graph->size; j++) {
        order[j] = j;
    }
    FD_TRY(consider(solver, graph, order, best));
    if (best->fill > 0) {
        FD_TRY(fd_order_by_levels(solver, graph, order));
        FD_TRY(consider(solver, graph, order, best));
    }
    const double cost = dissection_per_vertex * graph->size +
                        dissection_per_neighbour * (double)graph->starts[graph->size];
    if (best->seconds > most_gain * futile_seconds) {
        fd_tree_free(best);
    } else if (best->fill > 0 && shifts_to_repay * best->seconds > cost && fd_can_dissect(graph)) {
        FD_TRY(fd_progress(solver, "ordering", 0));
        FD_TRY(fd_order_by_dissection(solver, graph, order));
        FD_TRY(consider(solver, graph, order, best));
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
