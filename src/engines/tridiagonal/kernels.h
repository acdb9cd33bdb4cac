/* The work on one pack of blocks, on one thread and with no library. Matrices are packed lower
 * triangles (lanes.h). None of these can fail. */
#ifndef FD_TRIDIAGONAL_KERNELS_H
#define FD_TRIDIAGONAL_KERNELS_H

#include "engines/engine.h"
#include "engines/tridiagonal/lanes.h"

/* Each `work` below has this many vectors for each row. */
enum { FD_WORK_PER_ROW = 16 };

/* ---- transfer.c ---- */

/* One lane from the Hermitian part of the caller's matrix; a real lane takes its real part. */
void fd_lane_read(fd_lane_shape shape, const fdgpu_matrix *matrix, int lane, fd_lanes *a);
void fd_lane_write(fd_lane_shape shape, const fd_lanes *a, int lane, fdgpu_matrix *matrix);

/* tr(AB) in one lane */
double fd_lane_trace(fd_lane_shape shape, const fd_lanes *a, const fd_lanes *b, int lane);

/* ---- factor.c ----
 *
 * The flip of a matrix has at (i, j) the entry from (N - 1 - j, N - 1 - i). It keeps a triangle
 * lower, and reverses products; so what takes H to flip(L^-1 H L^-H) with L, takes flip(F) to
 * L^-H F L^-1 with flip(L). */

/* What is kept of S beside its factor. */
typedef struct {
    fd_lanes broken_row;   /* from 1, where S proves not positive definite; or 0 */
    fd_lanes inverse_norm; /* of S, from above; not finite if it overflows */
    fd_lanes inverse_trace;
    fd_lanes inverse_diagonal[];
} fd_inverse_sizes;

void fd_pack_flip(fd_lane_shape shape, const fd_lanes *a, fd_lanes *flipped);

/* Turns S into L, with S = L L^H. `spare` is a triangle. */
void fd_pack_factor(fd_lane_shape shape, fd_lanes *s, fd_lanes *spare, fd_lanes *work,
                    fd_inverse_sizes *sizes);

/* Sets `flipped` to flip(L^-1 H L^-H), and spoils H. */
void fd_pack_congruence(fd_lane_shape shape, const fd_lanes *l, fd_lanes *h, fd_lanes *work,
                        fd_lanes *flipped);

/* fd_loaded.sensitivity, from the sizes of the rows of flip(A). */
void fd_pack_sensitivity(fd_lane_shape shape, const fd_lanes *l, const fd_inverse_sizes *sizes,
                         const fd_lanes *row_sizes, fd_lanes *sensitivity);

/* ---- reflect.c ---- */

/* A = centre + unit Q T Q^H, with T real, tridiagonal and of a norm near 1. */
typedef struct {
    fd_lanes centre;
    fd_lanes unit;  /* a power of two */
    fd_lanes norm;  /* of unit T, from above; not finite if A overflows */
    fd_lanes trace; /* of A */
    struct {
        fd_lanes coupling; /* to the row before, and 0 in the first */
        fd_lanes diagonal;
    } rows[];
} fd_tridiagonal;

/* Turns A into the reflectors of Q, which take one row more than a triangle. Leaves in `work` the
 * sum of the sizes in each row of A. */
void fd_pack_reduce(fd_lane_shape shape, fd_lanes *a, fd_lanes *work, fd_tridiagonal *t);

/* F = Q F Q^H */
void fd_pack_restore(fd_lane_shape shape, const fd_lanes *reflectors, fd_lanes *f, fd_lanes *work);

/* ---- sweep.c ---- */

/* Whether `energy` lies on that side of the levels of the first `lanes` blocks. */
bool fd_pack_is_definite(fd_lane_shape shape, const fd_tridiagonal *t, int lanes, double energy,
                         fd_side side);

/* Results for the first `lanes` blocks, at [lane * count + shift]. With no weights in `sum`, they
 * have no traces. */
void fd_pack_resolve(fd_lane_shape shape, const fd_tridiagonal *t, int lanes,
                     const fd_pole_sum *sum, fd_resolvent *results);

/* F = Q^H f(A) Q, for the f that gives P, or with `is_weighted` W. */
void fd_pack_sum(fd_lane_shape shape, const fd_tridiagonal *t, const fd_pole_sum *sum,
                 bool is_weighted, fd_lanes *work, fd_lanes *f);

#endif
