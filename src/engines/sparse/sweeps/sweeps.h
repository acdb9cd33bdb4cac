/* The numerical work: a sweep up the tree factors, and a sweep down inverts on the factor's
 * pattern.
 *
 * An entry holds one number in each of its lanes, and one instruction serves them all. For a real
 * pencil each lane has a system of its own, in real numbers if the shifts are real. For a complex
 * pencil, two lanes hold A and A^T, so their lower triangles are all of A, and L D U costs the same
 * code as L D L^T. At a real shift that A is Hermitian, and one lane holds it. */
#ifndef FD_SPARSE_SWEEPS_H
#define FD_SPARSE_SWEEPS_H

#include "engines/sparse/values.h"
#include "engines/sparse/watch.h"

enum { FD_MOST_LANES = 2, FD_MOST_SUMS = 2 };

/* A = hamiltonian H + overlap S. Each sum gains weight A^-1 and its adjoint. */
typedef struct {
    double hamiltonian;
    double complex overlap;
    double complex weights[FD_MOST_SUMS];
    bool is_test; /* of definiteness, which runs alone and ends at a pivot that is not positive */
    /* Unless NULL, gets A^-1 times the first weight: for each entry (i, j) of the pattern a complex
     * number, and for a complex pencil that of (j, i) after it. */
    double *inverse;
} fd_system;

/* The sides of the products that go to BLAS, as was fastest in bench/sparse on Zen 3: at least the
 * first for each lane, and cut to at most the second. */
enum { FD_BLAS_SIDE = 96, FD_BLAS_PATCH = 512 };

/* The doubles in which one thread hands BLAS a lane of A, B and C. */
enum { FD_BLAS_BUFFERS = 3 * 2 * FD_BLAS_PATCH * FD_BLAS_PATCH };

typedef struct {
    const fd_structure *structure;
    bool is_complex;
    const double *hamiltonian;
    const double *overlap;     /* NULL for S = I */
    const double *row_weights; /* NULL for none */
    fd_watch *watch;
    double *buffers; /* for each thread, where a front is large enough for BLAS */
    fd_system systems[FD_MOST_LANES];
    double to_length[FD_MOST_LANES]; /* 1/(Im overlap |S|), or 0 for a real shift */
    double *sums[FD_MOST_SUMS];      /* NULL where not wanted */
    double *pivots;                  /* these three hold entries */
    double *factor;
    double *stack;
} fd_batch;

/* Of a size d_i for each row, with its weight w_i. */
typedef struct {
    double largest;  /* max d_i */
    double weighted; /* max d_i w_i */
    double total;    /* sum d_i w_i */
} fd_row_sizes;

typedef struct {
    int lanes;
    int width; /* the doubles in a number */

    /* Gives d_i = sum_k |l_ik|^2 |d_k| for each lane, and returns the number of pivots. */
    int64_t (*factor)(const fd_batch *batch, fd_row_sizes *growth);

    /* Gives tr(S A^-1) for each lane, and unless `terms` is NULL, a bound on the root of the sum of
     * squares of the terms behind any one entry of A^-1. */
    void (*invert)(const fd_batch *batch, double complex *traces, double *terms);
} fd_sweeps;

/* One body, compiled six ways. */
extern const fd_sweeps fd_one_lane, fd_two_lanes, fd_real_lanes;
extern const fd_sweeps fd_one_lane_avx2, fd_two_lanes_avx2, fd_real_lanes_avx2;

/* Whether a sweep must end before supernode s. Between two looks at the watch lie at most a few
 * hundredths of a second, since large products have a look of their own. */
static inline bool fd_stops_at(const fd_batch *batch, int32_t s)
{
    enum { SMALL_FRONT = 48, SMALL_FRONTS_PER_LOOK = 256 };
    const fd_supernode *node = &batch->structure->supernodes[s];
    return (s % SMALL_FRONTS_PER_LOOK == 0 || node->pivots + node->below > SMALL_FRONT) &&
           fd_watch_stops(batch->watch);
}

#endif
