#include "engines/sparse/graph.h"

#include "base/memory.h"

fdgpu_status fd_graph_create(fdgpu_solver *solver, const fd_pattern *pattern, fd_graph *graph)
{
    const int32_t size = (int32_t)pattern->size;
    *graph = (fd_graph){
        size, fd_allocate_zeroed(solver, pattern->size + 2, sizeof(int64_t), "the graph of H"),
        fd_allocate(solver, 2 * pattern->starts[size], sizeof(int32_t), "the graph of H")};
    if (!graph->starts || !graph->neighbours) {
        fd_graph_free(graph);
        return FDGPU_ERROR_MEMORY;
    }
    int64_t *next = graph->starts + 1; /* where a list begins, and once it is filled, ends */
    for (int32_t j = 0; j < size; j++) {
        for (int64_t k = pattern->starts[j]; k < pattern->starts[j + 1]; k++) {
            next[j + 1] += pattern->rows[k] != j;
            next[pattern->rows[k] + 1] += pattern->rows[k] != j;
        }
    }
    for (int32_t j = 0; j < size; j++) {
        next[j + 1] += next[j];
    }
    for (int32_t j = 0; j < size; j++) {
        for (int64_t k = pattern->starts[j]; k < pattern->starts[j + 1]; k++) {
            if (pattern->rows[k] != j) {
                graph->neighbours[next[j]++] = pattern->rows[k];
                graph->neighbours[next[pattern->rows[k]]++] = j;
            }
        }
    }
    return FDGPU_OK;
}

void fd_graph_free(fd_graph *graph)
{
    free(graph->starts);
    free(graph->neighbours);
    *graph = (fd_graph){0};
}

/* Lists the component of `root` breadth first, flips its marks, and returns its size. */
static int32_t search(const fd_graph *graph, int32_t root, bool *marks, int32_t *queue)
{
    const bool seen = !marks[root];
    int32_t count = 1;
    queue[0] = root;
    marks[root] = seen;
    for (int32_t head = 0; head < count; head++) {
        for (int64_t k = graph->starts[queue[head]]; k < graph->starts[queue[head] + 1]; k++) {
            if (marks[graph->neighbours[k]] != seen) {
                marks[graph->neighbours[k]] = seen;
                queue[count++] = graph->neighbours[k];
            }
        }
    }
    return count;
}

fdgpu_status fd_order_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    enum {
        SEARCHES = 3
    }; /* each starts where the last ended; an odd number leaves the marks set */
    bool *marks = fd_allocate_zeroed(solver, graph->size, sizeof *marks, "the ordering");
    if (!marks) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int32_t vertex = 0, placed = 0; vertex < graph->size; vertex++) {
        if (!marks[vertex]) {
            int32_t count = search(graph, vertex, marks, order + placed);
            for (int pass = 1; pass < SEARCHES; pass++) {
                count = search(graph, order[placed + count - 1], marks, order + placed);
            }
            placed += count;
        }
    }
    for (int32_t low = 0, high = graph->size - 1; low < high; low++, high--) {
        const int32_t vertex = order[low];
        order[low] = order[high];
        order[high] = vertex;
    }
    free(marks);
    return FDGPU_OK;
}
