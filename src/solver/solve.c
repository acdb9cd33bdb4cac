/* A solve from end to end: check, plan and load on every rank; then, for each group, the leader
 * finds mu and the poles and has the matrices collected; then it announces the results. */
#include <string.h>

#include "base/blas_memory.h"
#include "base/memory.h"
#include "poles/poles.h"
#include "solver/report.h"
#include "solver/resident.h"
#include "solver/search.h"
#include "solver/state.h"

/* The caller's blocks, or a host's. */
typedef struct {
    int count;
    const fdgpu_block *whole;
    fd_hosted_block *hosted;
    bool is_hosted;
} input;

static uint64_t hash_options(const fd_options *options)
{
    const double numbers[] = {options->kT,
                              options->smearing,
                              options->degeneracy,
                              options->overlap_cutoff,
                              options->filling_rule,
                              options->filling_rule == FD_AT_MU          ? options->mu
                              : options->filling_rule == FD_BY_ELECTRONS ? options->electrons
                                                                         : 0,
                              options->pole_rule,
                              options->tolerance,
                              options->pole_count,
                              options->engine};
    uint64_t hash = fd_hash_bytes(numbers, sizeof numbers, 0);
    if (options->filling_rule == FD_BY_GROUPS) {
        hash = fd_hash_bytes(options->group_electrons,
                             (size_t)options->group_count * sizeof(double), hash);
    }
    /* Tables that each rank made for itself may differ in their last bits, and only the leader's is
     * used. */
    for (int i = 0; options->pole_rule == FD_BY_TABLE && i < fdgpu_table_count(options->table);
         i++) {
        hash = fd_hash_bytes(&fd_table_set(options->table, i)->n, sizeof(int), hash);
    }
    return hash;
}

static uint64_t hash_blocks(const fd_blocks *blocks)
{
    uint64_t hash = 0;
    for (int b = 0; b < blocks->count; b++) {
        const fd_block *block = &blocks->items[b];
        const double numbers[] = {block->weight, block->group};
        hash = fd_hash_bytes(numbers, sizeof numbers, hash ^ block->pencil.overlap_hash);
        hash = fd_hash_matrix(block->pencil.observable,
                              fd_hash_matrix(block->pencil.hamiltonian, hash));
        hash = fd_hash_pattern(block->pencil.density,
                               fd_hash_pattern(block->pencil.energy_density, hash));
    }
    return hash;
}

static fdgpu_status take_input(fd_state *state, input given)
{
    fd_team *team = &state->crew.team;
    fd_blocks *blocks = &state->crew.blocks;
    const bool is_alone = team->members.size == 1;
    FD_TRY(fd_team_meet(team, FDGPU_OK,
                        is_alone ? 0 : hash_options(&state->options) + given.is_hosted));
    FD_TRY(given.is_hosted
               ? fd_blocks_host(team, &state->options, given.count, given.hosted, blocks)
               : fd_blocks_take(team, &state->options, given.count, given.whole, blocks));
    FD_TRY(fd_blas_reserve(team->solver));
    FD_TRY(fd_survey_on_gpu(team, &state->options, blocks));
    return fd_team_meet(team, FDGPU_OK, is_alone || given.is_hosted ? 0 : hash_blocks(blocks));
}

static fdgpu_status lead(fdgpu_solver *solver)
{
    fd_state *state = solver->state;
    const int groups = fd_group_count(&state->options);
    if (state->search_count != groups) {
        fd_release_searches(state);
        state->searches = fd_allocate_zeroed(solver, groups, sizeof *state->searches, "the groups");
        if (!state->searches) {
            return FDGPU_ERROR_MEMORY;
        }
        state->search_count = groups;
    }
    for (int g = 0; g < groups; g++) { /* every count is checked before any work */
        FD_TRY(fd_search_start(&state->crew, &state->options, g, &state->searches[g]));
    }
    for (int g = 0; g < groups; g++) {
        fd_mu_error mu_error;
        double observable = 0;
        FD_TRY(fd_search_run(&state->searches[g], &mu_error));
        FD_TRY(fd_crew_collect(&state->crew, g, &observable));
        FD_TRY(fd_report_group(&state->searches[g], mu_error, observable, &state->results[g]));
    }
    return fd_crew_dismiss(&state->crew);
}

/* Gives every rank the leader's results, and the warnings that the leader has from `first` on. */
static fdgpu_status announce(fdgpu_solver *solver, int first)
{
    fd_state *state = solver->state;
    fd_team *team = &state->crew.team;
    FD_TRY(fd_team_announce(team, FDGPU_OK, state->results,
                            (size_t)fd_group_count(&state->options) * sizeof *state->results));
    int count = solver->warning_count - first;
    FD_TRY(fd_team_announce(team, FDGPU_OK, &count, sizeof count));
    for (int i = 0; i < count && team->members.size > 1; i++) {
        char text[FD_MESSAGE_SIZE] = "";
        if (fd_team_leads(team)) {
            memcpy(text, solver->warnings[first + i], strlen(solver->warnings[first + i]));
        }
        FD_TRY(fd_team_announce(team, FDGPU_OK, text, sizeof text));
        if (!fd_team_leads(team)) {
            fd_warn(solver, "%s", text);
        }
    }
    return FDGPU_OK;
}

static fdgpu_status solve(fdgpu_solver *solver, input given)
{
    fd_state *state = solver->state;
    fd_crew *crew = &state->crew;
    const double start = fd_seconds();
    FD_TRY(fd_renew_results(solver, fd_group_count(&state->options)));
    FD_TRY(take_input(state, given));
    fd_record_step(solver, "checks", start);
    FD_TRY(fd_progress(solver, "set-up", 0));
    FD_TRY(fd_crew_load(crew, &state->options));
    for (int t = 0; given.is_hosted && t < crew->plan.task_count; t++) {
        const fd_task *task = &crew->plan.tasks[t];
        for (int i = task->first; i < task->first + task->count; i++) {
            given.hosted[crew->plan.order[i]].is_spread = task->is_spread;
        }
    }
    const int warnings = solver->warning_count;
    FD_TRY(fd_team_leads(&crew->team) ? lead(solver) : fd_crew_follow(crew));
    return announce(solver, warnings);
}

/* Another program may have taken the GPU's memory since the plan was made. */
static fdgpu_status solve_somewhere(fdgpu_solver *solver, input given)
{
    fd_state *state = solver->state;
    fdgpu_status status = solve(solver, given);
    if (status == FDGPU_ERROR_MEMORY &&
        fd_plan_may_retreat(&state->crew.team, &state->crew.blocks, &state->crew.plan)) {
        solver->warning_count = 0;
        fd_warn(solver, "the CPU took over, since %s", solver->message);
        fdgpu_reset(solver);
        state->options.shuns_gpu = true;
        status = solve(solver, given);
        state->options.shuns_gpu = false;
    }
    return status;
}

static double step_seconds(const fdgpu_solver *solver, const char *name)
{
    for (int i = 0; i < solver->step_count; i++) {
        if (strcmp(solver->steps[i].name, name) == 0) {
            return solver->steps[i].seconds;
        }
    }
    return 0;
}

static fdgpu_status run(fdgpu_solver *solver, fdgpu_status status, input given,
                        fdgpu_result *result)
{
    FD_OWN_ARITHMETIC;
    const double start = fd_seconds();
    fd_state *state = solver->state;
    solver->step_count = 0;
    state->crew.team.has_failed = false;
    status = status == FDGPU_OK
                 ? fd_check_struct(solver, result, FD_FIRST_RESULT_SIZE, "the result")
                 : status;
    fd_threads_enter(solver);
    status = fd_conclude(solver, status == FDGPU_OK ? solve_somewhere(solver, given) : status);
    fd_threads_leave(solver);
    FD_TRY(status);
    state->holds_solve = true;
    state->result_count = fd_group_count(&state->options);
    fdgpu_result whole = fd_combine_groups(state->result_count, state->results);
    whole.pole_seconds = step_seconds(solver, "poles");
    whole.solve_seconds = fd_seconds() - start - whole.pole_seconds;
    fd_export_struct(result, &whole, sizeof whole);
    return FDGPU_OK;
}

fdgpu_status fdgpu_solve_blocks(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                                fdgpu_result *result)
{
    FD_TRY(fd_begin(solver));
    return run(solver, FDGPU_OK, (input){.count = count, .whole = blocks}, result);
}

fdgpu_status fd_solve_hosted(fdgpu_solver *solver, fdgpu_status status, int count,
                             fd_hosted_block *blocks, fdgpu_result *result)
{
    return run(solver, status, (input){.count = count, .hosted = blocks, .is_hosted = true},
               result);
}

fdgpu_status fdgpu_solve(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                         const fdgpu_matrix *overlap, fdgpu_matrix *density,
                         fdgpu_matrix *energy_density, fdgpu_result *result)
{
    const fdgpu_block block = {sizeof block, 1,       hamiltonian,   overlap,
                               NULL,         density, energy_density};
    return fdgpu_solve_blocks(solver, 1, &block, result);
}

fdgpu_status fdgpu_group_result(fdgpu_solver *solver, int group, fdgpu_result *result)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_struct(solver, result, FD_FIRST_RESULT_SIZE, "the result"));
    const fd_state *state = solver->state;
    if (state->result_count == 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "there is no result yet: solve first");
    }
    if (group < 0 || group >= state->result_count) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the group is %d, but the last solve had the groups 0 to %d", group,
                       state->result_count - 1);
    }
    fd_export_struct(result, &state->results[group], sizeof *state->results);
    return FDGPU_OK;
}
