/* A crew's life: loading its engines, and what every rank then knows of every block. */
#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "device/device.h"
#include "solver/crew.h"

static void release_sums(fd_crew *crew)
{
    for (int g = 0; crew->sums && g < crew->group_count; g++) {
        free(crew->sums[g].room);
    }
    free(crew->sums);
    crew->sums = NULL;
}

void fd_crew_release(fd_crew *crew)
{
    fd_plan_release(&crew->plan);
    fd_blocks_release(&crew->blocks);
    release_sums(crew);
    free(crew->facts);
    free(crew->results);
    *crew = (fd_crew){.team = crew->team};
}

/* Roundoffs that add up in one result. On thousands of random problems the difference from
 * diagonalisation, which has rounding of its own, stayed under 0.6 of the bound that this gives. */
static double roundoff(int64_t size)
{
    return DBL_EPSILON * (8 + 2 * log2((double)size));
}

/* `facts` starts as zeros, padding included. */
static void record(const fd_task *task, const fd_block *block, fd_loaded loaded, double u,
                   fd_facts *facts)
{
    facts->reporters = 1;
    facts->group = block->group;
    facts->engine = task->kind;
    facts->device = task->engine->device->kind;
    facts->has_overlap = block->shape.has_overlap;
    facts->is_sparse = block->is_sparse;
    facts->loads_once =
        !task->engine->ops->keeps_overlap && (task->is_spread || block->share.count == 1);
    facts->weight = block->weight;
    facts->size = (double)(block->shape.size - loaded.dropped);
    facts->survey = block->survey;
    facts->loaded = loaded;
    const double largest = fd_largest_level(facts);
    facts->roundoff = u;
    facts->load_growth =
        loaded.growth + (loaded.sensitivity > 0 ? fd_lesser(largest, loaded.sensitivity) : largest);
    facts->condition = fd_greater(1, block->survey.overlap.norm * loaded.inverse_norm);
    facts->drift = block->change * loaded.inverse_norm; /* Weyl's inequality */
}

static void record_range(const fd_crew *crew, const fd_task *task, const fd_loaded *loaded,
                         int first, int end)
{
    const double u = roundoff(task->engine->shape.size);
    for (int i = first; i < end; i++) {
        const fd_block *block = &crew->blocks.items[crew->plan.order[task->first + i]];
        if (block->share.index == 0) {
            record(task, block, loaded[i], u, &crew->facts[block->index]);
        }
    }
}

static fdgpu_status load_task(fd_crew *crew, fd_task *task, fd_loaded *loaded)
{
    const int *places = crew->plan.order + task->first;
    const fdgpu_status status =
        task->engine->ops->load(task->engine, crew->plan.pencils + task->first, loaded);
    if (status == FDGPU_ERROR_INPUT) {
        int culprit = 0;
        while (culprit + 1 < task->count && loaded[culprit].inverse_norm > 0) {
            culprit++;
        }
        return fd_blame_block(crew->team.solver, status, crew->blocks.items[places[culprit]].index,
                              crew->blocks.total);
    }
    FD_TRY(status);
    task->is_loaded = true;
    const int whole = task->count - task->count % FD_THREADED_BLOCKS;
    if (whole > 0) {
#pragma omp parallel for
        for (int first = 0; first < whole; first += FD_THREADED_BLOCKS) {
            record_range(crew, task, loaded, first, first + FD_THREADED_BLOCKS);
        }
    }
    record_range(crew, task, loaded, whole, task->count);
    return FDGPU_OK;
}

static fdgpu_status load_tasks(fd_crew *crew, fd_loaded *loaded)
{
    fdgpu_status status = FDGPU_OK;
    for (int t = 0; t < crew->plan.task_count; t++) {
        fd_task *task = &crew->plan.tasks[t];
        if (status == FDGPU_OK || task->is_spread) { /* whose other ranks are waiting */
            const fdgpu_status own = load_task(crew, task, loaded + task->first);
            status = own != FDGPU_OK ? own : status;
        }
    }
    const int total = crew->blocks.total;
    FD_TRY(fd_team_merge(&crew->team, status, crew->facts, (size_t)total * sizeof *crew->facts));
    for (int b = 0; b < total; b++) {
        if (crew->facts[b].reporters != 1) {
            return FD_FAIL(crew->team.solver, FDGPU_ERROR_TEAM,
                           "%d communicators list the block with index %d, but each index from 0 "
                           "to %d must belong to one",
                           crew->facts[b].reporters, b, total - 1);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_crew_load(fd_crew *crew, const fd_options *options)
{
    fdgpu_solver *solver = crew->team.solver;
    if (!crew->sums || crew->group_count != fd_group_count(options)) {
        release_sums(crew);
        crew->group_count = fd_group_count(options);
        crew->sums =
            fd_allocate_zeroed(solver, crew->group_count, sizeof *crew->sums, "the groups");
    }
    free(crew->facts);
    crew->facts = fd_allocate_records(solver, crew->blocks.total, sizeof *crew->facts);
    fd_loaded *loaded = fd_allocate_records(solver, crew->blocks.count, sizeof *loaded);
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (crew->sums && crew->facts && loaded) {
        status = fd_plan_update(&crew->team, options, &crew->blocks, &crew->plan);
        status = status == FDGPU_OK ? load_tasks(crew, loaded) : status;
    }
    free(loaded);
    return status;
}
