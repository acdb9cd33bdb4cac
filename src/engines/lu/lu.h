/* The lu engine inverts A - shift for every block and shift, and sums as it goes. */
#ifndef FD_ENGINES_LU_LU_H
#define FD_ENGINES_LU_LU_H

#include "device/batch_ops.h"
#include "engines/dense/front.h"

typedef struct {
    fd_engine base;
    fd_front front;
    fd_pencil *pencils;
    double *level_sizes; /* the root mean square of each block's levels */
    fd_view matrices;    /* each block's A, side by side on the device */
    fd_view sums;        /* likewise, the last pole sum */
    fd_view scratch;     /* one more matrix */

    fd_batch *batch;
    int capacity; /* of the three arrays below, which serve one run */
    fd_system *systems;
    fd_outcome *outcomes;
    fd_resolvent **destinations;
} fd_lu;

/* Fills results[block * count + shift] for the shifts from `first` on. With weights, also finds
 * the traces and adds the terms to the sums. */
fdgpu_status fd_lu_run_systems(fd_lu *lu, const fd_pole_sum *sum, int first, fd_resolvent *results);

/* Sets the sum of a single block to the term of a real shift, by Cholesky's factorisation. If the
 * shift proves to lie inside the spectrum, `done` is false and the sum is untouched. */
fdgpu_status fd_lu_real_shift(fd_lu *lu, double shift, double weight, fd_resolvent *result,
                              bool *done);

#endif
