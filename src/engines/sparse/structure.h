/* The symbolic factorisation: every index and offset that the numerical sweeps need, for all
 * shifts.
 *
 * A supernode's front is the dense matrix on its pivots and on the rows below them in the factor:
 *
 *            pivots   below
 *          +--------+--------+     The panel stays, as a piece of the factor. The update goes to
 *   pivots |        |        |     the parent, whose front contains all its rows.
 *          | panel  +--------+
 *   below  |        | update |     Sizes and offsets count entries, whatever their lanes.
 *          +--------+--------+
 */
#ifndef FD_SPARSE_STRUCTURE_H
#define FD_SPARSE_STRUCTURE_H

#include "engines/sparse/tree.h"

typedef struct {
    int32_t first; /* its pivots are the columns from this one on */
    int32_t pivots;
    int32_t below;
    int32_t inner;  /* how many of the rows below are pivots of the parent */
    int32_t parent; /* -1 for none, as in the next two */
    int32_t first_child;
    int32_t next_sibling;
    int64_t places; /* into fd_structure's places */
    int64_t panel;  /* into the factor */
    int64_t update; /* into the stack, while factoring; one more column carries the growth */
    int64_t front;  /* into the stack, while inverting */
} fd_supernode;

/* The entries of the pattern are numbered in the order of elimination: first the diagonal, then
 * the lower triangle by columns. */
typedef struct {
    int32_t size;
    int32_t supernode_count;
    fd_supernode *supernodes; /* children before parents */
    int32_t *places;          /* of each row below a supernode: its row in the parent's front */
    int32_t *rank;            /* the column of each of the caller's rows */

    int64_t entries;
    int64_t *starts;  /* of each column's entries below the diagonal */
    int32_t *rows;    /* of each entry */
    int64_t *offsets; /* of each entry, into its panel */

    int64_t largest_front; /* in rows */
    int64_t factor_size;
    int64_t stack_size;
    int64_t scratch; /* into the stack, while factoring: room for any panel and one more column */
    double seconds;  /* as in fd_tree */
} fd_structure;

/* Chooses an order and lays out the factor for the union of the matrices' patterns. Where no order
 * is likely to bring a shift's time under `futile_seconds`, it leaves the structure empty. */
fdgpu_status fd_structure_analyse(fdgpu_solver *solver, int count,
                                  const fdgpu_matrix *const *matrices, double futile_seconds,
                                  fd_structure *structure);

fdgpu_status fd_structure_create(fdgpu_solver *solver, const fd_graph *graph, const fd_tree *tree,
                                 fd_structure *structure);
void fd_structure_free(fd_structure *structure);

#endif
