/* Built in place of mumps.c where MUMPS is not installed. */
#include <math.h>

#include "mumps/mumps.h"

mumps_problem *mumps_create(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                            double complex shift)
{
    (void)solver, (void)hamiltonian, (void)shift;
    return NULL;
}

double mumps_factor_seconds(mumps_problem *problem)
{
    (void)problem;
    return NAN;
}

void mumps_destroy(mumps_problem *problem)
{
    (void)problem;
}
