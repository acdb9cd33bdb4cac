/* A solve from end to end: check, plan, load, find mu and the poles, evaluate, collect. */
#include <math.h>

#include "base/blas_memory.h"
#include "device/device.h"
#include "poles/poles.h"
#include "solver/state.h"

/* An error above this is worth a warning where the caller did not ask for it. */
static const double coarse_error = 1e-5;

/* From here on S costs half the digits. */
static const double ill_conditioned = 1e8;

/* Ranks that would decide differently must not go on together. */
static uint64_t hash_problem(const fd_state *state)
{
    const fd_options *options = &state->options;
    const double numbers[] = {
        options->kT,           options->degeneracy,
        options->by_electrons, options->by_electrons ? options->electrons : options->mu,
        options->pole_rule,    options->tolerance,
        options->pole_count,   fdgpu_table_count(options->table)};
    uint64_t hash = fd_hash_bytes(numbers, sizeof numbers, 0);
    for (int b = 0; b < state->crew.blocks.count; b++) {
        const fd_block *block = &state->crew.blocks.items[b];
        hash = fd_hash_bytes(&block->weight, sizeof block->weight,
                             hash ^ block->overlap_hash ^ block->pattern_hash);
        hash = fd_hash_matrix(block->pencil.observable,
                              fd_hash_matrix(block->pencil.hamiltonian, hash));
    }
    for (int i = 0; options->pole_rule == FD_BY_TABLE && i < fdgpu_table_count(options->table);
         i++) {
        const fdgpu_pole_set *set = fd_table_set(options->table, i);
        hash = fd_hash_bytes(set->poles, 2 * (size_t)set->n * sizeof *set->poles, hash);
    }
    return hash;
}

static void warn_of_accuracy(fdgpu_solver *solver, const fd_evaluation *evaluation)
{
    const fd_state *state = solver->state;
    double condition = 0;
    for (int b = 0; b < state->crew.blocks.count; b++) {
        condition = fmax(condition, fd_condition(&state->crew.blocks.items[b]));
    }
    const double error = state->search.approximant.scaled.error;
    const double rounding = evaluation->density_rounding / state->options.degeneracy;
    if (condition > ill_conditioned) {
        fd_warn(solver,
                "S is ill-conditioned, with a condition number of about %.1e: rounding adds %.1e "
                "to the density's error bound",
                condition, evaluation->density_rounding);
    } else if (rounding > fmax(error, coarse_error)) {
        fd_warn(solver, "kT is so low that rounding adds %.1e to the density's error bound",
                evaluation->density_rounding);
    }
    if (state->options.pole_rule == FD_BY_TABLE && error > 1.01 * coarse_error) {
        fd_warn(solver,
                "the table's most accurate block that covers the spectrum has an error of %.2g: "
                "more poles would lower it",
                error);
    }
}

static void describe_method(const fd_state *state, fdgpu_result *result)
{
    const fd_scaled_set scaled = state->search.approximant.scaled;
    result->pole_count = scaled.set->n;
    result->pole_error = scaled.error;
    result->pole_y = scaled.set->y * (state->options.kT > 0 ? scaled.scale / state->options.kT : 1);
    result->pole_evaluations = state->search.evaluations;
    result->pole_seconds = state->search.approximant.seconds;
    const fd_group *largest = &state->crew.plan.groups[state->crew.plan.group_count - 1];
    result->engine = largest->kind;
    result->device = largest->engine->device->kind;
}

static fdgpu_status solve(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                          fdgpu_result *result)
{
    fd_state *state = solver->state;
    const double start = fd_seconds();
    FD_TRY(fd_blocks_take(solver, &state->options, count, blocks, &state->crew.blocks));
    FD_TRY(fd_blas_reserve(solver));
    FD_TRY(fd_team_meet(solver, &state->crew.team, FDGPU_OK,
                        state->crew.team.members.size > 1 ? hash_problem(state) : 0));
    fd_edges_start(&state->search.spectrum);
    fd_record_step(solver, "checks", start);
    FD_TRY(fd_progress(solver, "set-up", 0));
    FD_TRY(fd_plan_update(solver, &state->options, &state->crew.team, &state->crew.blocks,
                          &state->crew.plan));
    FD_TRY(fd_load_blocks(&state->crew));

    fd_evaluation evaluation;
    FD_TRY((state->options.by_electrons ? fd_search_mu : fd_evaluate_at_mu)(&state->search,
                                                                            &evaluation));
    *result = evaluation.result;
    state->search.warm.mu = result->mu;
    state->search.warm.has_mu = !fd_is_flat(&state->search, result);
    if (state->options.by_electrons) {
        fd_allow_for_mu(&state->search.approximant, &state->search.spectrum, result);
    }
    const fd_pole_sum sum = fd_approximant_sum(&state->search.approximant);
    FD_TRY(fd_collect(&state->crew, &sum, &result->observable));
    result->observable_bound = fd_observable_bound(&state->crew.blocks, result->density_bound);
    result->free_energy = result->band_energy - state->options.kT * result->entropy;
    if (!isfinite(result->free_energy + result->observable + result->electrons +
                  result->band_energy_bound + result->energy_density_bound +
                  result->observable_bound + result->entropy_bound)) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                       "the result overflows double precision: rescale the matrices");
    }
    describe_method(state, result);
    warn_of_accuracy(solver, &evaluation);
    return FDGPU_OK;
}

fdgpu_status fdgpu_solve_blocks(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                                fdgpu_result *result)
{
    FD_TRY(fd_begin(solver));
    const double start = fd_seconds();
    fd_state *state = solver->state;
    solver->step_count = 0;
    state->search.evaluations = 0;
    state->search.approximant.seconds = 0;
    state->crew.team.has_failed = false;

    fdgpu_result own = FDGPU_RESULT_INIT;
    fdgpu_status status = fd_check_struct(solver, result, FD_FIRST_RESULT_SIZE, "the result");
    fd_threads_enter(solver);
    status = status == FDGPU_OK ? solve(solver, count, blocks, &own) : status;
    status = fd_team_meet(solver, &state->crew.team, status, 0);
    fd_threads_leave(solver);
    if (status != FDGPU_OK) { /* nothing half made is kept, and all ranks start again alike */
        fdgpu_reset(solver);
        return status;
    }
    solver->message[0] = '\0';
    own.solve_seconds = fd_seconds() - start - own.pole_seconds;
    fd_export_struct(result, &own, sizeof own);
    return FDGPU_OK;
}

fdgpu_status fdgpu_solve(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                         const fdgpu_matrix *overlap, fdgpu_matrix *density,
                         fdgpu_matrix *energy_density, fdgpu_result *result)
{
    const fdgpu_block block = {sizeof block, 1,       hamiltonian,    overlap,
                               NULL,         density, energy_density, 0};
    return fdgpu_solve_blocks(solver, 1, &block, result);
}
