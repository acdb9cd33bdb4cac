#include "engines/sparse/structure.h"

#include "base/memory.h"

/* What is needed only while the structure is built. */
typedef struct {
    int32_t *vertex;   /* of each column */
    int32_t *owner;    /* the supernode of each column */
    int32_t *last_row; /* of each supernode: the latest row that it was given */
    int32_t *filled;   /* of each supernode: how many rows its front has so far */
} builder;

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t front_rows(const fd_supernode *node)
{
    return (int64_t)node->pivots + node->below;
}

/* Supernodes follow in the order of their top columns, which is a postorder of their own tree. */
static void list_supernodes(const fd_tree *tree, builder work, fd_structure *structure)
{
    int32_t *number = work.last_row;
    for (int32_t j = 0, count = 0, first = 0; j < structure->size; j++) {
        if (tree->top[j] == j) {
            number[j] = count;
            work.filled[count] = 0;
            structure->supernodes[count++] = (fd_supernode){.first = first,
                                                            .pivots = tree->pivots[j],
                                                            .below = tree->below[j],
                                                            .parent = tree->parent[j],
                                                            .first_child = -1,
                                                            .next_sibling = -1};
            first += tree->pivots[j];
        }
    }
    for (int32_t j = 0; j < structure->size; j++) {
        const int32_t s = number[tree->top[j]];
        const int32_t column = structure->supernodes[s].first + work.filled[s]++;
        work.vertex[column] = tree->vertex[j];
        work.owner[column] = s;
        structure->rank[tree->vertex[j]] = column;
    }
    for (int32_t s = structure->supernode_count - 1; s >= 0; s--) {
        fd_supernode *node = &structure->supernodes[s];
        if (node->parent >= 0) {
            node->parent = number[tree->top[node->parent]];
            node->next_sibling = structure->supernodes[node->parent].first_child;
            structure->supernodes[node->parent].first_child = s;
        }
    }
}

/* Even and odd levels of the tree use a stack each, so that a supernode is written on one while its
 * children or its parent are read from the other, and nothing is ever moved. */
typedef struct {
    int64_t top[2];
    int64_t peak[2];
} stacks;

static int64_t push(stacks *pair, int side, int64_t size)
{
    pair->top[side] += size;
    pair->peak[side] = larger(pair->peak[side], pair->top[side]);
    return pair->top[side] - size;
}

/* A front of the inverse lasts until its last child, in the order of the sweep, has read it. */
static stacks stack_fronts(fd_structure *structure, int32_t *side)
{
    stacks pair = {{0}, {0}};
    for (int32_t s = structure->supernode_count - 1; s >= 0; s--) {
        fd_supernode *node = &structure->supernodes[s];
        side[s] = node->parent >= 0 && !side[node->parent];
        node->front = push(&pair, side[s], front_rows(node) * front_rows(node));
        if (node->parent >= 0 && structure->supernodes[node->parent].first_child == s) {
            pair.top[!side[s]] = structure->supernodes[node->parent].front;
        }
        if (node->first_child < 0) {
            pair.top[side[s]] = node->front;
        }
    }
    return pair;
}

static stacks stack_updates(fd_structure *structure, const int32_t *side)
{
    stacks pair = {{0}, {0}};
    for (int32_t s = 0; s < structure->supernode_count; s++) {
        fd_supernode *node = &structure->supernodes[s];
        node->update = push(&pair, side[s], node->below * (node->below + (int64_t)1));
        if (node->first_child >= 0) {
            pair.top[!side[s]] = structure->supernodes[node->first_child].update;
        }
    }
    return pair;
}

/* Sets every offset, and returns the number of places. */
static int64_t lay_out(fd_structure *structure, int32_t *side)
{
    const stacks fronts = stack_fronts(structure, side);
    const stacks updates = stack_updates(structure, side);
    int64_t places = 0;
    int64_t largest_scratch = 0;
    for (int32_t s = 0; s < structure->supernode_count; s++) {
        fd_supernode *node = &structure->supernodes[s];
        node->front += side[s] ? fronts.peak[0] : 0;
        node->update += side[s] ? updates.peak[0] : 0;
        node->places = places;
        node->panel = structure->factor_size;
        places += node->below;
        structure->largest_front = larger(structure->largest_front, front_rows(node));
        structure->factor_size += front_rows(node) * node->pivots;
        largest_scratch = larger(largest_scratch, front_rows(node) * (node->pivots + (int64_t)1));
    }
    structure->scratch = updates.peak[0] + updates.peak[1];
    structure->stack_size = /* a tile may read one entry too far */
        1 + larger(structure->scratch + largest_scratch, fronts.peak[0] + fronts.peak[1]);
    return places;
}

/* Gives `row` to supernode s and to those ancestors that lack it, and returns its place in s. Rows
 * come in ascending order, so the latest is the last of each front so far. */
static int32_t spread_row(fd_structure *structure, builder work, int32_t s, int32_t row)
{
    int32_t place_in_first = 0;
    for (int32_t *place = &place_in_first;; s = structure->supernodes[s].parent) {
        fd_supernode *node = &structure->supernodes[s];
        if (s == work.owner[row]) {
            *place = row - node->first;
            return place_in_first;
        }
        if (work.last_row[s] == row) {
            *place = work.filled[s] - 1;
            return place_in_first;
        }
        work.last_row[s] = row;
        node->inner += node->parent == work.owner[row];
        *place = work.filled[s]++;
        place = &structure->places[node->places + *place - node->pivots];
    }
}

static void number_entries(const fd_graph *graph, builder work, fd_structure *structure)
{
    int64_t *next = structure->starts + 1; /* where a column begins, and once it is filled, ends */
    structure->starts[0] = next[0] = structure->size;
    for (int32_t j = 0; j < structure->size; j++) {
        work.last_row[j] = -1;
        next[j + 1] = next[j];
        for (int64_t k = graph->starts[work.vertex[j]]; k < graph->starts[work.vertex[j] + 1];
             k++) {
            next[j + 1] += structure->rank[graph->neighbours[k]] > j;
        }
    }
    for (int32_t i = 0; i < structure->size; i++) {
        const fd_supernode *own = &structure->supernodes[work.owner[i]];
        structure->rows[i] = i;
        structure->offsets[i] = (i - own->first) * (front_rows(own) + 1);
        for (int64_t k = graph->starts[work.vertex[i]]; k < graph->starts[work.vertex[i] + 1];
             k++) {
            const int32_t j = structure->rank[graph->neighbours[k]];
            if (j < i) {
                const fd_supernode *node = &structure->supernodes[work.owner[j]];
                structure->rows[next[j]] = i;
                structure->offsets[next[j]++] = spread_row(structure, work, work.owner[j], i) +
                                                (j - node->first) * front_rows(node);
            }
        }
    }
}

fdgpu_status fd_structure_create(fdgpu_solver *solver, const fd_graph *graph, const fd_tree *tree,
                                 fd_structure *structure)
{
    static const char purpose[] = "the structure of the factor";
    const int64_t size = graph->size;
    const int64_t entries = size + graph->starts[size] / 2;
    int32_t count = 0;
    for (int32_t j = 0; j < size; j++) {
        count += tree->top[j] == j;
    }
    *structure =
        (fd_structure){.size = graph->size,
                       .supernode_count = count,
                       .supernodes = fd_allocate(solver, count, sizeof(fd_supernode), purpose),
                       .rank = fd_allocate(solver, size, sizeof(int32_t), purpose),
                       .entries = entries,
                       .starts = fd_allocate(solver, size + 2, sizeof(int64_t), purpose),
                       .rows = fd_allocate(solver, entries, sizeof(int32_t), purpose),
                       .offsets = fd_allocate(solver, entries, sizeof(int64_t), purpose),
                       .seconds = tree->seconds};
    int32_t *arrays = fd_allocate(solver, 4 * size, sizeof *arrays, purpose);
    if (arrays && structure->supernodes && structure->rank && structure->starts &&
        structure->rows && structure->offsets) {
        const builder work = {arrays, arrays + size, arrays + 2 * size, arrays + 3 * size};
        list_supernodes(tree, work, structure);
        const int64_t places = lay_out(structure, work.last_row);
        structure->places = fd_allocate(solver, places, sizeof(int32_t), purpose);
        if (structure->places) {
            number_entries(graph, work, structure);
        }
    }
    free(arrays);
    if (!structure->places) {
        fd_structure_free(structure);
        return FDGPU_ERROR_MEMORY;
    }
    return FDGPU_OK;
}

void fd_structure_free(fd_structure *structure)
{
    free(structure->supernodes);
    free(structure->places);
    free(structure->rank);
    free(structure->starts);
    free(structure->rows);
    free(structure->offsets);
    *structure = (fd_structure){0};
}
