/* A solve whose blocks are spread over the ranks of the handle's team, for libfdgpu_mpi. Each rank
 * lists only the blocks that it takes part in, by ascending index, and may list none. */
#ifndef FD_SOLVER_HOSTED_H
#define FD_SOLVER_HOSTED_H

#include "engines/engine.h"
#include "matrix/measure.h"

/* What the entries of a block's matrices show. */
typedef struct {
    fd_measures hamiltonian;
    fd_measures overlap;    /* {1, 1, 1, 1, 0} where there is no S */
    fd_measures observable; /* zeros where there is none */
    double least_quotient;  /* of H_ii/S_ii */
    double greatest_quotient;
    double overlap_trace; /* N where there is no S */
} fd_survey;

/* At least one of `whole` and `engine` is given. With both, the plan takes the faster. */
typedef struct {
    int index; /* among all blocks of the solve */
    double weight;
    int group;
    int rank; /* this rank's place among the block's ranks */
    int ranks;

    /* Matrices that each of the block's ranks holds whole. The ranks then share the shifts, and
     * each leaves its own part of the sum in the outputs. The host adds those up. */
    fd_pencil whole;

    /* An engine that spans the block's ranks, and stays the host's. All of them make each call but
     * estimate, and get the same status; the results are taken from rank 0. It is given the pencil
     * `whole`, of which it reads the cutoff alone: its matrices, and W's for recollect, come from
     * the host. */
    fd_engine *engine;
    fd_survey survey; /* read only where there are no whole matrices */

    bool is_spread; /* on return: `engine` did the work */
} fd_hosted_block;

/* What the host needs to know of the handle. */
typedef struct {
    const fdgpu_team *team;
    fdgpu_engine engine;
    double overlap_cutoff;
} fd_hosted_options;

fd_hosted_options fd_hosted_options_of(const fdgpu_solver *solver);

/* Has fdgpu_reset call `reset` with the team's `user`, until the team changes. */
void fd_set_host_reset(fdgpu_solver *solver, void (*reset)(void *user));

/* As fdgpu_solve_blocks, between fd_begin and the end of a public call. `status` is that of the
 * host's own preparation: if it is a failure on any rank, all ranks return it, with its message. */
fdgpu_status fd_solve_hosted(fdgpu_solver *solver, fdgpu_status status, int count,
                             fd_hosted_block *blocks, fdgpu_result *result);

/* As fdgpu_energy_density, with one matrix or NULL for each block that this rank listed. A block
 * that is spread takes any pointer but NULL as the sign that its W is wanted. */
fdgpu_status fd_energy_density_hosted(fdgpu_solver *solver, fdgpu_status status, int count,
                                      fdgpu_matrix *const *energy_densities);

#endif
