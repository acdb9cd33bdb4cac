/* The choice of an order: the caller's own, two from levels, one by degrees, then METIS's, each
 * only if it can repay its cost. The one with the least expected time wins. */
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

typedef struct {
    fdgpu_solver *solver;
    const fd_graph *graph;
    int32_t *order; /* room for two */
    fd_tree best;
} contest;

/* Replaces the best tree if this order is faster. */
static fdgpu_status enter(contest *c, const int32_t *order)
{
    FD_TRY(fd_between_passes(c->solver, c->graph));
    fd_tree tree;
    FD_TRY(fd_tree_create(c->solver, c->graph, order, &tree));
    if (c->best.vertex && c->best.seconds <= tree.seconds) {
        fd_tree_free(&tree);
    } else {
        fd_tree_free(&c->best);
        c->best = tree;
    }
    return fd_between_passes(c->solver, c->graph);
}

/* Nothing improves on an order with no fill. */
static fdgpu_status consider(contest *c, ordering *method)
{
    if (c->best.vertex && c->best.fill == 0) {
        return FDGPU_OK;
    }
    FD_TRY(method(c->solver, c->graph, c->order));
    return enter(c, c->order);
}

static fdgpu_status consider_degrees(void *c)
{
    return consider(c, fd_order_by_degree);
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

static fdgpu_status choose_order(contest *c, double futile_seconds)
{
    const fd_graph *graph = c->graph;
    const double metis_per_shift = (metis_per_vertex * graph->size +
                                    metis_per_neighbour * (double)graph->starts[graph->size]) /
                                   shifts_to_repay;
    const bool is_lattice = looks_like_lattice(graph);
    FD_TRY(consider(c, order_as_given));
    FD_TRY(consider(c, fd_order_by_levels));
    if (c->best.fill > 0 && c->best.seconds > levels_share * metis_per_shift) {
        int32_t *dissection = c->order + graph->size;
        FD_TRY(fd_dissect_beside(c->solver, graph, dissection, is_lattice ? NULL : consider_degrees,
                                 c));
        FD_TRY(enter(c, dissection));
    }
    const double saving = c->best.seconds * (is_lattice ? saving_on_lattices : 1);
    const bool may_try = metis_per_shift < share_for_metis * futile_seconds;
    if (c->best.seconds > (may_try ? most_gain : 1) * futile_seconds) {
        fd_tree_free(&c->best);
    } else if (saving > metis_per_shift && fd_fits_metis(graph)) {
        FD_TRY(fd_progress(c->solver, "ordering", 0));
        FD_TRY(consider(c, fd_dissect_by_metis));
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

    contest c = {solver, &graph,
                 fd_allocate(solver, 2 * (int64_t)graph.size, sizeof *c.order, "the ordering")};
    status = c.order ? choose_order(&c, futile_seconds) : FDGPU_ERROR_MEMORY;
    free(c.order);
    if (status == FDGPU_OK && c.best.vertex) {
        status = fd_structure_create(solver, &graph, &c.best, structure);
    }
    fd_tree_free(&c.best);
    fd_graph_free(&graph);
    return status;
}
