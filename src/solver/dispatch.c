#include "solver/dispatch.h"

#include <math.h>

#include "base/memory.h"
#include "solver/state.h"

/* A rank shares at most one block with others, so all its blocks take the same shifts. */
static fd_share own_share(const fd_state *state)
{
    return fd_team_share(&state->team, state->plan.order[0], state->blocks.count);
}

/* This rank's part of a sum, in `room` for twice its count. */
static fd_pole_sum own_part(const fd_state *state, const fd_pole_sum *sum, double complex *room)
{
    const fd_share share = own_share(state);
    fd_pole_sum part = {0, room, room + sum->count};
    for (int i = share.index; i < sum->count; i += share.count) {
        room[part.count] = sum->shifts[i];
        room[sum->count + part.count++] = sum->weights ? sum->weights[i] : 0;
    }
    return part;
}

static fdgpu_status load_groups(fdgpu_solver *solver, fd_loaded *by_plan)
{
    fd_state *state = solver->state;
    for (int g = 0; g < state->plan.group_count; g++) {
        fd_group *group = &state->plan.groups[g];
        const fdgpu_status status = group->engine->ops->load(
            group->engine, state->plan.pencils + group->first, by_plan + group->first);
        if (status == FDGPU_ERROR_INPUT && state->blocks.count > group->engine->shape.blocks &&
            group->engine->shape.blocks == 1) {
            fd_set_message(solver, "block %d of %d: %s", state->plan.order[group->first] + 1,
                           state->blocks.count, solver->message);
        }
        FD_TRY(status);
        group->is_loaded = true;
    }
    return FDGPU_OK;
}

fdgpu_status fd_load_blocks(fdgpu_solver *solver)
{
    fd_state *state = solver->state;
    const int count = state->blocks.count;
    double *norms = fd_allocate_zeroed(solver, count, sizeof *norms, "the blocks");
    fd_loaded *loaded = fd_allocate_zeroed(solver, count, sizeof *loaded, "the blocks");
    if (!norms || !loaded) {
        free(norms);
        free(loaded);
        return FDGPU_ERROR_MEMORY;
    }
    fdgpu_status status = load_groups(solver, loaded);
    for (int i = 0; i < state->plan.block_count && own_share(state).index == 0; i++) {
        norms[state->plan.order[i]] = loaded[i].inverse_norm;
    }
    free(loaded);
    status = fd_team_sum(solver, status, norms, count);
    for (int b = 0; b < count; b++) {
        state->blocks.items[b].inverse_norm = norms[b];
    }
    free(norms);
    return status;
}

fdgpu_status fd_is_definite(fdgpu_solver *solver, double energy, fd_side side, bool *definite)
{
    const fd_plan *plan = &solver->state->plan;
    const int groups = own_share(solver->state).index == 0 ? plan->group_count : 0;
    *definite = true;
    for (int g = 0; g < groups && *definite; g++) {
        fd_engine *engine = plan->groups[g].engine;
        FD_TRY(engine->ops->is_definite(engine, energy, side, definite));
    }
    double failures = !*definite;
    FD_TRY(fd_team_sum(solver, FDGPU_OK, &failures, 1));
    *definite = failures == 0;
    return FDGPU_OK;
}

static bool is_finite(fd_resolvent result)
{
    return isfinite(creal(result.trace) + cimag(result.trace) + creal(result.log_determinant) +
                    cimag(result.log_determinant) + result.growth);
}

static fdgpu_status resolve_groups(fdgpu_solver *solver, const fd_pole_sum *sum,
                                   double complex *room, fd_resolvent *own, fd_resolvent *results)
{
    const fd_plan *plan = &solver->state->plan;
    const fd_share share = own_share(solver->state);
    const fd_pole_sum part = own_part(solver->state, sum, room);
    for (int g = 0; g < plan->group_count; g++) {
        fd_engine *engine = plan->groups[g].engine;
        fd_resolvent *place = own + (int64_t)plan->groups[g].first * part.count;
        if (sum->weights) {
            FD_TRY(engine->ops->evaluate(engine, &part, place));
        } else if (part.count > 0) {
            FD_TRY(engine->ops->factor(engine, part.count, part.shifts, place));
        }
    }
    for (int64_t i = 0; i < plan->block_count; i++) {
        for (int64_t k = 0; k < part.count; k++) {
            fd_resolvent result = own[i * part.count + k];
            result.trace = sum->weights ? result.trace : 0;
            if (!is_finite(result)) {
                return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                               "the factorisation at the shift %g%+gi broke down",
                               creal(part.shifts[k]), cimag(part.shifts[k]));
            }
            results[(int64_t)plan->order[i] * sum->count + share.index + k * share.count] = result;
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_resolve(fdgpu_solver *solver, const fd_pole_sum *sum, fd_resolvent **results)
{
    const int64_t total = (int64_t)solver->state->blocks.count * sum->count;
    *results = fd_allocate_zeroed(solver, 2 * total, sizeof **results, "the traces");
    double complex *room = fd_allocate(solver, 2 * (int64_t)sum->count, sizeof *room, "the shifts");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (*results && room) {
        status = resolve_groups(solver, sum, room, *results + total, *results);
        status = fd_team_sum(solver, status, (double *)*results,
                             total * (int64_t)(sizeof **results / sizeof(double)));
    }
    free(room);
    return status;
}

static fdgpu_status collect_groups(fdgpu_solver *solver, const fd_pole_sum *part, double *by_plan,
                                   double *observable)
{
    const fd_state *state = solver->state;
    for (int g = 0; g < state->plan.group_count; g++) {
        const fd_group *group = &state->plan.groups[g];
        FD_TRY(group->engine->ops->collect(group->engine, part, by_plan + group->first));
    }
    for (int i = 0; i < state->plan.block_count; i++) {
        *observable += state->blocks.items[state->plan.order[i]].weight * by_plan[i];
    }
    return FDGPU_OK;
}

fdgpu_status fd_collect(fdgpu_solver *solver, const fd_pole_sum *sum, double *observable)
{
    const fd_state *state = solver->state;
    double complex *room = fd_allocate(solver, 2 * (int64_t)sum->count, sizeof *room, "the shifts");
    double *by_plan = fd_allocate(solver, state->blocks.count, sizeof *by_plan, "the observables");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    *observable = 0;
    if (room && by_plan) {
        const fd_pole_sum part = own_part(state, sum, room);
        status = collect_groups(solver, &part, by_plan, observable);
    }
    free(room);
    free(by_plan);
    FD_TRY(fd_team_sum(solver, status, observable, 1));
    for (int b = 0; b < state->blocks.count; b++) {
        const bool has_part = fd_team_share(&state->team, b, state->blocks.count).count > 0;
        FD_TRY(fd_team_sum_matrix(solver, state->blocks.items[b].pencil.density, has_part));
        FD_TRY(fd_team_sum_matrix(solver, state->blocks.items[b].pencil.energy_density, has_part));
    }
    return FDGPU_OK;
}
