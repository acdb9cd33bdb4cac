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

fdgpu_status fd_between_passes(fdgpu_solver *solver, const fd_graph *graph)
{
    enum { LARGE_GRAPH = 200000 }; /* vertices and neighbours: a pass takes a millisecond or more */
    const bool is_large = graph->size + graph->starts[graph->size] >= LARGE_GRAPH;
    return is_large ? fd_progress(solver, "ordering", 0) : FDGPU_OK;
}

void fd_graph_free(fd_graph *graph)
{
    free(graph->starts);
    free(graph->neighbours);
    *graph = (fd_graph){0};
}
