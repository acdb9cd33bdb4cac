/* An observable's expectation, straight from the caller's matrix. */
#ifndef FD_ENGINES_DENSE_OBSERVE_H
#define FD_ENGINES_DENSE_OBSERVE_H

#include "base/view.h"
#include "fdgpu.h"

/* tr(PX) from the lower triangle of P, on the host. */
double fd_observe(fd_view p, const fdgpu_matrix *observable);

#endif
