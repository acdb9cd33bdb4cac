/* The solves on pieces. A rank that fails in one block still meets the ranks of its later ones, so
 * that they learn of the failure and none waits. */
#include "mpi/offer.h"

typedef struct {
    int count;
    const fdgpu_mpi_block *blocks;
    fdgpu_mpi_matrix *const *energy_densities;
    fdgpu_result *result;
} call;

/* Adds up the ranks' parts of the whole outputs from `first` on, and fills in the pieces. */
static fdgpu_status deliver(fdgpu_solver *solver, const fd_host *host, fd_role first)
{
    fdgpu_status status = FDGPU_OK;
    for (int i = 0; i < host->count; i++) {
        const fd_held_block *block = host->blocks[i];
        for (int role = (int)first; role < FD_ROLES && !block->is_spread; role++) {
            const fd_piece *piece = &block->pieces[role];
            if (!fd_piece_exists(piece)) {
                continue;
            }
            fd_whole_sum(&block->ranks, &block->wholes[role]);
            if (!fd_whole_deliver(&block->wholes[role], piece)) {
                status = FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                                 "a piece of %s sets is_copy, but has entries that no rank owns",
                                 piece->name);
            }
        }
    }
    return fd_ranks_agree(solver, &host->ranks, status);
}

static fdgpu_status solve_enrolled(fdgpu_solver *solver, const fd_host *host,
                                   fd_hosted_block *offers, fdgpu_result *result)
{
    const double start = fd_core->seconds();
    fdgpu_status status = fd_core->blas_reserve(solver);
    for (int i = 0; i < host->count; i++) {
        status = fd_ranks_agree(solver, &host->blocks[i]->ranks, status);
        if (status == FDGPU_OK) {
            status = fd_offer_block(solver, host->blocks[i], &offers[i]);
        }
    }
    FD_TRY(fd_ranks_agree(solver, &host->ranks, status));
    const double preparation = fd_core->seconds() - start;
    FD_TRY(fd_core->solve_hosted(solver, FDGPU_OK, host->count, offers, result));
    for (int i = 0; i < host->count; i++) {
        host->blocks[i]->is_spread = offers[i].is_spread;
    }
    const double as_if_begun = fd_core->seconds() - preparation;
    FD_TRY(deliver(solver, host, FD_DENSITY));
    result->solve_seconds +=
        fd_core->record_step(solver, "redistribute", as_if_begun) - as_if_begun;
    return FDGPU_OK;
}

static fdgpu_status solve(fdgpu_solver *solver, fd_host *host, const void *arguments)
{
    const call *given = arguments;
    fd_hosted_block *offers = NULL;
    fdgpu_status status = fd_host_enrol(solver, host, given->count, given->blocks);
    if (status == FDGPU_OK) {
        offers = fd_core->allocate(solver, host->count, sizeof *offers, "the blocks");
        status = fd_ranks_agree(solver, &host->ranks, fd_status_of_memory(offers));
    }
    if (status == FDGPU_OK) {
        status = solve_enrolled(solver, host, offers, given->result);
    }
    free(offers);
    if (status != FDGPU_OK) {
        fdgpu_reset(solver);
        fd_host_forget(host);
    }
    return status;
}

fdgpu_status fdgpu_mpi_solve_blocks(fdgpu_solver *solver, int count, const fdgpu_mpi_block *blocks,
                                    fdgpu_result *result)
{
    return fd_host_run(solver, FD_SOLVING, solve,
                       &(call){.count = count, .blocks = blocks, .result = result});
}

fdgpu_status fdgpu_mpi_solve(fdgpu_solver *solver, const fdgpu_mpi_matrix *hamiltonian,
                             const fdgpu_mpi_matrix *overlap, fdgpu_mpi_matrix *density,
                             fdgpu_mpi_matrix *energy_density, fdgpu_result *result)
{
    fdgpu_mpi_block block = FDGPU_MPI_BLOCK_INIT;
    block.hamiltonian = hamiltonian;
    block.overlap = overlap;
    block.density = density;
    block.energy_density = energy_density;
    return fdgpu_mpi_solve_blocks(solver, 1, &block, result);
}

static fdgpu_status check_fetch(fdgpu_solver *solver, const fd_host *host, const call *given)
{
    if (!host->blocks) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the handle holds no solve on pieces to take W from: it lasts from a solve "
                       "that succeeds until a failure or a reset");
    }
    if (given->count != host->count || (given->count > 0 && !given->energy_densities)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "a rank that listed %d blocks gives %d matrices for W: give one, or NULL, "
                       "for each",
                       host->count, given->energy_densities ? given->count : 0);
    }
    return FDGPU_OK;
}

static fdgpu_status fetch_checked(fdgpu_solver *solver, const fd_host *host, const call *given,
                                  fdgpu_matrix **offers)
{
    fdgpu_status status = FDGPU_OK;
    for (int i = 0; i < host->count; i++) {
        status = fd_ranks_agree(solver, &host->blocks[i]->ranks, status);
        if (status == FDGPU_OK) {
            status = fd_offer_energy_density(solver, host->blocks[i], given->energy_densities[i],
                                             &offers[i]);
        }
    }
    FD_TRY(fd_ranks_agree(solver, &host->ranks, status));
    FD_TRY(fd_core->energy_density_hosted(solver, FDGPU_OK, host->count, offers));
    return deliver(solver, host, FD_ENERGY_DENSITY);
}

static fdgpu_status fetch(fdgpu_solver *solver, fd_host *host, const void *arguments)
{
    fdgpu_matrix **offers = fd_core->allocate(solver, host->count, sizeof *offers, "the blocks");
    fdgpu_status status = offers ? check_fetch(solver, host, arguments) : FDGPU_ERROR_MEMORY;
    status = fd_ranks_agree(solver, &host->ranks, status);
    if (status == FDGPU_OK) {
        status = fetch_checked(solver, host, arguments, offers);
    }
    free(offers);
    return status;
}

fdgpu_status fdgpu_mpi_energy_density(fdgpu_solver *solver, int count,
                                      fdgpu_mpi_matrix *const *energy_densities)
{
    return fd_host_run(solver, FD_FETCHING, fetch,
                       &(call){.count = count, .energy_densities = energy_densities});
}

fdgpu_status fdgpu_mpi_block_work(fdgpu_solver *solver, int position, fdgpu_mpi_work *work)
{
    fd_host *host = NULL;
    FD_TRY(fd_host_find(solver, &host));
    FD_TRY(fd_core->check_struct(solver, work, sizeof *work, "the record of work"));
    if (position < 0 || position >= host->count) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "this rank listed %d blocks in its last solve on pieces, so none is at "
                       "position %d",
                       host->count, position);
    }
    const fd_held_block *block = host->blocks[position];
    const fdgpu_mpi_work none = FDGPU_MPI_WORK_INIT;
    const fdgpu_mpi_work done = block->is_spread ? fd_spread_work(block->spread) : none;
    fd_core->export_struct(work, &done, sizeof done);
    return FDGPU_OK;
}
