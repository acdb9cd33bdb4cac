/* What the dense engines share: from the caller's pencil to a standard problem on the device, and
 * from a result back to the caller. With S = L L^H,
 *
 *     A = L^-1 H L^-H,    P = L^-H f(A) L^-1,    W = L^-H A f(A) L^-1.
 *
 * The engine owns the matrices it passes: N x N views in device memory, packed for
 * fd_front_observe. The front end holds N^2 numbers for each block's L and, unless the device is
 * the host, N^2 on the host for staging.
 */
#ifndef FD_ENGINES_DENSE_FRONT_H
#define FD_ENGINES_DENSE_FRONT_H

#include "device/device.h"
#include "engines/engine.h"

/* Start it as {.engine = ...}. */
typedef struct {
    const fd_engine *engine;
    fd_view factors;       /* each block's L, side by side */
    double *inverse_norms; /* each block's |S^-1|; 0 until its S is factored */
    double *staging;
} fd_front;

void fd_front_free(fd_front *front);

/* Sets both triangles of `a` to the block's A. Serves fd_engine_ops.load, and fails as it does. */
fdgpu_status fd_front_load(fd_front *front, int block, const fd_pencil *pencil, fd_view a,
                           double *inverse_norm);

/* Cholesky's test of A - energy or energy - A, from the lower triangle, in `scratch`. */
fdgpu_status fd_front_is_definite(fd_front *front, fd_view a, double energy, fd_side side,
                                  fd_view scratch, bool *definite);

/* F = L^-H F L^-1 on the lower triangle. The upper one becomes undefined. */
void fd_front_transform_back(fd_front *front, int block, fd_view f);

/* tr(PX) from the lower triangle of P, whose upper one it fills. 0 if X is NULL. */
fdgpu_status fd_front_observe(fd_front *front, fd_view p, const fdgpu_matrix *observable,
                              fd_view scratch, double *value);

/* Writes the entries that `output` asks for, from the lower triangle. `output` may be NULL. */
fdgpu_status fd_front_deliver(fd_front *front, fd_view source, fdgpu_matrix *output);

/* Matrix number `index` of several square ones side by side. */
static inline fd_view fd_square_at(fd_view squares, int64_t index)
{
    return fd_subview(squares, 0, index * squares.rows, squares.rows, squares.rows);
}

#endif
