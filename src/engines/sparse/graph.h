/* The graph of a pattern, and orders in which to eliminate its vertices. In an order, item k is the
 * vertex that goes k-th. */
#ifndef FD_SPARSE_GRAPH_H
#define FD_SPARSE_GRAPH_H

#include "matrix/pattern.h"

/* Each edge is listed from both ends. The diagonal makes no edge. */
typedef struct {
    int32_t size;
    int64_t *starts;
    int32_t *neighbours;
} fd_graph;

fdgpu_status fd_graph_create(fdgpu_solver *solver, const fd_pattern *pattern, fd_graph *graph);
void fd_graph_free(fd_graph *graph);

/* A chance to cancel between two passes over a graph, if it is large enough for that to matter. */
fdgpu_status fd_between_passes(fdgpu_solver *solver, const fd_graph *graph);

/* Breadth first from a far vertex, reversed: no fill on a tree, and little on anything thin. */
fdgpu_status fd_order_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order);

/* Nested dissection with those levels as separators: as good as METIS on a lattice. */
fdgpu_status fd_dissect_by_levels(fdgpu_solver *solver, const fd_graph *graph, int32_t *order);

/* The same order. The other threads begin it while the caller's thread runs `other_work`, which may
 * be NULL, and whose failure is returned. */
fdgpu_status fd_dissect_beside(fdgpu_solver *solver, const fd_graph *graph, int32_t *order,
                               fdgpu_status (*other_work)(void *), void *argument);

/* Greedily by least fill: on loosely packed molecules as good as METIS, in a tenth of its time. */
fdgpu_status fd_order_by_degree(fdgpu_solver *solver, const fd_graph *graph, int32_t *order);

/* Nested dissection by METIS, for a graph that its index type can hold. */
bool fd_fits_metis(const fd_graph *graph);
fdgpu_status fd_dissect_by_metis(fdgpu_solver *solver, const fd_graph *graph, int32_t *order);

#endif
