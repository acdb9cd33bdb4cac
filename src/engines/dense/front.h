/* What the dense engines share: from the caller's pencil to a standard problem on the device, and
 * from a result back to the caller. With X^H S X = I (overlap.h),
 *
 *     A = X^H H X,    P = X f(A) X^H,    W = X A f(A) X^H.
 *
 * The engine owns the matrices that it passes: square views in device memory, with a row for each
 * level that is kept. The front end holds N^2 numbers for each distinct S, and N^2 more to work in
 * if levels are dropped.
 */
#ifndef FD_ENGINES_DENSE_FRONT_H
#define FD_ENGINES_DENSE_FRONT_H

#include "engines/dense/overlap.h"
#include "engines/dense/transfer.h"

typedef struct {
    const fd_engine *engine;
    fd_probe probe;
    fd_overlap **overlaps; /* each block's */
    fd_view spare;         /* a square and a strip, for a change of basis */
    fd_view pattern_room;
} fd_front;

static inline fd_front fd_front_of(const fd_engine *engine)
{
    return (fd_front){.engine = engine, .probe = {.engine = engine}};
}

static inline fdgpu_status fd_refuse_large_levels(fdgpu_solver *solver)
{
    return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                   "the energy levels are too large for double precision");
}

void fd_front_free(fd_front *front);

/* The two halves of fd_engine_ops.load, which fail as it does. The first takes S, with N^2 numbers
 * of `scratch`, and sets inverse_norm and dropped. The second sets the lower triangle of `a` to A,
 * with its form on the probe, and sets trace and sensitivity. */
fdgpu_status fd_front_prepare(fd_front *front, int block, const fd_pencil *pencil, double *scratch,
                              fd_loaded *loaded);
fdgpu_status fd_front_load(fd_front *front, int block, const fd_pencil *pencil, fd_view a,
                           fd_form *form, fd_loaded *loaded);

/* Delivers X F X^H, from the lower triangle of F and its form on the probe. With an S, F is spoilt;
 * with none the form is not needed. */
fdgpu_status fd_front_deliver(fd_front *front, int block, fd_view f, fd_form form,
                              fd_destination to);

#endif
