/* W after the fact, from what the engines have kept of the last solve. */
#include "base/blas_memory.h"
#include "base/memory.h"
#include "solver/aliases.h"
#include "solver/resident.h"
#include "solver/state.h"

static bool is_spread(const fd_plan *plan, int place)
{
    for (int t = 0; t < plan->task_count; t++) {
        if (plan->tasks[t].is_spread && plan->order[plan->tasks[t].first] == place) {
            return true;
        }
    }
    return false;
}

static fdgpu_status check_outputs(fdgpu_solver *solver, const fd_crew *crew,
                                  fdgpu_matrix *const *outputs, fd_pencil *pencils, uint64_t *hash)
{
    for (int b = 0; b < crew->blocks.count; b++) {
        const fd_block *block = &crew->blocks.items[b];
        pencils[b].energy_density =
            block->spread_engine && is_spread(&crew->plan, b) ? NULL : outputs[b];
        FD_TRY(fd_blame_block(solver,
                              fd_check_output(solver, block, pencils[b].energy_density, FD_W),
                              block->index, crew->blocks.total));
        *hash = crew->blocks.is_replicated && crew->team.members.size > 1
                    ? fd_hash_pattern(outputs[b], *hash)
                    : 0;
    }
    FD_TRY(fd_refuse_aliases(solver, crew->blocks.count, pencils, sizeof *pencils));
    return fd_check_outputs_on_gpu(&crew->team, &crew->blocks, &crew->plan, outputs);
}

static fdgpu_status check_request(fdgpu_solver *solver, int count, fdgpu_matrix *const *outputs,
                                  bool is_hosted, uint64_t *hash)
{
    const fd_crew *crew = &solver->state->crew;
    if (!solver->state->holds_solve || crew->blocks.is_replicated == is_hosted) {
        return FD_FAIL(
            solver, FDGPU_ERROR_ARGUMENT,
            "W comes from the handle's last solve, but it holds none%s: solve first, and do not "
            "reset it or change its engine or device in between",
            solver->state->holds_solve ? " of this kind" : "");
    }
    if (count != crew->blocks.count || (count > 0 && !outputs)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the last solve had %d blocks, so W needs as many matrices, not %d",
                       crew->blocks.count, outputs ? count : 0);
    }
    fd_pencil *pencils = fd_allocate_zeroed(solver, count, sizeof *pencils, "the blocks");
    const fdgpu_status status =
        pencils ? check_outputs(solver, crew, outputs, pencils, hash) : FDGPU_ERROR_MEMORY;
    free(pencils);
    return status == FDGPU_OK ? fd_blas_reserve(solver) : status;
}

static fdgpu_status recollect(fdgpu_solver *solver, fdgpu_status status, int count,
                              fdgpu_matrix *const *outputs, bool is_hosted)
{
    FD_OWN_ARITHMETIC;
    fd_crew *crew = &solver->state->crew;
    crew->team.has_failed = false;
    uint64_t hash = 0;
    fd_threads_enter(solver);
    status = status == FDGPU_OK ? check_request(solver, count, outputs, is_hosted, &hash) : status;
    status = fd_team_meet(&crew->team, status, hash); /* a refusal here loses nothing */
    if (status == FDGPU_OK) {
        status = fd_crew_recollect(crew, outputs);
        status = status == FDGPU_ERROR_ARGUMENT ? status : fd_conclude(solver, status);
    }
    fd_threads_leave(solver);
    return status;
}

fdgpu_status fdgpu_energy_density(fdgpu_solver *solver, int count,
                                  fdgpu_matrix *const *energy_densities)
{
    FD_TRY(fd_begin(solver));
    return recollect(solver, FDGPU_OK, count, energy_densities, false);
}

fdgpu_status fd_energy_density_hosted(fdgpu_solver *solver, fdgpu_status status, int count,
                                      fdgpu_matrix *const *energy_densities)
{
    return recollect(solver, status, count, energy_densities, true);
}
