/* METIS, kept from disturbing the process. */
#ifndef FD_SPARSE_METIS_CALLS_H
#define FD_SPARSE_METIS_CALLS_H

#include <metis.h>

#include "base/handle.h"

/* A graph with weighted vertices, and at least one edge. */
typedef struct {
    idx_t size;
    idx_t *starts;
    idx_t *neighbours;
    idx_t *weights;
    idx_t attempts; /* at each separator, of which the best is kept */
} fd_metis_graph;

/* The width of an index in the METIS that the process has, which need not be that of metis.h. */
int fd_metis_index_bits(void);

/* Sets each vertex's side to 0 or 1, or to FD_SEPARATOR. No edge joins the two sides. */
enum { FD_SEPARATOR = 2 };
fdgpu_status fd_metis_separate(fdgpu_solver *solver, fd_metis_graph graph, idx_t *sides);

/* Nested dissection. `ranks` gets the inverse of `order`. */
fdgpu_status fd_metis_order(fdgpu_solver *solver, fd_metis_graph graph, idx_t *order, idx_t *ranks);

#endif
