/* Pencils on graphs of the shapes that trouble a sparse factorisation. */
#ifndef FD_TESTS_SPARSE_GRAPHS_H
#define FD_TESTS_SPARSE_GRAPHS_H

#include "support/matrices.h"

typedef enum {
    GRAPH_RANDOM,
    GRAPH_EMPTY,
    GRAPH_SHUFFLED_CHAIN,
    GRAPH_LATTICE,
    GRAPH_DISCONNECTED,
    GRAPH_DENSE_ROW,
    GRAPH_FULL,
    GRAPH_KINDS
} graph_kind;

/* Random entries with levels of order 1. */
square graph_hamiltonian(uint64_t *seed, graph_kind kind, int size, bool is_complex,
                         bool has_diagonal);

/* Diagonally dominant, on a graph of its own. */
square graph_overlap(uint64_t *seed, graph_kind kind, int size, bool is_complex);

#endif
