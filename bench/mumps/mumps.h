/* MUMPS's complex symmetric factorisation, in METIS's order and with no pivoting. */
#ifndef FD_BENCH_MUMPS_H
#define FD_BENCH_MUMPS_H

#include <complex.h>

#include "base/handle.h"

typedef struct mumps_problem mumps_problem;

/* Analyses H - shift I, for a real H stored as one sparse triangle. NULL without MUMPS. */
mumps_problem *mumps_create(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                            double complex shift);
double mumps_factor_seconds(mumps_problem *problem);
void mumps_destroy(mumps_problem *problem);

#endif
