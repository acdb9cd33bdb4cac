#include "solver/crew.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

typedef enum { DISMISS, TEST, FACTOR, EVALUATE, RESPOND, COLLECT } action;

typedef struct {
    action what;
    int group;
    int count; /* of shifts */
    int is_provisional;
    fd_side side;
    double energy;
} order;

static const fd_block *block_of(const fd_crew *crew, const fd_task *task, int i)
{
    return &crew->blocks.items[crew->plan.order[task->first + i]];
}

/* The shifts that the task's engine takes on this rank. */
static fd_share share_of(const fd_crew *crew, const fd_task *task)
{
    return task->is_spread ? (fd_share){0, 1} : block_of(crew, task, 0)->share;
}

/* Whether the task's results on this rank count, rather than repeat another rank's. */
static bool reports(const fd_crew *crew, const fd_task *task)
{
    return !task->is_spread || block_of(crew, task, 0)->share.index == 0;
}

static fd_pole_sum own_part(const fd_crew *crew, const fd_task *task)
{
    const fd_kept_sum *sum = &crew->sums[block_of(crew, task, 0)->group];
    const fd_share share = share_of(crew, task);
    double complex *shifts = sum->room + 2 * (int64_t)sum->count;
    double complex *weights = shifts + sum->count;
    int count = 0;
    for (int i = share.index; i < sum->count; i += share.count) {
        shifts[count] = sum->room[i];
        weights[count++] = sum->room[sum->count + i];
    }
    return (fd_pole_sum){count, shifts, weights, sum->is_provisional};
}

static fdgpu_status test_task(fd_crew *crew, const fd_task *task, order next, double *failures)
{
    bool definite = true;
    if (task->is_spread || (*failures == 0 && share_of(crew, task).index == 0)) {
        FD_TRY(task->engine->ops->is_definite(task->engine, next.energy, next.side, &definite));
    }
    *failures += !definite;
    return FDGPU_OK;
}

/* Whether the task's results, as the engine lays them out, are in their final places. */
static bool lies_in_place(const fd_crew *crew, const fd_task *task)
{
    const int span = block_of(crew, task, task->count - 1)->index - block_of(crew, task, 0)->index;
    return share_of(crew, task).count == 1 && span == task->count - 1 && reports(crew, task);
}

static fdgpu_status resolve_task(fd_crew *crew, const fd_task *task, order next)
{
    fd_engine *engine = task->engine;
    const fd_pole_sum part = own_part(crew, task);
    const bool in_place = lies_in_place(crew, task);
    fd_resolvent *own =
        crew->results +
        (int64_t)(in_place ? block_of(crew, task, 0)->index : crew->blocks.total) * next.count;
    if (!engine->ops->sets_results) {
        memset(own, 0, (size_t)task->count * (size_t)part.count * sizeof *own);
    }
    if (next.what == EVALUATE) {
        FD_TRY(engine->ops->evaluate(engine, &part, own));
    } else if (part.count > 0) {
        FD_TRY(engine->ops->factor(engine, part.count, part.shifts, own));
    }
    const fd_share share = share_of(crew, task);
    for (int i = 0; !in_place && reports(crew, task) && i < task->count; i++) {
        fd_resolvent *results =
            crew->results + (int64_t)block_of(crew, task, i)->index * next.count;
        for (int k = 0; k < part.count; k++) {
            results[share.index + k * share.count] = own[(int64_t)i * part.count + k];
        }
    }
    return FDGPU_OK;
}

/* Both collect and respond give a number for each block. */
static fdgpu_status sum_task(fd_crew *crew, const fd_task *task, action what, double *total)
{
    const fd_pole_sum part = own_part(crew, task);
    double *values = (double *)crew->results;
    const fd_engine_ops *ops = task->engine->ops;
    if (what == RESPOND && !ops->respond) {
        return FDGPU_OK;
    }
    FD_TRY((what == RESPOND ? ops->respond : ops->collect)(task->engine, &part, values));
    long double sum = *total;
    for (int i = 0; reports(crew, task) && i < task->count; i++) {
        if (values[i] != 0) { /* most blocks have no observable: their records need no fetching */
            sum += block_of(crew, task, i)->weight * values[i];
        }
    }
    *total = (double)sum;
    return FDGPU_OK;
}

static fdgpu_status run_tasks(fd_crew *crew, order next, double *answer)
{
    fdgpu_status status = FDGPU_OK;
    for (int t = 0; t < crew->plan.task_count; t++) {
        const fd_task *task = &crew->plan.tasks[t];
        /* After a failure, the other ranks of a spread engine are still waiting. */
        if (block_of(crew, task, 0)->group == next.group &&
            (status == FDGPU_OK || task->is_spread)) {
            const fdgpu_status own = next.what == TEST ? test_task(crew, task, next, answer)
                                     : next.what >= RESPOND
                                         ? sum_task(crew, task, next.what, answer)
                                         : resolve_task(crew, task, next);
            status = own != FDGPU_OK ? own : status;
        }
    }
    return status;
}

/* Keeps the leader's sum on every rank, and makes room for its results. */
static fdgpu_status share_sum(fd_crew *crew, order next, const fd_pole_sum *sum)
{
    fdgpu_solver *solver = crew->team.solver;
    fd_kept_sum *kept = &crew->sums[next.group];
    if (!kept->room || kept->capacity < next.count) {
        free(kept->room);
        kept->capacity = next.count;
        kept->room = fd_allocate(solver, 4 * (int64_t)next.count, sizeof *kept->room, "the shifts");
    }
    /* All blocks' results, then one task's; and for collect, a number for each block. */
    const int64_t needed = ((int64_t)crew->blocks.total + crew->blocks.count) * (next.count + 1);
    if (crew->result_capacity < needed) {
        free(crew->results);
        crew->result_capacity = needed;
        crew->results = fd_allocate(solver, needed, sizeof *crew->results, "the traces");
        fd_touch_pages(crew->results, (int64_t)crew->blocks.total * next.count,
                       sizeof *crew->results);
    }
    if (!kept->room || !crew->results) {
        return FDGPU_ERROR_MEMORY;
    }
    kept->count = next.count;
    kept->is_provisional = next.is_provisional;
    for (int i = 0; sum && i < next.count; i++) {
        kept->room[i] = sum->shifts[i];
        kept->room[next.count + i] = sum->weights ? sum->weights[i] : 0;
    }
    return fd_team_announce(&crew->team, FDGPU_OK, kept->room,
                            2 * (size_t)next.count * sizeof *kept->room);
}

static fdgpu_status resolve(fd_crew *crew, order next, const fd_pole_sum *sum)
{
    FD_TRY(share_sum(crew, next, sum));
    const size_t bytes = (size_t)crew->blocks.total * (size_t)next.count * sizeof *crew->results;
    if (crew->team.members.size > 1) {
        memset(crew->results, 0, bytes);
    }
    return fd_team_sum(&crew->team, run_tasks(crew, next, NULL), (double *)crew->results,
                       (int64_t)(bytes / sizeof(double)));
}

static fdgpu_status sum_output(fd_crew *crew, const fd_block *block, fdgpu_matrix *output)
{
    return crew->blocks.is_replicated
               ? fd_team_sum_matrix(&crew->team, output, block->share.count > 0)
               : FDGPU_OK;
}

/* `sum` is NULL but on the leader. */
static fdgpu_status carry_out(fd_crew *crew, order next, const fd_pole_sum *sum, double *answer)
{
    if (next.what == FACTOR || next.what == EVALUATE) {
        return resolve(crew, next, sum);
    }
    *answer = 0;
    FD_TRY(next.what == RESPOND ? share_sum(crew, next, sum) : FDGPU_OK);
    FD_TRY(fd_team_sum(&crew->team, run_tasks(crew, next, answer), answer, 1));
    for (int b = 0; next.what == COLLECT && crew->team.members.size > 1 && b < crew->blocks.count;
         b++) {
        const fd_block *block = &crew->blocks.items[b];
        if (block->group == next.group) {
            FD_TRY(sum_output(crew, block, block->pencil.density));
            FD_TRY(sum_output(crew, block, block->pencil.energy_density));
        }
    }
    return FDGPU_OK;
}

static fdgpu_status give(fd_crew *crew, order next, const fd_pole_sum *sum, double *answer)
{
    FD_TRY(fd_team_announce(&crew->team, FDGPU_OK, &next, sizeof next));
    return carry_out(crew, next, sum, answer);
}

fdgpu_status fd_crew_follow(fd_crew *crew)
{
    for (;;) {
        order next;
        double answer = 0;
        FD_TRY(fd_team_announce(&crew->team, FDGPU_OK, &next, sizeof next));
        if (next.what == DISMISS) {
            return FDGPU_OK;
        }
        FD_TRY(carry_out(crew, next, NULL, &answer));
    }
}

fdgpu_status fd_crew_is_definite(fd_crew *crew, int group, double energy, fd_side side,
                                 bool *definite)
{
    double failures = 0;
    FD_TRY(give(crew, (order){.what = TEST, .group = group, .side = side, .energy = energy}, NULL,
                &failures));
    *definite = failures == 0;
    return FDGPU_OK;
}

fdgpu_status fd_crew_resolve(fd_crew *crew, int group, const fd_pole_sum *sum,
                             const fd_resolvent **results)
{
    double unused = 0;
    FD_TRY(give(crew,
                (order){.what = sum->weights ? EVALUATE : FACTOR,
                        .group = group,
                        .count = sum->count,
                        .is_provisional = sum->is_provisional},
                sum, &unused));
    *results = crew->results;
    return FDGPU_OK;
}

fdgpu_status fd_crew_respond(fd_crew *crew, int group, const fd_pole_sum *sum, double *response)
{
    return give(crew, (order){.what = RESPOND, .group = group, .count = sum->count}, sum, response);
}

fdgpu_status fd_crew_collect(fd_crew *crew, int group, double *observable)
{
    return give(crew, (order){.what = COLLECT, .group = group}, NULL, observable);
}

fdgpu_status fd_crew_dismiss(fd_crew *crew)
{
    return fd_team_announce(&crew->team, FDGPU_OK, &(order){.what = DISMISS}, sizeof(order));
}

fdgpu_status fd_crew_recollect(fd_crew *crew, fdgpu_matrix *const *energy_densities)
{
    fdgpu_matrix **outputs = (fdgpu_matrix **)crew->results;
    fdgpu_status status = FDGPU_OK;
    for (int t = 0; t < crew->plan.task_count; t++) {
        const fd_task *task = &crew->plan.tasks[t];
        bool is_wanted = false;
        for (int i = 0; i < task->count; i++) {
            outputs[i] = energy_densities[crew->plan.order[task->first + i]];
            is_wanted = is_wanted || outputs[i];
        }
        if (is_wanted && (status == FDGPU_OK || task->is_spread)) {
            const fd_pole_sum part = own_part(crew, task);
            const fdgpu_status own = task->engine->ops->recollect(task->engine, &part, outputs);
            status = own != FDGPU_OK ? own : status;
        }
    }
    FD_TRY(fd_team_meet(&crew->team, status, 0));
    for (int b = 0; b < crew->blocks.count; b++) {
        FD_TRY(sum_output(crew, &crew->blocks.items[b], energy_densities[b]));
    }
    return FDGPU_OK;
}
