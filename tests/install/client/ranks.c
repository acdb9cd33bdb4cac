/* Links against the installed MPI library, and solves one level at mu. */
#include <stdio.h>

#include <fdgpu_mpi.h>

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    const double level = 0;
    const fdgpu_matrix hamiltonian = fdgpu_dense(FDGPU_REAL, 1, &level, 1);
    fdgpu_result result = FDGPU_RESULT_INIT;
    fdgpu_solver *solver = NULL;
    if (fdgpu_create(&solver) == FDGPU_OK && fdgpu_mpi_attach(solver, MPI_COMM_WORLD) == FDGPU_OK &&
        fdgpu_solve(solver, &hamiltonian, NULL, NULL, NULL, &result) == FDGPU_OK) {
        printf("electrons %.6f\n", result.electrons);
    }
    fdgpu_destroy(solver);
    return MPI_Finalize();
}
