/* A Hermitian matrix in device memory as a caller may store it, and what a pass over it shows.
 * Plain data, which kernels read too. */
#ifndef FD_DEVICE_STORED_H
#define FD_DEVICE_STORED_H

#include "base/view.h"
#include "fdgpu.h"

/* What lies outside the triangle is neither read nor written. */
typedef struct {
    fd_view view;
    fdgpu_triangle triangle;
} fd_stored;

typedef struct {
    fd_stored source, target;
} fd_stored_pair;

#endif
