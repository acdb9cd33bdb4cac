/* An order by approximate degrees (Amestoy, Davis and Duff, 1996). An eliminated vertex becomes
 * an element, which stands for the clique of its members, so the graph never grows. With L_p the
 * members of the newest element, the degree of each of them is at most
 *
 *     |L_p| + |its own neighbours outside L_p| + sum over its other elements of |L_e \ L_p|.
 *
 * Vertices with equal lists are twins, and go on as one, with a weight. The next pivot is the one
 * that would add the least fill for each of its twins (Rothberg and Eisenstat, 1998), taken as
 * (degree^2 - |L_p|^2)/weight. The root of that is its score. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "engines/sparse/graph.h"

enum { NONE = -1 };

/* A vertex with more than this many times sqrt(N) neighbours goes last: it would be in every list.
 */
static const double hub_factor = 10;

/* Entries of lists that are read between two reports: about 0.05 s. */
enum { WORK_PER_REPORT = 10000000 };

typedef enum { VARIABLE, ELEMENT, GONE } vertex_state;

typedef struct {
    vertex_state state;
    int32_t length; /* of its list: a variable's neighbours and elements, or an element's members */
    int32_t weight; /* a variable and its twins, or all the members of an element */
    int32_t degree; /* of a variable; of an element, |L_e \ L_p| */
    int32_t score;  /* of a variable */
    int32_t mark;   /* the last pivot that reached it */
    int32_t next;   /* among the variables of its score, or of its hash */
    int32_t previous;  /* among those of its score; while it is in L_p, its hash */
    int32_t next_twin; /* a ring */
    int32_t *list;
} vertex;

typedef struct {
    int32_t size;
    vertex *vertices;
    int32_t *of_score; /* the first variable of each */
    int32_t *of_hash;
    int32_t *compared; /* of each vertex: the last variable in whose list it was found */
    int32_t least_score;
    int32_t *members; /* the lists of the elements, in the order of their making */
    int32_t *members_end;
    int32_t *free_members;
    int32_t *order;
    int32_t placed;
    int64_t work;
} quotient;

static void link_by_score(quotient *q, int32_t i)
{
    vertex *v = &q->vertices[i];
    v->previous = NONE;
    v->next = q->of_score[v->score];
    if (v->next != NONE) {
        q->vertices[v->next].previous = i;
    }
    q->of_score[v->score] = i;
    q->least_score = v->score < q->least_score ? v->score : q->least_score;
}

static void unlink_by_score(quotient *q, const vertex *v)
{
    *(v->previous == NONE ? &q->of_score[v->score] : &q->vertices[v->previous].next) = v->next;
    if (v->next != NONE) {
        q->vertices[v->next].previous = v->previous;
    }
}

static void place_with_twins(quotient *q, int32_t i)
{
    int32_t twin = i;
    do {
        q->order[q->placed++] = twin;
        twin = q->vertices[twin].next_twin;
    } while (twin != i);
    q->vertices[i].state = GONE;
}

/* The elements that remain never have more members than the graph had neighbours. */
static void compact_members(quotient *q)
{
    q->free_members = q->members;
    for (int32_t k = 0; k < q->placed; k++) {
        vertex *e = &q->vertices[q->order[k]];
        if (e->state == ELEMENT) {
            e->list = memmove(q->free_members, e->list, (size_t)e->length * sizeof *e->list);
            q->free_members += e->length;
        }
    }
}

static void take_members(quotient *q, int32_t p, const int32_t *list, int32_t length)
{
    for (int32_t k = 0; k < length; k++) {
        vertex *v = &q->vertices[list[k]];
        if (v->state == VARIABLE && v->mark != p) {
            v->mark = p;
            unlink_by_score(q, v);
            *q->free_members++ = list[k];
        }
    }
}

/* The pivot takes in its neighbours and its elements. It becomes an ELEMENT only at the end. */
static void gather_members(quotient *q, int32_t p)
{
    if (q->members_end - q->free_members < q->size) {
        compact_members(q);
    }
    vertex *pivot = &q->vertices[p];
    int32_t *members = q->free_members;
    take_members(q, p, pivot->list, pivot->length);
    for (int32_t k = 0; k < pivot->length; k++) {
        vertex *e = &q->vertices[pivot->list[k]];
        if (e->state == ELEMENT) {
            take_members(q, p, e->list, e->length);
            e->state = GONE;
        }
    }
    pivot->list = members;
    pivot->length = (int32_t)(q->free_members - members);
}

static void subtract_from_elements(quotient *q, int32_t p, const vertex *member)
{
    for (int32_t k = 0; k < member->length; k++) {
        vertex *e = &q->vertices[member->list[k]];
        if (e->state == ELEMENT) {
            e->degree = (e->mark == p ? e->degree : e->weight) - member->weight;
            e->mark = p;
        }
    }
}

/* Drops from a member's list what the pivot now covers, which frees a place for the pivot itself.
 * Leaves its degree without |L_p|. A member with no other neighbour goes with the pivot. */
static void update_member(quotient *q, int32_t p, int32_t i)
{
    vertex *v = &q->vertices[i];
    int32_t kept = 0;
    int64_t outside = 0;
    int64_t hash = 0;
    for (int32_t k = 0; k < v->length; k++) {
        vertex *u = &q->vertices[v->list[k]];
        u->state = u->state == ELEMENT && u->degree == 0 ? GONE : u->state;
        if (u->state == ELEMENT || (u->state == VARIABLE && u->mark != p)) {
            outside += u->state == ELEMENT ? u->degree : u->weight;
            hash += v->list[k];
            v->list[kept++] = v->list[k];
        }
    }
    q->work += v->length;
    if (kept == 0) {
        place_with_twins(q, i);
        return;
    }
    v->list[kept] = p;
    v->length = kept + 1;
    v->degree = outside < v->degree ? (int32_t)outside : v->degree;
    v->previous = (int32_t)(hash % q->size);
    v->next = q->of_hash[v->previous];
    q->of_hash[v->previous] = i;
}

/* Merges into variable i its twins among those that follow it in its hash's chain. */
static void merge_twins(quotient *q, int32_t i)
{
    vertex *v = &q->vertices[i];
    for (int32_t k = 0; k < v->length; k++) {
        q->compared[v->list[k]] = i;
    }
    for (int32_t j = v->next; j != NONE; j = q->vertices[j].next) {
        vertex *u = &q->vertices[j];
        int32_t same = 0;
        while (u->state == VARIABLE && same < u->length && q->compared[u->list[same]] == i) {
            same++;
        }
        if (same == v->length && same == u->length) {
            const int32_t after = v->next_twin;
            v->next_twin = u->next_twin;
            u->next_twin = after;
            v->weight += u->weight;
            u->state = GONE;
        }
    }
    for (int32_t k = 0; k < v->length; k++) {
        q->compared[v->list[k]] = NONE;
    }
}

static void find_twins(quotient *q, int32_t hash)
{
    for (int32_t i = q->of_hash[hash]; i != NONE; i = q->vertices[i].next) {
        if (q->vertices[i].state == VARIABLE && q->vertices[i].next != NONE) {
            merge_twins(q, i);
        }
    }
    q->of_hash[hash] = NONE;
}

static void finish_element(quotient *q, vertex *pivot)
{
    int32_t kept = 0;
    pivot->weight = 0;
    for (int32_t k = 0; k < pivot->length; k++) {
        if (q->vertices[pivot->list[k]].state == VARIABLE) {
            pivot->weight += q->vertices[pivot->list[k]].weight;
            pivot->list[kept++] = pivot->list[k];
        }
    }
    pivot->length = kept;
    pivot->state = ELEMENT;
    for (int32_t k = 0; k < kept; k++) {
        vertex *v = &q->vertices[pivot->list[k]];
        const int64_t bound = (int64_t)v->degree + pivot->weight;
        v->degree =
            (int32_t)(bound < q->size - q->placed ? bound : q->size - q->placed) - v->weight;
        const double joined = pivot->weight - v->weight;
        const double fill = (double)v->degree * v->degree - joined * joined;
        v->score = (int32_t)sqrt(fill / v->weight);
        link_by_score(q, pivot->list[k]);
    }
}

static void eliminate(quotient *q, int32_t p)
{
    vertex *pivot = &q->vertices[p];
    unlink_by_score(q, pivot);
    place_with_twins(q, p);
    gather_members(q, p);
    for (int32_t k = 0; k < pivot->length; k++) {
        subtract_from_elements(q, p, &q->vertices[pivot->list[k]]);
    }
    for (int32_t k = 0; k < pivot->length; k++) {
        update_member(q, p, pivot->list[k]);
    }
    for (int32_t k = 0; k < pivot->length; k++) {
        if (q->vertices[pivot->list[k]].state == VARIABLE) {
            find_twins(q, q->vertices[pivot->list[k]].previous);
        }
    }
    finish_element(q, pivot);
}

/* `lists` is a copy of the graph's neighbours. */
static fdgpu_status order_all(fdgpu_solver *solver, const fd_graph *graph, int32_t *lists,
                              quotient *q)
{
    int32_t wanted = q->size;
    for (int32_t i = q->size - 1; i >= 0; i--) {
        const int32_t degree = (int32_t)(graph->starts[i + 1] - graph->starts[i]);
        q->vertices[i] = (vertex){.length = degree,
                                  .weight = 1,
                                  .degree = degree,
                                  .score = degree,
                                  .mark = NONE,
                                  .next_twin = i,
                                  .list = lists + graph->starts[i]};
        if (degree > hub_factor * sqrt(q->size)) {
            q->vertices[i].state = GONE;
            q->order[--wanted] = i;
        } else {
            link_by_score(q, i);
        }
    }
    while (q->placed < wanted) {
        while (q->of_score[q->least_score] == NONE) {
            q->least_score++;
        }
        eliminate(q, q->of_score[q->least_score]);
        if (q->work > WORK_PER_REPORT) {
            q->work = 0;
            FD_TRY(fd_progress(solver, "ordering", (double)q->placed / q->size));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_order_by_degree(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    const int64_t size = graph->size;
    const int64_t links = graph->starts[size];
    const int64_t room = 2 * (links + size);
    vertex *vertices = fd_allocate(solver, size, sizeof *vertices, "the ordering");
    int32_t *arrays = fd_allocate(solver, 3 * size + links + room, sizeof *arrays, "the ordering");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (vertices && arrays) {
        int32_t *lists = arrays + 3 * size;
        memset(arrays, NONE, 3 * (size_t)size * sizeof *arrays);
        memcpy(lists, graph->neighbours, (size_t)links * sizeof *lists);
        quotient q = {.size = graph->size,
                      .vertices = vertices,
                      .of_score = arrays,
                      .of_hash = arrays + size,
                      .compared = arrays + 2 * size,
                      .members = lists + links,
                      .members_end = lists + links + room,
                      .free_members = lists + links,
                      .order = order};
        status = order_all(solver, graph, lists, &q);
    }
    free(vertices);
    free(arrays);
    return status;
}
