/* What one order costs: its elimination tree, the size of each column of the factor, and the groups
 * of columns (supernodes) that are eliminated together. */
#ifndef FD_SPARSE_TREE_H
#define FD_SPARSE_TREE_H

#include "engines/sparse/graph.h"

/* Columns are numbered in postorder, so each subtree is a range that ends at its root. */
typedef struct {
    int32_t *vertex; /* of each column; the one allocation */
    int32_t *parent; /* -1 at a root */
    int32_t *below;  /* entries of the factor below the diagonal */
    int32_t *top;    /* the last column of this one's supernode */
    int32_t *pivots; /* at a top: the columns of its supernode */
    int64_t fill;    /* entries that the factor has and the graph has not */
    double seconds;  /* expected, to factor and invert for one real shift on one thread */
} fd_tree;

fdgpu_status fd_tree_create(fdgpu_solver *solver, const fd_graph *graph, const int32_t *order,
                            fd_tree *tree);
void fd_tree_free(fd_tree *tree);

/* The share of fd_tree's seconds of a supernode with `below` rows under its `pivots` columns. */
double fd_supernode_seconds(double pivots, double below);

#endif
