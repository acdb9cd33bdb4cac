/* Strips of a triangular matrix Y, and products with it, on one thread of the host. Y is the lower
 * triangle of a Hermitian square, and Y^H the upper, so both can be read along their columns. */
#ifndef FD_ENGINES_DENSE_TRIANGLE_H
#define FD_ENGINES_DENSE_TRIANGLE_H

#include "base/view.h"

/* Copies the part of a lower triangle that starts at that row and column, with zeros above the
 * diagonal and beyond the last row. */
void fd_copy_triangle(fd_view y, int64_t row, int64_t column, fd_view target);

/* C = A op(Y), for a short, packed A and as many leading rows and columns of Y as A has columns. */
void fd_multiply_triangle(fd_view a, fd_op op, fd_view y, fd_view c);

#endif
