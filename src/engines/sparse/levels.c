/* Orders from the levels of a breadth-first search (George and Liu). Each level separates those
 * before it from those after it. On a lattice the levels run along diagonals, which cut it with
 * fewer sites than its axes do. */
#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "engines/sparse/graph.h"
#include "engines/sparse/watch.h"

enum { UNSEEN = -1, PLACED = -2 };

/* Measured on squares and cubes: a fourth search, or smaller leaves, gain nothing. */
enum { SEARCHES = 3, LARGEST_LEAF = 8 };

/* A cut leaves at most this share on either side, which bounds the depth of the dissection. */
static const double largest_share = 0.8;

/* Components of this size take a millisecond or more to dissect, which is worth a task. */
enum { SHARED_COMPONENT = 2000 };

/* A part of the graph that placed vertices separate from all others, so that it has its own range
 * of each array but `level`. */
typedef struct {
    const fd_graph *graph;
    fd_watch *watch;
    int32_t largest_leaf;
    int32_t *vertices; /* ascending */
    int32_t size;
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

/* Splits off the unplaced vertices of the levels up to `last`. Call it in place of forget_levels.
 * The part that remains loses its placed vertices. */
static search split_off(search *s, int32_t last)
{
    int32_t kept = 0;
    int32_t taken = 0;
    for (int32_t i = 0; i < s->size; i++) {
        const int32_t vertex = s->vertices[i];
        const int32_t level = s->level[vertex];
        if (level != PLACED) {
            *(level != UNSEEN && level <= last ? &s->queue[taken++] : &s->vertices[kept++]) =
                vertex;
            s->level[vertex] = UNSEEN;
        }
    }
    search part = *s;
    part.vertices = memcpy(s->vertices + kept, s->queue, (size_t)taken * sizeof *s->queue);
    part.queue += kept;
    part.order += kept;
    part.size = part.unplaced = taken;
    s->size = s->unplaced = kept;
    return part;
}

/* Each search starts from the least vertex of its component, so the order within each component is
 * the same however the work is shared. A split takes a pass over the part, and so is only for a
 * component that fills much of it. */
static void order_part(search s)
{
    enum { PART_PER_COMPONENT = 8 };
    for (int32_t next = 0; next < s.size;) {
        if (s.level[s.vertices[next]] == PLACED) {
            next++;
            continue;
        }
        search_component(&s, s.vertices[next]);
        if (s.count >= SHARED_COMPONENT && fd_watch_stops(s.watch)) {
            return;
        }
        const int32_t cut = s.count > s.largest_leaf ? best_cut(&s) : 0;
        if (cut == 0) {
            for (int32_t i = 0; i < s.count; i++) {
                place(&s, s.queue[i]);
            }
            continue;
        }
        const int32_t level = s.level[s.queue[cut]];
        place_separator(&s, cut);
        if (s.count >= SHARED_COMPONENT && s.count >= s.size / PART_PER_COMPONENT) {
            const search part = split_off(&s, level);
            next = 0;
#pragma omp task firstprivate(part)
            order_part(part);
        } else {
            forget_levels(&s);
        }
    }
}

static fdgpu_status order_graph(fdgpu_solver *solver, search s, fdgpu_status (*other_work)(void *),
                                void *argument)
{
    const int64_t size = s.size = s.unplaced = s.graph->size;
    s.level = fd_allocate(solver, 3 * size, sizeof *s.level, "the ordering");
    if (!s.level) {
        return FDGPU_ERROR_MEMORY;
    }
    s.queue = s.level + size;
    s.vertices = s.level + 2 * size;
    for (int32_t vertex = 0; vertex < size; vertex++) {
        s.level[vertex] = UNSEEN;
        s.vertices[vertex] = vertex;
    }
    fd_watch watch = fd_new_watch(solver);
    fd_watch_start(&watch, "ordering");
    s.watch = &watch;
    fdgpu_status status = FDGPU_OK;
#pragma omp parallel if (s.largest_leaf < size && size >= SHARED_COMPONENT)
    if (omp_get_thread_num() == 0) {
#pragma omp task firstprivate(s)
        order_part(s);
        status = other_work && !watch.is_cancelled ? other_work(argument) : FDGPU_OK;
        watch.is_cancelled = watch.is_cancelled || status != FDGPU_OK;
    }
    free(s.level);
    return status == FDGPU_OK ? fd_watch_status(&watch) : status;
}

fdgpu_status fd_order_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    const search whole = {.graph = graph, .largest_leaf = graph->size, .order = order};
    return order_graph(solver, whole, NULL, NULL);
}

fdgpu_status fd_dissect_beside(fdgpu_solver *solver, const fd_graph *graph, int32_t *order,
                               fdgpu_status (*other_work)(void *), void *argument)
{
    const search whole = {.graph = graph, .largest_leaf = LARGEST_LEAF, .order = order};
    return order_graph(solver, whole, other_work, argument);
}

fdgpu_status fd_dissect_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    return fd_dissect_beside(solver, graph, order, NULL, NULL);
}
