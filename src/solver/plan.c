#include "solver/plan.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "engines/trial/admit.h"
#include "matrix/matrix.h"
#include "solver/cost.h"

/* A sparse H whose count of entries changes by this factor gets a new plan. */
static const double refill_factor = 2;

/* Blocks of one class get the same engine, and may share it. A block with several ranks is a class
 * of its own, and comes before the others, so that all ranks meet in the same order. */
typedef struct {
    int64_t major, minor;
    int place;
} classified;

static classified classify(const fd_blocks *blocks, int place)
{
    const fd_block *block = &blocks->items[place];
    const int64_t form = 16 * block->shape.size + (block->is_on_gpu ? 8 : 0) +
                         (block->shape.is_complex ? 4 : 0) + (block->shape.has_overlap ? 2 : 0) +
                         block->is_sparse;
    const bool stands_alone = block->share.count > 1 || block->spread_engine;
    return (classified){stands_alone ? (int64_t)block->index - blocks->total : block->group, form,
                        place};
}

static int by_class(const void *first, const void *second)
{
    const classified *a = first;
    const classified *b = second;
    if (a->major != b->major) {
        return a->major < b->major ? -1 : 1;
    }
    if (a->minor != b->minor) {
        return a->minor < b->minor ? -1 : 1;
    }
    return a->place - b->place;
}

static void end_task(fd_task *task)
{
    if (task->engine && !task->is_spread) {
        task->engine->ops->destroy(task->engine);
    }
    task->engine = NULL;
}

void fd_plan_release(fd_plan *plan)
{
    for (int i = 0; plan->tasks && i < plan->task_count; i++) {
        end_task(&plan->tasks[i]);
    }
    free(plan->tasks);
    free(plan->order);
    free(plan->pencils);
    *plan = (fd_plan){0};
}

static fd_alike alike_from(const fd_blocks *blocks, const fd_plan *plan, int first, int count)
{
    return (fd_alike){&blocks->items[plan->order[first]], &plan->pencils[first], count};
}

static fdgpu_status add_tasks(fdgpu_solver *solver, const fd_options *options, fd_alike alike,
                              int first, fd_plan *plan)
{
    fd_choice best;
    FD_TRY(fd_choose_engine(solver, options, alike, options->engine, true, &best));
    plan->saving += best.saving;
    const int each = best.engine->shape.blocks;
    plan->tasks[plan->task_count++] =
        (fd_task){best.engine, best.kind, best.is_spread, first, each};
    for (int next = first + each; next < first + alike.count; next += each) {
        fd_engine *engine = NULL;
        FD_TRY(best.engine->ops->create(solver, best.engine->device, best.engine->shape, &engine));
        plan->tasks[plan->task_count++] = (fd_task){engine, best.kind, false, next, each};
    }
    return FDGPU_OK;
}

static fdgpu_status assign(fdgpu_solver *solver, const fd_options *options, const fd_blocks *blocks,
                           classified *classes, fd_plan *plan)
{
#pragma omp parallel for if (blocks->count >= FD_THREADED_BLOCKS)
    for (int b = 0; b < blocks->count; b++) {
        classes[b] =
            blocks->items[b].share.count > 0 ? classify(blocks, b) : (classified){.place = -1};
    }
    int count = 0;
    bool is_sorted = true;
    for (int b = 0; b < blocks->count; b++) {
        if (classes[b].place >= 0) {
            is_sorted = is_sorted && (count == 0 || by_class(&classes[count - 1], &classes[b]) < 0);
            classes[count++] = classes[b];
        }
    }
    if (!is_sorted) {
        qsort(classes, (size_t)count, sizeof *classes, by_class);
    }
#pragma omp parallel for if (count >= FD_THREADED_BLOCKS)
    for (int i = 0; i < count; i++) {
        plan->order[i] = classes[i].place;
        plan->pencils[i] = blocks->items[classes[i].place].pencil;
    }
    for (int i = 0, first = 0; i < count; i++) {
        if (i + 1 == count || classes[i + 1].major != classes[i].major ||
            classes[i + 1].minor != classes[i].minor) {
            FD_TRY(add_tasks(solver, options, alike_from(blocks, plan, first, i + 1 - first), first,
                             plan));
            first = i + 1;
        }
    }
    return FDGPU_OK;
}

static fdgpu_status make_plan(fdgpu_solver *solver, const fd_options *options,
                              const fd_blocks *blocks, fd_plan *plan)
{
    fd_device *gpu = fd_gpu_if_open(solver);
    if (gpu) {
        gpu->promised = 0;
        gpu->ran_out = false;
    }
    plan->tasks = fd_allocate(solver, blocks->count, sizeof *plan->tasks, "the plan");
    plan->order = fd_allocate(solver, blocks->count, sizeof *plan->order, "the plan");
    plan->pencils = fd_allocate(solver, blocks->count, sizeof *plan->pencils, "the plan");
    classified *classes = fd_allocate(solver, blocks->count, sizeof *classes, "the plan");
    const fdgpu_status status = plan->tasks && plan->order && plan->pencils && classes
                                    ? assign(solver, options, blocks, classes, plan)
                                    : FDGPU_ERROR_MEMORY;
    free(classes);
    return status;
}

static fdgpu_status renew_if_stale(fdgpu_solver *solver, const fd_options *options,
                                   const fd_blocks *blocks, fd_plan *plan)
{
    uint64_t shapes = options->overlap_cutoff > 0;
    int64_t entries = 1;
#pragma omp parallel for reduction(+ : shapes, entries) if (blocks->count >= FD_THREADED_BLOCKS)
    for (int b = 0; b < blocks->count; b++) {
        const fd_block *block = &blocks->items[b];
        const fd_pencil *pencil = &block->pencil;
        const classified own = classify(blocks, b);
        const bool has_dense_output =
            (pencil->density && pencil->density->layout == FDGPU_DENSE) ||
            (pencil->energy_density && pencil->energy_density->layout == FDGPU_DENSE);
        const int64_t words[] = {
            own.major, own.minor,
            4 * (int64_t)block->share.count + (block->spread_engine ? 2 : 0) +
                (options->engine == FDGPU_ENGINE_SPARSE ? has_dense_output : !pencil->hamiltonian)};
        shapes += fd_hash_bytes(words, sizeof words, (uint64_t)b);
        entries +=
            block->is_sparse && pencil->hamiltonian ? fd_matrix_stored(pencil->hamiltonian) : 0;
    }
    const double stored = (double)entries;
    if (plan->tasks && shapes == plan->shapes &&
        (options->engine != FDGPU_ENGINE_AUTO ||
         fabs(log(stored / plan->stored)) <= log(refill_factor))) {
        return FDGPU_OK;
    }
    fd_plan_release(plan);
    plan->shapes = shapes;
    plan->stored = stored;
    return make_plan(solver, options, blocks, plan);
}

/* A GPU is started once it might have saved as much time as that takes, over the solves with this
 * plan and the next. One that is absent, faulty or full leaves the work to the CPU. */
static fdgpu_status consider_gpu(fdgpu_solver *solver, const fd_options *options,
                                 const fd_blocks *blocks, fd_plan *plan)
{
    plan->forgone += plan->saving;
    if (plan->saving == 0 || plan->forgone <= fd_gpu_start_seconds(solver)) {
        return FDGPU_OK;
    }
    plan->saving = 0;
    fd_device *gpu = NULL;
    if (fd_device_admit(solver, FDGPU_DEVICE_CUDA, &gpu) != FDGPU_OK) {
        return FDGPU_OK;
    }
    const fd_plan last = {.shapes = plan->shapes, .stored = plan->stored};
    fd_plan_release(plan);
    *plan = last;
    return make_plan(solver, options, blocks, plan);
}

bool fd_plan_may_retreat(const fd_team *team, const fd_blocks *blocks, const fd_plan *plan)
{
    const fd_device *gpu = fd_gpu_if_open(team->solver);
    bool has_chosen = false;
    for (int t = 0; gpu && t < plan->task_count; t++) {
        has_chosen = has_chosen || (plan->tasks[t].engine && plan->tasks[t].engine->device == gpu);
    }
    for (int b = 0; b < blocks->count; b++) {
        has_chosen = has_chosen && !blocks->items[b].is_on_gpu;
    }
    return has_chosen && gpu->ran_out && team->members.size == 1 && blocks->is_replicated &&
           team->solver->device_choice == FDGPU_DEVICE_AUTO;
}

static void refresh_pencils(const fd_blocks *blocks, fd_plan *plan)
{
    for (int t = 0; t < plan->task_count; t++) {
        fd_task *task = &plan->tasks[t];
        if (task->is_spread) {
            task->engine = blocks->items[plan->order[task->first]].spread_engine;
        }

#pragma omp parallel for if (task->count >= FD_THREADED_BLOCKS)
        for (int i = task->first; i < task->first + task->count; i++) {
            plan->pencils[i] = blocks->items[plan->order[i]].pencil;
            plan->pencils[i].same_overlap &= task->is_loaded;
            plan->pencils[i].same_pattern &= task->is_loaded;
        }
    }
}

typedef struct {
    fdgpu_engine kind;
    int is_spread;
} verdict;

static fdgpu_status conform(fd_team *team, const fd_options *options, const fd_blocks *blocks,
                            verdict *verdicts, fd_plan *plan)
{
    for (int t = 0; t < plan->task_count; t++) {
        const fd_block *block = &blocks->items[plan->order[plan->tasks[t].first]];
        if (block->share.count > 1 && block->share.index == 0) {
            verdicts[block->index] = (verdict){plan->tasks[t].kind, plan->tasks[t].is_spread};
        }
    }
    FD_TRY(fd_team_merge(team, FDGPU_OK, verdicts, (size_t)blocks->total * sizeof *verdicts));
    for (int t = 0; t < plan->task_count; t++) {
        fd_task *task = &plan->tasks[t];
        const fd_alike alike = alike_from(blocks, plan, task->first, 1);
        const verdict first = verdicts[alike.block->index];
        if (alike.block->share.count > 1 && first.kind <= FDGPU_ENGINE_SPARSE &&
            (first.kind != task->kind || first.is_spread != task->is_spread)) {
            end_task(task);
            fd_choice choice;
            FD_TRY(fd_choose_engine(team->solver, options, alike, first.kind, first.is_spread,
                                    &choice));
            *task = (fd_task){choice.engine, choice.kind, choice.is_spread, task->first, 1};
        }
    }
    refresh_pencils(blocks, plan);
    return FDGPU_OK;
}

fdgpu_status fd_plan_update(fd_team *team, const fd_options *options, const fd_blocks *blocks,
                            fd_plan *plan)
{
    FD_TRY(renew_if_stale(team->solver, options, blocks, plan));
    FD_TRY(consider_gpu(team->solver, options, blocks, plan));
    refresh_pencils(blocks, plan);
    if (team->members.size == 1) {
        return FDGPU_OK;
    }
    verdict *verdicts =
        fd_allocate_zeroed(team->solver, blocks->total, sizeof *verdicts, "the plan");
    const fdgpu_status status =
        verdicts ? conform(team, options, blocks, verdicts, plan) : FDGPU_ERROR_MEMORY;
    free(verdicts);
    return fd_team_meet(team, status, 0); /* no rank may enter a spread engine alone */
}
