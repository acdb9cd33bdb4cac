/* Each method appends the set that answers a request, whose fields have been checked one by one. */
#ifndef FD_POLES_METHODS_H
#define FD_POLES_METHODS_H

#include "poles/certificate.h"
#include "poles/range.h"

/* For FDGPU_METHOD_MINIMAX and FDGPU_METHOD_STEP. */
fdgpu_status fd_answer_minimax(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                               const fdgpu_pole_request *request, double knee);

/* Appends the minimax set of n poles and this error if its y is at least 1. */
fdgpu_status fd_append_if_in_range(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                                   int n, double error);

/* An approximation that has a formula for each size n and each y, and whose error is measured. */
typedef struct {
    const char *name;
    int multiple; /* of which n is one */
    int most;
    double largest_y;
    fdgpu_status (*append)(fdgpu_solver *solver, fd_device *device, fdgpu_table *table, int n,
                           double y);
} fd_rival;

extern const fd_rival fd_contour_rival;
extern const fd_rival fd_pade_rival;
extern const fd_rival fd_chebyshev_rival;

fdgpu_status fd_answer_rival(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                             const fd_rival *rival, const fdgpu_pole_request *request);

#endif
