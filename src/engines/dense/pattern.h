/* The congruences for a sparse H and outputs on a pattern, on the host, with Y = L^-1 formed once:
 *
 *     A = (Y H) Y^H,    P = Y^H T + T^H Y,    T = F_L Y,
 *
 * where F_L is the lower triangle of F with half its diagonal. The lower triangle of A needs only
 * that of Y H, and T is triangular, so each way takes N^3/3 operations and a sparse product, where
 * the dense one takes N^3. Y is held as triangle.h describes. */
#ifndef FD_ENGINES_DENSE_PATTERN_H
#define FD_ENGINES_DENSE_PATTERN_H

#include "engines/dense/probe.h"

/* The share of a sparse matrix's entries that are stored, in both triangles. */
double fd_fill(const fdgpu_matrix *matrix);

/* Whether this route is open, and the faster. */
bool fd_suits_pattern(const fd_engine *engine, const fd_pencil *pencil);

/* Turns L into Y, with N^2 numbers of `scratch`. */
fdgpu_status fd_invert_factor(fdgpu_solver *solver, fd_view l, double *scratch);

/* Sets the lower triangle of A, and the form of H on z. Both ways work in `spare`, which they
 * reserve. */
fdgpu_status fd_pattern_forward(const fd_engine *engine, fd_view *spare, fd_view y,
                                const fdgpu_matrix *hamiltonian, fd_view z, fd_view a,
                                fd_form *form);

/* Turns the lower triangle of F into that of P, where either matrix has entries; the second may be
 * NULL. Gives the form of the whole P on a vector v, from x = Y v. */
fdgpu_status fd_pattern_backward(const fd_engine *engine, fd_view *spare, fd_view y,
                                 const fdgpu_matrix *first, const fdgpu_matrix *second, fd_view x,
                                 fd_view v, fd_view f, double *form);

#endif
