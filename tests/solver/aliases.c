/* An output may share no value with another matrix of the call, but may lie between its values. */
#include "support/check.h"

static fdgpu_solver *solver;

static fdgpu_status solve_two(fdgpu_block first, fdgpu_block second)
{
    fdgpu_block blocks[] = {first, second};
    for (int b = 0; b < 2; b++) {
        blocks[b].struct_size = sizeof *blocks;
        blocks[b].weight = 1;
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    return fdgpu_solve_blocks(solver, 2, blocks, &result);
}

int main(void)
{
    solver = test_solver();
    const fdgpu_status bad = FDGPU_ERROR_ARGUMENT;
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, (double[]){0, 1, 1, 0}, 2);
    double room[8] = {1, 0, 0, 3, 0, 0, 0, 3};
    fdgpu_matrix x = fdgpu_dense(FDGPU_REAL, 2, room, 2);
    fdgpu_matrix shifted = fdgpu_dense(FDGPU_REAL, 2, room + 3, 2);
    CHECK_REFUSED(solver,
                  solve_two((fdgpu_block){.hamiltonian = &h, .density = &x},
                            (fdgpu_block){.hamiltonian = &h, .observable = &x}),
                  bad, "the density matrix of block 1 would overwrite the observable of block 2");
    CHECK_REFUSED(solver,
                  solve_two((fdgpu_block){.hamiltonian = &x},
                            (fdgpu_block){.hamiltonian = &h, .energy_density = &shifted}),
                  bad, "of block 2 would overwrite H of block 1");
    CHECK_REFUSED(solver,
                  solve_two((fdgpu_block){.hamiltonian = &h, .density = &shifted},
                            (fdgpu_block){.hamiltonian = &h, .density = &x}),
                  bad, "would overwrite the density matrix");

    /* The upper and the lower half of one 4 x 2 array. P of [[0, 1], [1, 0]] is [[1, -1], [-1,
     * 1]]/2. */
    memcpy(room, (double[]){0, 1, 9, 9, 1, 0, 9, 9}, sizeof room);
    const fdgpu_matrix upper = fdgpu_dense(FDGPU_REAL, 2, room, 4);
    fdgpu_matrix lower = fdgpu_dense(FDGPU_REAL, 2, room + 2, 4);
    CHECK_OK(solver, solve_two((fdgpu_block){.hamiltonian = &upper, .density = &lower},
                               (fdgpu_block){.hamiltonian = &upper}));
    CHECK_NEAR(room[3], -0.5, 1e-7);
    CHECK(room[1] == 1 && room[4] == 1);
    fdgpu_destroy(solver);
    return 0;
}
