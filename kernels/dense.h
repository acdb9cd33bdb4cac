/* The kernels on whole matrices. */
#ifndef FD_KERNELS_DENSE_H
#define FD_KERNELS_DENSE_H

#include "device/stored.h"
#include "kernels/kernel.h"
#include "matrix/column.h"

/* In the first three, a block of FD_MOST_THREADS takes a tile of 32 x 32. */

/* C = alpha op(A) + beta C */
typedef struct {
    double alpha;
    fd_op op;
    fd_view a;
    double beta;
    fd_view c;
} fd_add_job;
FD_KERNEL(add);

/* C = diag(factors) A, or A diag(factors) */
typedef struct {
    fd_hand hand;
    const double *factors;
    fd_view a, c;
} fd_scale_job;
FD_KERNEL(scale);

/* The target's triangle from the source's Hermitian part, for pairs of one size: those of the list,
 * or with none `only`. A tile on or below the diagonal does its mirror image too. */
typedef struct {
    fd_stored_pair only;
    const fd_stored_pair *list;
} fd_convert_job;
FD_KERNEL(convert);

/* A += shift I. A thread takes a row. */
typedef struct {
    double shift;
    fd_view a;
} fd_shift_diagonal_job;
FD_KERNEL(shift_diagonal);

/* The first row from 1 whose diagonal entry is not positive and finite, or 0. One block. */
typedef struct {
    fd_view l;
    int *row;
} fd_find_breakdown_job;
FD_KERNEL(find_breakdown);

/* In the rest, a block takes 32 lines. Its warps, a power of two, share each line out. */

/* Fills in a probe for a Hermitian matrix. */
typedef struct {
    fd_view a, probe;
} fd_probe_matrix_job;
FD_KERNEL(probe_matrix);

/* Each row's part of tr(PX), for pairs as above of P, with both triangles, and X. */
typedef struct {
    fd_stored_pair only;
    const fd_stored_pair *list;
    double *rows;
} fd_observe_job;
FD_KERNEL(observe);

/* sum_k w_k |a_ik|^2 for each row: over k <= i with weights, and over all k with none. */
typedef struct {
    fd_view a;
    const double *weights;
    double *rows;
} fd_weigh_rows_job;
FD_KERNEL(weigh_rows);

/* Matrices of any sizes, with their first block in the grid and their first place in `columns`. */
typedef struct {
    fd_stored matrix;
    int64_t first_block, first_column;
} fd_surveyed;

typedef struct {
    const fd_surveyed *list;
    int64_t count;
    fd_column *columns;
} fd_survey_job;
FD_KERNEL(survey);

#endif
