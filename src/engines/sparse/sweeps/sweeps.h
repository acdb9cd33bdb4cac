/* The numerical work: a sweep up the tree factors, and a sweep down inverts on the factor's
 * pattern.
 *
 * An entry holds one complex number in each of its lanes, and one instruction serves them all. For
 * a real pencil each lane has a shift of its own. For a complex one, two lanes hold A and A^T, so
 * their lower triangles are all of A, and L D U costs the same code as L D L^T. */
#ifndef FD_SPARSE_SWEEPS_H
#define FD_SPARSE_SWEEPS_H

#include "engines/sparse/values.h"

enum { FD_MOST_LANES = 2 };

/* The sums of inverses that are kept. */
enum { FD_DENSITY, FD_ENERGY_DENSITY, FD_SUMS };

/* A = hamiltonian H + overlap S + identity I. Each sum gains weight A^-1 and its adjoint. */
typedef struct {
    double hamiltonian;
    double complex overlap;
    double identity;
    double complex weights[FD_SUMS];
    bool is_test; /* of definiteness, which runs alone and ends at a pivot that is not positive */
} fd_system;

typedef struct {
    const fd_structure *structure;
    bool is_complex;
    const double *hamiltonian;
    const double *overlap; /* NULL for S = I */
    fd_system systems[FD_MOST_LANES];
    double *sums[FD_SUMS]; /* NULL where not wanted */
    double *pivots;        /* these three hold entries */
    double *factor;
    double *stack;
} fd_batch;

typedef struct {
    /* Gives max_i sum_k |l_ik|^2 |d_k| for each lane, and returns the number of pivots. */
    int64_t (*factor)(const fd_batch *batch, double *growth);

    /* Gives tr(S A^-1) for each lane. */
    void (*invert)(const fd_batch *batch, double complex *traces);
} fd_sweeps;

/* One body, compiled four ways. */
extern const fd_sweeps fd_one_lane, fd_two_lanes, fd_one_lane_avx2, fd_two_lanes_avx2;

#endif
