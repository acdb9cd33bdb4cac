/* Nearest-neighbour lattices of any size, for the tests and the benchmark of the sparse engine. */
#ifndef FD_TESTS_SPARSE_LATTICE_H
#define FD_TESTS_SPARSE_LATTICE_H

#include "base/handle.h"

/* The lower triangle for side^dimensions sites with open ends and no diagonal. Each hopping is -t,
 * with t uniform between the two limits. Free it with fdgpu_matrix_free. */
fdgpu_status make_lattice(fdgpu_solver *solver, int dimensions, int side, double least_hopping,
                          double most_hopping, fdgpu_matrix **matrix);

/* The exact band energy with one hopping t: a level is a sum of -2 t cos(k pi/(side + 1)). */
double lattice_band_energy(int dimensions, int side, double hopping, double kT, double mu);

#endif
