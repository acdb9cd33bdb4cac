/* The elimination tree (Liu), column counts in nearly linear time (Gilbert, Ng and Peyton), and
 * supernodes that take in zeros wherever a model of the time says that it pays. */
#include "engines/sparse/tree.h"

#include <string.h>

#include "base/memory.h"

/* Seconds for one shift of two side by side, fitted on one Zen 3 core; bench/sparse checks them. */
static const double per_supernode = 20e-9;
static const double per_pivot = 12e-9;
static const double per_panel_entry = 3.2e-9;
static const double per_update_entry = 0.7e-9;
static const double per_product = 0.2e-9;

double fd_supernode_seconds(double pivots, double below)
{
    const double rows = pivots + below;
    const double products = (rows * rows * rows - below * below * below) / 2;
    return per_supernode + (per_pivot + per_panel_entry * rows) * pivots +
           per_update_entry * below * below + per_product * products;
}

static void invert_order(int32_t size, const int32_t *order, int32_t *rank)
{
    for (int32_t j = 0; j < size; j++) {
        rank[order[j]] = j;
    }
}

/* Row i becomes the parent of every tree so far in which it has an entry. */
static void find_parents(const fd_graph *graph, const int32_t *order, const int32_t *rank,
                         int32_t *ancestor, int32_t *parent)
{
    for (int32_t i = 0; i < graph->size; i++) {
        parent[i] = -1;
        ancestor[i] = i;
        for (int64_t k = graph->starts[order[i]]; k < graph->starts[order[i] + 1]; k++) {
            for (int32_t j = rank[graph->neighbours[k]]; j < i;) {
                const int32_t next = ancestor[j];
                ancestor[j] = i;
                parent[j] = next == j ? i : parent[j];
                j = next == j ? i : next;
            }
        }
    }
}

/* Each column takes the end of the range that its parent has left, as long as its own subtree. */
static void number_in_postorder(int32_t size, const int32_t *order, const int32_t *parent,
                                int32_t *room, int32_t *number, fd_tree *tree)
{
    memset(room, 0, (size_t)size * sizeof *room);
    for (int32_t j = 0; j < size; j++) {
        room[j]++;
        if (parent[j] >= 0) {
            room[parent[j]] += room[j];
        }
    }
    int32_t room_for_roots = size;
    for (int32_t j = size - 1; j >= 0; j--) {
        int32_t *end = parent[j] < 0 ? &room_for_roots : &room[parent[j]];
        number[j] = *end - 1;
        *end -= room[j];
        room[j] = number[j];
        tree->vertex[number[j]] = order[j];
        tree->parent[number[j]] = parent[j] < 0 ? -1 : number[parent[j]];
    }
}

static int32_t find_root(int32_t *link, int32_t j)
{
    while (link[j] != j) {
        link[j] = link[link[j]];
        j = link[j];
    }
    return j;
}

/* Row i of the factor is the union of the paths from its entries in H up to i. Put +1 where a path
 * starts and -1 where it meets the one before, or i: a subtree's sum then counts its root's rows.
 */
static void count_rows(const fd_graph *graph, const int32_t *rank, int32_t *link, int32_t *previous,
                       fd_tree *tree)
{
    for (int32_t j = 0; j < graph->size; j++) {
        link[j] = previous[j] = j;
        tree->below[j] = 0;
    }
    tree->fill = -graph->starts[graph->size] / 2;
    for (int32_t j = 0; j < graph->size; j++) {
        const int32_t vertex = tree->vertex[j];
        for (int64_t k = graph->starts[vertex]; k < graph->starts[vertex + 1]; k++) {
            const int32_t i = rank[graph->neighbours[k]];
            if (i > j) {
                tree->below[j]++;
                tree->below[find_root(link, previous[i])]--;
                previous[i] = j;
            }
        }
        tree->fill += tree->below[j];
        if (tree->parent[j] >= 0) {
            link[j] = tree->parent[j];
            tree->below[tree->parent[j]] += tree->below[j];
        }
    }
}

static void merge(fd_tree *tree, int32_t child, int32_t top)
{
    tree->top[child] = top;
    tree->pivots[top] += tree->pivots[child];
}

static void resolve_tops(int32_t size, int32_t *top)
{
    for (int32_t j = size - 1; j >= 0; j--) {
        top[j] = top[top[j]];
    }
}

/* Joins the columns that have the same rows. */
static void merge_without_fill(int32_t size, fd_tree *tree)
{
    for (int32_t j = 0; j < size; j++) {
        tree->top[j] = j;
        tree->pivots[j] = 1;
    }
    for (int32_t j = 0; j < size; j++) {
        const int32_t parent = tree->parent[j];
        if (parent >= 0 && tree->pivots[parent] == 1 && tree->below[j] == tree->below[parent] + 1) {
            merge(tree, j, parent);
        }
    }
    resolve_tops(size, tree->top);
}

static void merge_where_faster(int32_t size, fd_tree *tree)
{
    tree->seconds = 0;
    for (int32_t j = 0; j < size; j++) {
        if (tree->top[j] != j) {
            continue;
        }
        const double alone = fd_supernode_seconds(tree->pivots[j], tree->below[j]);
        if (tree->parent[j] >= 0) {
            const int32_t top = tree->top[tree->parent[j]];
            const double before = fd_supernode_seconds(tree->pivots[top], tree->below[top]);
            const double after =
                fd_supernode_seconds(tree->pivots[top] + tree->pivots[j], tree->below[top]);
            if (after - before < alone) {
                merge(tree, j, top);
                continue;
            }
        }
        tree->seconds += alone;
    }
    resolve_tops(size, tree->top);
}

fdgpu_status fd_tree_create(fdgpu_solver *solver, const fd_graph *graph, const int32_t *order,
                            fd_tree *tree)
{
    const int64_t size = graph->size;
    int32_t *arrays = fd_allocate(solver, 6 * size, sizeof *arrays, "the elimination tree");
    if (!arrays) {
        return FDGPU_ERROR_MEMORY;
    }
    *tree = (fd_tree){.vertex = arrays,
                      .parent = arrays + size,
                      .below = arrays + 2 * size,
                      .top = arrays + 3 * size,
                      .pivots = arrays + 4 * size};
    int32_t *rank = arrays + 5 * size;
    int32_t *const scratch[] = {tree->top, tree->pivots};

    invert_order(graph->size, order, rank);
    find_parents(graph, order, rank, scratch[0], scratch[1]);
    number_in_postorder(graph->size, order, scratch[1], scratch[0], rank, tree);
    invert_order(graph->size, tree->vertex, rank);
    const fdgpu_status status = fd_between_passes(solver, graph);
    if (status != FDGPU_OK) {
        fd_tree_free(tree);
        return status;
    }
    count_rows(graph, rank, scratch[0], scratch[1], tree);
    merge_without_fill(graph->size, tree);
    merge_where_faster(graph->size, tree);
    return FDGPU_OK;
}

void fd_tree_free(fd_tree *tree)
{
    free(tree->vertex);
    *tree = (fd_tree){0};
}
