/* The handle's life, and its team. */
#include "solver/state.h"

#include "base/memory.h"
#include "device/device.h"

fdgpu_status fdgpu_create(fdgpu_solver **solver)
{
    if (!solver) {
        return FDGPU_ERROR_ARGUMENT;
    }
    *solver = calloc(1, sizeof **solver);
    fd_state *state = calloc(1, sizeof *state);
    if (!*solver || !state) {
        free(state);
        free(*solver);
        *solver = NULL;
        return FDGPU_ERROR_MEMORY;
    }
    state->options = (fd_options){.kT = 0.03, .degeneracy = 1, .tolerance = 1e-8};
    (*solver)->state = state;
    return fd_team_join(*solver, NULL, &state->crew.team);
}

void fd_release_searches(fd_state *state)
{
    for (int g = 0; g < state->search_count; g++) {
        fd_search_release(&state->searches[g]);
    }
    free(state->searches);
    state->searches = NULL;
    state->search_count = 0;
}

fdgpu_status fd_renew_results(fdgpu_solver *solver, int count)
{
    fd_state *state = solver->state;
    free(state->results);
    state->result_count = 0;
    state->results = fd_allocate_zeroed(solver, count, sizeof *state->results, "the groups");
    return state->results ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fdgpu_reset(fdgpu_solver *solver)
{
    if (solver) {
        fd_state *state = solver->state;
        fd_crew_release(&state->crew);
        fd_release_searches(state);
        free(state->results);
        state->results = NULL;
        state->result_count = 0;
        state->holds_solve = false;
        if (state->reset_host) {
            state->reset_host(state->crew.team.members.user);
        }
    }
}

fdgpu_status fd_conclude(fdgpu_solver *solver, fdgpu_status status)
{
    status = fd_team_meet(&solver->state->crew.team, status, 0);
    if (status == FDGPU_OK) {
        solver->message[0] = '\0';
    } else {
        fdgpu_reset(solver);
    }
    return status;
}

void fdgpu_destroy(fdgpu_solver *solver)
{
    if (solver) {
        fd_state *state = solver->state;
        fdgpu_reset(solver);
        fd_team_release(&state->crew.team);
        fdgpu_table_free(state->options.table);
        free(state->options.group_electrons);
        fd_devices_close(solver);
        free(state);
        free(solver);
    }
}

fdgpu_status fdgpu_set_team(fdgpu_solver *solver, const fdgpu_team *team)
{
    FD_TRY(fd_begin(solver));
    fd_team joined;
    FD_TRY(fd_team_join(solver, team, &joined));
    fdgpu_reset(solver); /* the ranks must start alike */
    fd_team_release(&solver->state->crew.team);
    solver->state->crew.team = joined;
    solver->state->reset_host = NULL;
    solver->node_ranks = joined.members.node_size;
    return FDGPU_OK;
}

fd_hosted_options fd_hosted_options_of(const fdgpu_solver *solver)
{
    const fd_state *state = solver->state;
    return (fd_hosted_options){&state->crew.team.members, state->options.engine,
                               state->options.overlap_cutoff};
}

void fd_set_host_reset(fdgpu_solver *solver, void (*reset)(void *user))
{
    solver->state->reset_host = reset;
}
