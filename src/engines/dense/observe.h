/* An observable's expectation, straight from the caller's matrix. */
#ifndef FD_ENGINES_DENSE_OBSERVE_H
#define FD_ENGINES_DENSE_OBSERVE_H

#include "base/view.h"
#include "fdgpu.h"

/* tr(PX) from the lower triangle of P, on the host. */
double fd_observe(fd_view p, const fdgpu_matrix *observable);

/* What one line of X adds to tr(PX), from the whole column of P with that number. */
double fd_observe_line(fd_view column, const fdgpu_matrix *observable, int64_t line);

#endif
