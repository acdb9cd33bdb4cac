/* The Hermitian part of a square view in host memory, in one pass. */
#ifndef FD_BASE_HERMITIAN_H
#define FD_BASE_HERMITIAN_H

#include "base/view.h"

/* target = (source + source^H)/2. A real target takes the real part. */
void fd_hermitian_part(fd_view source, fd_view target);

#endif
