#include "solver/crew.h"

#include <math.h>

#include "base/memory.h"

/* A rank shares at most one block with others, so all its blocks take the same shifts. */
static fd_share own_share(const fd_crew *crew)
{
    return fd_team_share(&crew->team, crew->plan.order[0], crew->blocks.count);
}

/* This rank's part of a sum, in `room` for twice its count. */
static fd_pole_sum own_part(const fd_crew *crew, const fd_pole_sum *sum, double complex *room)
{
    const fd_share share = own_share(crew);
    fd_pole_sum part = {0, room, room + sum->count};
    for (int i = share.index; i < sum->count; i += share.count) {
        room[part.count] = sum->shifts[i];
        room[sum->count + part.count++] = sum->weights ? sum->weights[i] : 0;
    }
    return part;
}

static fdgpu_status load_groups(fd_crew *crew, fd_loaded *by_plan)
{
    for (int g = 0; g < crew->plan.group_count; g++) {
        fd_group *group = &crew->plan.groups[g];
        const fdgpu_status status = group->engine->ops->load(
            group->engine, crew->plan.pencils + group->first, by_plan + group->first);
        if (status == FDGPU_ERROR_INPUT && crew->blocks.count > group->engine->shape.blocks &&
            group->engine->shape.blocks == 1) {
            fd_set_message(crew->solver, "block %d of %d: %s", crew->plan.order[group->first] + 1,
                           crew->blocks.count, crew->solver->message);
        }
        FD_TRY(status);
        group->is_loaded = true;
    }
    return FDGPU_OK;
}

fdgpu_status fd_load_blocks(fd_crew *crew)
{
    const int count = crew->blocks.count;
    double *norms = fd_allocate_zeroed(crew->solver, count, sizeof *norms, "the blocks");
    fd_loaded *loaded = fd_allocate_zeroed(crew->solver, count, sizeof *loaded, "the blocks");
    if (!norms || !loaded) {
        free(norms);
        free(loaded);
        return FDGPU_ERROR_MEMORY;
    }
    fdgpu_status status = load_groups(crew, loaded);
    for (int i = 0; i < crew->plan.block_count && own_share(crew).index == 0; i++) {
        norms[crew->plan.order[i]] = loaded[i].inverse_norm;
    }
    free(loaded);
    status = fd_team_sum(crew->solver, &crew->team, status, norms, count);
    for (int b = 0; b < count; b++) {
        crew->blocks.items[b].inverse_norm = norms[b];
    }
    free(norms);
    return status;
}

fdgpu_status fd_is_definite(fd_crew *crew, double energy, fd_side side, bool *definite)
{
    const fd_plan *plan = &crew->plan;
    const int groups = own_share(crew).index == 0 ? plan->group_count : 0;
    *definite = true;
    for (int g = 0; g < groups && *definite; g++) {
        fd_engine *engine = plan->groups[g].engine;
        FD_TRY(engine->ops->is_definite(engine, energy, side, definite));
    }
    double failures = !*definite;
    FD_TRY(fd_team_sum(crew->solver, &crew->team, FDGPU_OK, &failures, 1));
    *definite = failures == 0;
    return FDGPU_OK;
}

static bool is_finite(fd_resolvent result)
{
    return isfinite(creal(result.trace) + cimag(result.trace) + creal(result.log_determinant) +
                    cimag(result.log_determinant) + result.growth);
}

static fdgpu_status resolve_groups(fd_crew *crew, const fd_pole_sum *sum, double complex *room,
                                   fd_resolvent *own, fd_resolvent *results)
{
    const fd_plan *plan = &crew->plan;
    const fd_share share = own_share(crew);
    const fd_pole_sum part = own_part(crew, sum, room);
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
                return FD_FAIL(crew->solver, FDGPU_ERROR_NUMERICAL,
                               "the factorisation at the shift %g%+gi broke down",
                               creal(part.shifts[k]), cimag(part.shifts[k]));
            }
            results[(int64_t)plan->order[i] * sum->count + share.index + k * share.count] = result;
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_resolve(fd_crew *crew, const fd_pole_sum *sum, fd_resolvent **results)
{
    const int64_t total = (int64_t)crew->blocks.count * sum->count;
    *results = fd_allocate_zeroed(crew->solver, 2 * total, sizeof **results, "the traces");
    double complex *room =
        fd_allocate(crew->solver, 2 * (int64_t)sum->count, sizeof *room, "the shifts");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (*results && room) {
        status = resolve_groups(crew, sum, room, *results + total, *results);
        status = fd_team_sum(crew->solver, &crew->team, status, (double *)*results,
                             total * (int64_t)(sizeof **results / sizeof(double)));
    }
    free(room);
    return status;
}

static fdgpu_status collect_groups(fd_crew *crew, const fd_pole_sum *part, double *by_plan,
                                   double *observable)
{
    for (int g = 0; g < crew->plan.group_count; g++) {
        const fd_group *group = &crew->plan.groups[g];
        FD_TRY(group->engine->ops->collect(group->engine, part, by_plan + group->first));
    }
    for (int i = 0; i < crew->plan.block_count; i++) {
        *observable += crew->blocks.items[crew->plan.order[i]].weight * by_plan[i];
    }
    return FDGPU_OK;
}

fdgpu_status fd_collect(fd_crew *crew, const fd_pole_sum *sum, double *observable)
{
    double complex *room =
        fd_allocate(crew->solver, 2 * (int64_t)sum->count, sizeof *room, "the shifts");
    double *by_plan =
        fd_allocate(crew->solver, crew->blocks.count, sizeof *by_plan, "the observables");
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    *observable = 0;
    if (room && by_plan) {
        const fd_pole_sum part = own_part(crew, sum, room);
        status = collect_groups(crew, &part, by_plan, observable);
    }
    free(room);
    free(by_plan);
    FD_TRY(fd_team_sum(crew->solver, &crew->team, status, observable, 1));
    for (int b = 0; b < crew->blocks.count; b++) {
        const bool has_part = fd_team_share(&crew->team, b, crew->blocks.count).count > 0;
        FD_TRY(fd_team_sum_matrix(crew->solver, &crew->team, crew->blocks.items[b].pencil.density,
                                  has_part));
        FD_TRY(fd_team_sum_matrix(crew->solver, &crew->team,
                                  crew->blocks.items[b].pencil.energy_density, has_part));
    }
    return FDGPU_OK;
}
