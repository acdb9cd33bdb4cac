/* Vectors in general position. */
#ifndef FD_ENGINES_DENSE_RANDOM_H
#define FD_ENGINES_DENSE_RANDOM_H

#include "base/view.h"

/* Real entries of mean 0 and variance 1, the same at every call, for a view on the host. */
void fd_fill_pseudo_random(fd_view a);

#endif
