/* Orders from the levels of a breadth-first search (George and Liu). Each level separates those
 * before it from those after it. On a lattice the levels run along diagonals, which cut it with
 * fewer sites than its axes do. */
#include <math.h>

#include "base/memory.h"
#include "engines/sparse/graph.h"

enum { UNSEEN = -1, PLACED = -2 };

/* Measured on squares and cubes: a fourth search, or smaller leaves, gain nothing. */
enum { SEARCHES = 3, LARGEST_LEAF = 8 };

/* A cut leaves at most this share on either side, which bounds the depth of the dissection. */
static const double largest_share = 0.8;

typedef struct {
    const fd_graph *graph;
    int32_t *level; /* of each vertex, or UNSEEN or PLACED */
    int32_t *queue; /* the component in hand, level by level */
    int32_t count;
    int32_t *order; /* filled from its end */
    int32_t unplaced;
} search;

static void search_from(search *s, int32_t root)
{
    const fd_graph *graph = s->graph;
    int32_t count = 1;
    s->queue[0] = root;
    s->level[root] = 0;
    for (int32_t head = 0; head < count; head++) {
        const int32_t vertex = s->queue[head];
        for (int64_t k = graph->starts[vertex]; k < graph->starts[vertex + 1]; k++) {
            if (s->level[graph->neighbours[k]] == UNSEEN) {
                s->level[graph->neighbours[k]] = s->level[vertex] + 1;
                s->queue[count++] = graph->neighbours[k];
            }
        }
    }
    s->count = count;
}

static void forget_levels(search *s)
{
    for (int32_t i = 0; i < s->count; i++) {
        s->level[s->queue[i]] = s->level[s->queue[i]] == PLACED ? PLACED : UNSEEN;
    }
}

/* Each search starts where the last ended, to find a root with many thin levels. */
static void search_component(search *s, int32_t vertex)
{
    search_from(s, vertex);
    for (int pass = 1; pass < SEARCHES; pass++) {
        forget_levels(s);
        search_from(s, s->queue[s->count - 1]);
    }
}

/* Where in the queue the level begins that is thinnest for the parts it leaves; 0 for none. */
static int32_t best_cut(const search *s)
{
    int32_t best = 0;
    double least = INFINITY;
    for (int32_t begin = 1, end = 1; end < s->count; end++) {
        if (s->level[s->queue[end]] != s->level[s->queue[begin]]) {
            const double after = s->count - end;
            const double thickness = (end - begin) / (begin * after);
            if (thickness < least && fmax(begin, after) < largest_share * s->count) {
                least = thickness;
                best = begin;
            }
            begin = end;
        }
    }
    return best;
}

static void place(search *s, int32_t vertex)
{
    s->order[--s->unplaced] = vertex;
    s->level[vertex] = PLACED;
}

/* Of a level, only the vertices that reach the next are needed to separate. */
static void place_separator(search *s, int32_t begin)
{
    const int32_t level = s->level[s->queue[begin]];
    for (int32_t i = begin; s->level[s->queue[i]] == level; i++) {
        const int32_t vertex = s->queue[i];
        for (int64_t k = s->graph->starts[vertex]; k < s->graph->starts[vertex + 1]; k++) {
            if (s->level[s->graph->neighbours[k]] > level) {
                place(s, vertex);
                break;
            }
        }
    }
}

static fdgpu_status order_components(fdgpu_solver *solver, const fd_graph *graph,
                                     int32_t largest_leaf, int32_t *order)
{
    int32_t *arrays = fd_allocate(solver, 2 * (int64_t)graph->size, sizeof *arrays, "the ordering");
    if (!arrays) {
        return FDGPU_ERROR_MEMORY;
    }
    search s = {graph, arrays, arrays + graph->size, 0, order, graph->size};
    for (int32_t vertex = 0; vertex < graph->size; vertex++) {
        s.level[vertex] = UNSEEN;
    }
    for (int32_t vertex = 0; vertex < graph->size; vertex++) {
        while (s.level[vertex] != PLACED) {
            search_component(&s, vertex);
            const int32_t cut = s.count > largest_leaf ? best_cut(&s) : 0;
            if (cut > 0) {
                place_separator(&s, cut);
                forget_levels(&s);
            }
            for (int32_t i = 0; cut == 0 && i < s.count; i++) {
                place(&s, s.queue[i]);
            }
        }
    }
    free(arrays);
    return FDGPU_OK;
}

fdgpu_status fd_order_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    return order_components(solver, graph, graph->size, order);
}

fdgpu_status fd_dissect_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    return order_components(solver, graph, LARGEST_LEAF, order);
}
