/* Between the caller's matrices, wherever they lie, and squares side by side on a GPU. Those on the
 * host go a strip at a time, as they are stored, and the GPU takes their Hermitian part. The number
 * of calls does not depend on the number of matrices. */
#ifndef FD_ENGINES_DENSE_TRANSFER_H
#define FD_ENGINES_DENSE_TRANSFER_H

#include "base/view.h"
#include "engines/engine.h"

/* Where a matrix goes: to the caller's, and into tr(PX). Either matrix may be NULL. */
typedef struct {
    fdgpu_matrix *matrix;
    const fdgpu_matrix *observable;
    double *expectation;
} fd_destination;

/* Fills both triangles of each square. */
fdgpu_status fd_send_matrices(const fd_engine *engine, const fdgpu_matrix *const *matrices,
                              fd_view squares);

/* From both triangles of each square. Waits for the device. */
fdgpu_status fd_receive_matrices(const fd_engine *engine, fd_view squares,
                                 const fd_destination *destinations);

/* The time of a solve's copies for one block: none on the host, or for a matrix on the GPU. */
double fd_transfer_seconds(const fd_engine *engine, const fd_pencil *pencil);

/* Matrix number `index` of several square ones side by side. */
static inline fd_view fd_square_at(fd_view squares, int64_t index)
{
    return fd_subview(squares, 0, index * squares.rows, squares.rows, squares.rows);
}

#endif
