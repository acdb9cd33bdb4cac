/* Nested dissection by METIS, in pieces between which the caller can cancel: METIS separates a
 * large piece once, and orders a small one whole. Twins, which have the same neighbours as the
 * orbitals of an atom do, go as one weighted vertex, their leader. */

#include "base/memory.h"
#include "engines/sparse/graph.h"
#include "engines/sparse/metis_calls.h"

/* Vertices of 20 times the mean degree go last at once: they would stall the coarsening. */
static const double hub_degrees = 20;

/* A piece's work is its neighbours plus ten for each vertex. On one Zen 3 core METIS orders this
 * much in about 0.2 s. */
enum { WORK_PER_VERTEX = 10, SMALL_PIECE = 700000 };

/* Where twins shrink the graph by this factor, METIS_NodeND too makes two attempts at a separator.
 */
static const double shrinkage_for_two_attempts = 1.5;

enum { OUTSIDE = -1 };

typedef struct {
    fdgpu_solver *solver;
    const fd_graph *graph;
    int32_t *leaders; /* in the order so far: a piece is a range of these */
    int32_t leader_count;
    int32_t *weight;    /* of a leader; 0 for its twins and for hubs */
    int32_t *next_twin; /* OUTSIDE at the end of a leader's list */
    int32_t *place;     /* within the piece in hand, or OUTSIDE */
    fd_metis_graph piece;
    idx_t *answer;
    idx_t *scratch;
} dissection;

static bool is_hub(const fd_graph *graph, int32_t v)
{
    const double mean = (double)graph->starts[graph->size] / graph->size;
    return (double)(graph->starts[v + 1] - graph->starts[v]) > hub_degrees * mean;
}

/* Summed over a vertex and its neighbours, this tells twins. A chance collision only costs fill. */
static uint64_t scramble(int32_t v)
{
    const uint64_t golden = 0x9e3779b97f4a7c15; /* 2^64 over the golden ratio */
    const uint64_t product = ((uint64_t)v + 1) * golden;
    return (product ^ product >> 29) * golden;
}

static int32_t leader_of(const dissection *d, const uint64_t *hashes, int32_t v)
{
    for (int64_t k = d->graph->starts[v]; k < d->graph->starts[v + 1]; k++) {
        const int32_t u = d->graph->neighbours[k];
        if (u < v && hashes[u] == hashes[v] && d->weight[u] > 0) {
            return u;
        }
    }
    return v;
}

static void find_leaders(dissection *d, uint64_t *hashes)
{
    const fd_graph *graph = d->graph;
    for (int32_t v = 0; v < graph->size; v++) {
        hashes[v] = scramble(v);
        for (int64_t k = graph->starts[v]; k < graph->starts[v + 1]; k++) {
            hashes[v] += scramble(graph->neighbours[k]);
        }
        d->weight[v] = 0;
        d->next_twin[v] = OUTSIDE;
        d->place[v] = OUTSIDE;
        if (is_hub(graph, v)) {
            continue;
        }
        const int32_t leader = leader_of(d, hashes, v);
        d->weight[leader]++;
        if (leader == v) {
            d->leaders[d->leader_count++] = v;
        } else {
            d->next_twin[v] = d->next_twin[leader];
            d->next_twin[leader] = v;
        }
    }
}

/* Makes `piece` the graph that these vertices span. */
static void extract(dissection *d, const int32_t *vertices, int32_t count)
{
    fd_metis_graph *piece = &d->piece;
    for (int32_t i = 0; i < count; i++) {
        d->place[vertices[i]] = i;
    }
    idx_t links = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t v = vertices[i];
        piece->starts[i] = links;
        piece->weights[i] = d->weight[v];
        for (int64_t k = d->graph->starts[v]; k < d->graph->starts[v + 1]; k++) {
            const int32_t place = d->place[d->graph->neighbours[k]];
            if (place != OUTSIDE) {
                piece->neighbours[links++] = place;
            }
        }
    }
    piece->starts[count] = links;
    piece->size = count;
    for (int32_t i = 0; i < count; i++) {
        d->place[vertices[i]] = OUTSIDE;
    }
}

/* Item k becomes the vertex that was at order[k]. */
static void rearrange(int32_t *vertices, int32_t count, idx_t *order)
{
    for (int32_t k = 0; k < count; k++) {
        order[k] = vertices[order[k]];
    }
    for (int32_t k = 0; k < count; k++) {
        vertices[k] = (int32_t)order[k];
    }
}

/* Puts the two sides first and the separator last, and counts all three. */
static fdgpu_status separate(dissection *d, int32_t *vertices, int32_t counts[FD_SEPARATOR + 1])
{
    FD_TRY(fd_metis_separate(d->solver, d->piece, d->answer));
    int32_t placed = 0;
    for (int side = 0; side <= FD_SEPARATOR; side++) {
        for (idx_t i = 0; i < d->piece.size; i++) {
            if (d->answer[i] == side) {
                d->scratch[placed++] = i;
                counts[side]++;
            }
        }
    }
    rearrange(vertices, placed, d->scratch);
    return FDGPU_OK;
}

/* METIS balances the sides, so the recursion's depth is a logarithm. */
static fdgpu_status dissect(dissection *d, int32_t first, int32_t count)
{
    FD_TRY(fd_progress(d->solver, "ordering", first > 0 ? (double)first / d->leader_count : 0));
    int32_t *vertices = d->leaders + first;
    extract(d, vertices, count);
    const int64_t links = d->piece.starts[count];
    if (links == 0) {
        return FDGPU_OK;
    }
    if (links + WORK_PER_VERTEX * (int64_t)count <= SMALL_PIECE) {
        FD_TRY(fd_metis_order(d->solver, d->piece, d->answer, d->scratch));
        rearrange(vertices, count, d->answer);
        return FDGPU_OK;
    }
    int32_t counts[FD_SEPARATOR + 1] = {0};
    FD_TRY(separate(d, vertices, counts));
    if (counts[0] == count || counts[1] == count) {
        return FDGPU_OK;
    }
    FD_TRY(dissect(d, first, counts[0]));
    return dissect(d, first + counts[0], counts[1]);
}

static void list_all(const dissection *d, int32_t *order)
{
    for (int32_t k = 0; k < d->leader_count; k++) {
        for (int32_t v = d->leaders[k]; v != OUTSIDE; v = d->next_twin[v]) {
            *order++ = v;
        }
    }
    for (int32_t v = 0; v < d->graph->size; v++) {
        if (is_hub(d->graph, v)) {
            *order++ = v;
        }
    }
}

bool fd_fits_metis(const fd_graph *graph)
{
    return sizeof(idx_t) == sizeof(int64_t) || graph->starts[graph->size] < INT32_MAX / 2;
}

/* `lists` has room for four lists of vertices, and `indices` for a piece and two more. */
static fdgpu_status order_within(dissection *d, uint64_t *hashes, int32_t *lists, idx_t *indices,
                                 int32_t *order)
{
    const int64_t size = d->graph->size;
    d->leaders = lists;
    d->weight = lists + size;
    d->next_twin = lists + 2 * size;
    d->place = lists + 3 * size;
    find_leaders(d, hashes);
    d->answer = indices;
    d->scratch = indices + size;
    d->piece = (fd_metis_graph){
        .weights = indices + 2 * size,
        .starts = indices + 3 * size,
        .neighbours = indices + 4 * size + 1,
        .attempts = (double)size > shrinkage_for_two_attempts * d->leader_count ? 2 : 1};
    FD_TRY(dissect(d, 0, d->leader_count));
    list_all(d, order);
    return FDGPU_OK;
}

fdgpu_status fd_dissect_by_metis(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    if (fd_metis_index_bits() != IDXTYPEWIDTH) {
        fd_warn(solver,
                "the METIS in this process has %d-bit indices, but fdgpu was built for %d-bit "
                "ones, so a slower order is used: build fdgpu with the program's METIS",
                fd_metis_index_bits(), IDXTYPEWIDTH);
        return fd_dissect_by_levels(solver, graph, order);
    }
    const int64_t size = graph->size;
    const char *purpose = "the ordering";
    uint64_t *hashes = fd_allocate(solver, size, sizeof *hashes, purpose);
    int32_t *lists = fd_allocate(solver, 4 * size, sizeof *lists, purpose);
    idx_t *indices =
        fd_allocate(solver, 4 * size + 1 + graph->starts[size], sizeof *indices, purpose);
    dissection d = {.solver = solver, .graph = graph};
    const fdgpu_status status = hashes && lists && indices
                                    ? order_within(&d, hashes, lists, indices, order)
                                    : FDGPU_ERROR_MEMORY;
    free(hashes);
    free(lists);
    free(indices);
    return status;
}
