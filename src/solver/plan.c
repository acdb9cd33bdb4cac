/* The cost model: each engine estimates its own time on each device, and the least wins. */
#include "solver/plan.h"

#include <math.h>

#include "base/memory.h"
#include "device/device.h"
#include "matrix/matrix.h"
#include "poles/poles.h"

/* Loading cuBLAS and cuSOLVER takes about this long, so `auto` tries no GPU for shorter work. */
static const double gpu_start_seconds = 0.5;

/* A sparse H whose count of entries changes by this factor gets a new plan. */
static const double refill_factor = 2;

typedef struct {
    fdgpu_solver *solver;
    const fd_options *options;
    const fd_team *team;
    const fd_blocks *blocks;
    fd_plan *plan;
} planner;

typedef struct {
    fd_engine *engine;
    fdgpu_engine kind;
    double seconds;
} candidate;

static const fd_engine_ops *engine_ops(fdgpu_engine kind)
{
    static const fd_engine_ops *const engines[] = {NULL, &fd_lu_engine, &fd_band_engine,
                                                   &fd_sparse_engine};
    return engines[kind];
}

static void destroy_engine(fd_engine *engine)
{
    if (engine) {
        engine->ops->destroy(engine);
    }
}

void fd_plan_release(fd_plan *plan)
{
    for (int i = 0; plan->groups && i < plan->group_count; i++) {
        destroy_engine(plan->groups[i].engine);
    }
    free(plan->groups);
    free(plan->order);
    free(plan->pencils);
    *plan = (fd_plan){0};
}

static bool is_dense(const fdgpu_matrix *matrix)
{
    return matrix && matrix->layout == FDGPU_DENSE;
}

/* Blocks of one class get the same engine, and may share it. */
static int64_t class_of(const fd_block *block)
{
    return 8 * block->shape.size + (block->shape.is_complex ? 4 : 0) +
           (block->shape.has_overlap ? 2 : 0) + block->is_sparse;
}

/* The shifts of one evaluation on this rank, before the poles are known: at y = 1000 a decade of
 * error takes about 3.3 poles. */
static int expected_shifts(const planner *p, int block)
{
    const fd_options *options = p->options;
    double poles = 1 - 3.3 * log10(options->tolerance);
    if (options->pole_rule != FD_BY_TOLERANCE) {
        poles = options->pole_rule == FD_BY_COUNT ? options->pole_count
                                                  : fd_table_set(options->table, 0)->n;
    }
    return (int)ceil(poles / 2 / fd_team_share(p->team, block, p->blocks->count).count);
}

/* Replaces `best` if this engine is faster on blocks [first, first + count) of the plan. */
static fdgpu_status consider(const planner *p, fdgpu_engine kind, fd_device *device, int first,
                             int count, candidate *best)
{
    const fd_engine_ops *ops = engine_ops(kind);
    fd_shape shape = p->blocks->items[p->plan->order[first]].shape;
    shape.blocks = ops->takes_batches ? count : 1;
    candidate trial = {NULL, kind, 0};
    FD_TRY(ops->create(p->solver, device, shape, &trial.engine));
    const fdgpu_status status =
        ops->estimate(trial.engine, &p->plan->pencils[first],
                      expected_shifts(p, p->plan->order[first]), &trial.seconds);
    trial.seconds *= (double)count / shape.blocks;
    /* Of engines that do not fit, the last needs least, and its refusal gives the useful figure. */
    if (status == FDGPU_OK && (!best->engine || trial.seconds < best->seconds ||
                               (isinf(best->seconds) && device->is_host))) {
        destroy_engine(best->engine);
        *best = trial;
    } else {
        destroy_engine(trial.engine);
    }
    return status;
}

static fdgpu_status consider_dense(const planner *p, fd_device *device, int first, int count,
                                   candidate *best)
{
    const fdgpu_engine wanted = p->options->engine;
    for (fdgpu_engine kind = FDGPU_ENGINE_LU; kind <= FDGPU_ENGINE_BAND; kind++) {
        if (wanted == kind || wanted == FDGPU_ENGINE_AUTO) {
            FD_TRY(consider(p, kind, device, first, count, best));
        }
    }
    return FDGPU_OK;
}

static fdgpu_status choose(const planner *p, int first, int count, candidate *best)
{
    const fdgpu_engine wanted = p->options->engine;
    const bool wants_gpu = p->solver->device_choice == FDGPU_DEVICE_CUDA;
    fd_device *device = NULL;
    FD_TRY(fd_device_open(p->solver, wants_gpu ? FDGPU_DEVICE_CUDA : FDGPU_DEVICE_CPU, &device));
    FD_TRY(consider_dense(p, device, first, count, best));
    if (wanted == FDGPU_ENGINE_SPARSE || (wanted == FDGPU_ENGINE_AUTO && !wants_gpu &&
                                          p->blocks->items[p->plan->order[first]].is_sparse)) {
        if (wants_gpu) {
            fd_warn(p->solver,
                    "the sparse engine runs on the CPU, not on the GPU that was asked for");
        }
        FD_TRY(fd_device_open(p->solver, FDGPU_DEVICE_CPU, &device));
        FD_TRY(consider(p, FDGPU_ENGINE_SPARSE, device, first, count, best));
    }
    if (p->solver->device_choice == FDGPU_DEVICE_AUTO && wanted != FDGPU_ENGINE_SPARSE &&
        best->seconds > gpu_start_seconds) {
        /* A GPU that is absent, faulty or full leaves the work to the CPU. */
        const fdgpu_status status = fd_device_open(p->solver, FDGPU_DEVICE_CUDA, &device);
        if (status == FDGPU_OK || status == FDGPU_ERROR_CANCELLED) {
            return status == FDGPU_OK ? consider_dense(p, device, first, count, best) : status;
        }
    }
    return FDGPU_OK;
}

static fdgpu_status add_groups(const planner *p, int first, int count)
{
    fd_plan *plan = p->plan;
    candidate best = {NULL, FDGPU_ENGINE_AUTO, INFINITY};
    const fdgpu_status status = choose(p, first, count, &best);
    plan->groups[plan->group_count++] = (fd_group){best.engine, best.kind, first, false};
    if (status != FDGPU_OK || !best.engine) {
        return status;
    }
    for (int next = first + best.engine->shape.blocks; next < first + count; next++) {
        fd_engine *engine = NULL;
        FD_TRY(
            best.engine->ops->create(p->solver, best.engine->device, best.engine->shape, &engine));
        plan->groups[plan->group_count++] = (fd_group){engine, best.kind, next, false};
    }
    return FDGPU_OK;
}

static fdgpu_status make_plan(const planner *p)
{
    const fd_blocks *blocks = p->blocks;
    fd_plan *plan = p->plan;
    plan->groups = fd_allocate(p->solver, blocks->count, sizeof *plan->groups, "the plan");
    plan->order = fd_allocate(p->solver, blocks->count, sizeof *plan->order, "the plan");
    plan->pencils = fd_allocate(p->solver, blocks->count, sizeof *plan->pencils, "the plan");
    if (!plan->groups || !plan->order || !plan->pencils) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int64_t kind = 0; kind < INT64_MAX;) {
        const int first = plan->block_count;
        int64_t next_kind = INT64_MAX;
        for (int b = 0; b < blocks->count; b++) {
            const int64_t own = class_of(&blocks->items[b]);
            next_kind = own > kind && own < next_kind ? own : next_kind;
            if (own == kind && fd_team_share(p->team, b, blocks->count).count > 0) {
                plan->order[plan->block_count] = b;
                plan->pencils[plan->block_count++] = blocks->items[b].pencil;
            }
        }
        if (plan->block_count > first) {
            FD_TRY(add_groups(p, first, plan->block_count - first));
        }
        kind = next_kind;
    }
    return FDGPU_OK;
}

fdgpu_status fd_plan_update(fdgpu_solver *solver, const fd_options *options, const fd_team *team,
                            const fd_blocks *blocks, fd_plan *plan)
{
    const fdgpu_engine wanted = options->engine;
    uint64_t shapes = 0;
    double stored = 1;
    for (int b = 0; b < blocks->count; b++) {
        const fd_pencil *pencil = &blocks->items[b].pencil;
        if (wanted == FDGPU_ENGINE_SPARSE &&
            (is_dense(pencil->density) || is_dense(pencil->energy_density))) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "the sparse engine gives entries on a pattern only, so its outputs must "
                           "be sparse matrices");
        }
        const int64_t kind = class_of(&blocks->items[b]);
        shapes = fd_hash_bytes(&kind, sizeof kind, shapes);
        stored += blocks->items[b].is_sparse ? (double)fd_matrix_stored(pencil->hamiltonian) : 0;
    }
    if (!plan->groups || shapes != plan->shapes ||
        (wanted == FDGPU_ENGINE_AUTO && fabs(log(stored / plan->stored)) > log(refill_factor))) {
        fd_plan_release(plan);
        plan->shapes = shapes;
        plan->stored = stored;
        FD_TRY(make_plan(&(planner){solver, options, team, blocks, plan}));
    }
    for (int g = 0; g < plan->group_count; g++) {
        const fd_group *group = &plan->groups[g];
        for (int i = group->first; i < group->first + group->engine->shape.blocks; i++) {
            plan->pencils[i] = blocks->items[plan->order[i]].pencil;
            plan->pencils[i].same_overlap &= group->is_loaded;
            plan->pencils[i].same_pattern &= group->is_loaded;
        }
    }
    return FDGPU_OK;
}
