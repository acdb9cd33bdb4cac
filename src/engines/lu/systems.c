/* Hands all blocks and shifts to the device, as many at a time as it takes.
 *
 * Each system is factored without pivoting, which alone gives the determinant its branch. That can
 * grow by |A|/Im(shift), so a system that grows too much is done again with pivoting. */
#include <float.h>
#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/dense/resolvent.h"
#include "engines/lu/lu.h"

/* Partial pivoting itself reaches a growth of order N. The constant spares a second pass at the
 * usual temperatures, where |A|/Im(shift) is a few hundred, for under three digits of rounding. */
static double growth_limit(int64_t size)
{
    return 400 + 2 * (double)size;
}

static fdgpu_status reserve_run(fd_lu *lu, int capacity)
{
    if (capacity <= lu->capacity) {
        return FDGPU_OK;
    }
    free(lu->systems);
    lu->systems = fd_allocate(lu->base.solver, capacity,
                              sizeof *lu->systems + sizeof *lu->outcomes + sizeof *lu->destinations,
                              "the list of shifted systems");
    if (!lu->systems) {
        return FDGPU_ERROR_MEMORY;
    }
    lu->outcomes = (fd_outcome *)(lu->systems + capacity);
    lu->destinations = (fd_resolvent **)(lu->outcomes + capacity);
    lu->capacity = capacity;
    return FDGPU_OK;
}

/* A power of two brings the system to order 1 exactly, so that squares stay in range. */
static fd_system scaled_system(double level_size, int64_t block, double complex shift,
                               double complex weight)
{
    int exponent = 0;
    frexp(level_size + fabs(creal(shift)) + cimag(shift) + 0x1p-1000, &exponent);
    const double scale = ldexp(1, 1 - exponent);
    return (fd_system){block,
                       scale,
                       {scale * creal(shift), scale * cimag(shift)},
                       {scale * creal(weight), scale * cimag(weight)}};
}

static fd_resolvent unscaled(const fd_batch_task *task, int index)
{
    const fd_system *system = &task->systems[index];
    const fd_outcome *outcome = &task->outcomes[index];
    fd_resolvent result = {system->scale * fd_load(outcome->trace, true),
                           fd_load(outcome->log_determinant, true) -
                               (double)task->matrices.rows * M_LN2 * ilogb(system->scale),
                           outcome->growth / system->scale};
    if (!isfinite(creal(result.log_determinant) + result.growth)) {
        result.growth = INFINITY;
    }
    if (!task->pivoted) {
        result.log_determinant = fd_counted_logarithm(
            result, fd_load(system->shift, true) / system->scale, (double)outcome->negatives);
    }
    return result;
}

/* The pivoted result, on the branch of the unpivoted one. Where the two disagree too much to tell
 * the branch, the larger growth says so. */
static fd_resolvent on_branch(fd_resolvent pivoted, fd_resolvent unpivoted, bool is_real)
{
    const double turns = cimag(unpivoted.log_determinant - pivoted.log_determinant) / M_PI;
    if (!is_real) {
        pivoted.log_determinant += M_PI * round(turns) * I;
        pivoted.growth = fabs(turns - round(turns)) < 0.25 ? pivoted.growth : unpivoted.growth;
    }
    return pivoted;
}

/* Blocks of one size, which lie side by side. */
typedef struct {
    fd_lu_block *const *blocks;
    int count;
} section;

/* Takes in a system that was added to its block's sum. */
static fdgpu_status take_in(fd_lu *lu, section part, int index)
{
    const fd_system *system = &lu->systems[index];
    const fd_resolvent result = *lu->destinations[index];
    if (!isfinite(creal(result.trace) + cimag(result.trace) + cimag(result.log_determinant) +
                  result.growth)) {
        return fd_refuse_singular(lu->base.solver, fd_load(system->shift, true) / system->scale);
    }
    if (!lu->base.device->is_host) {
        const double complex term =
            2 * fd_load(system->weight, true) * fd_load(lu->outcomes[index].form, true);
        part.blocks[system->block]->form += creal(term);
        part.blocks[system->block]->form_size += cabs(term);
    }
    return FDGPU_OK;
}

/* An inverse from multipliers beyond the limit, of which only the phase is used, loses their
 * square. A breakdown shows in the growth. */
static fdgpu_status run(fd_lu *lu, const fd_batch_task *task)
{
    fd_device *device = lu->base.device;
    device->batch->run(device, lu->batch, task);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    for (int i = 0; i < task->count; i++) {
        const fd_outcome *outcome = &task->outcomes[i];
        const double excess = task->sums.data ? outcome->growth / task->growth_limit : 0;
        const double scale = (1 + outcome->growth) * (1 + excess);
        if (outcome->defect != 0 && scale < 1 / DBL_EPSILON) {
            FD_TRY(fd_judge_difference(&lu->base, outcome->defect, scale, "a shifted system"));
        }
    }
    return FDGPU_OK;
}

static fdgpu_status run_chunk(fd_lu *lu, section part, fd_batch_task task)
{
    FD_TRY(run(lu, &task));
    int rejected = 0;
    for (int i = 0; i < task.count; i++) {
        *lu->destinations[i] = unscaled(&task, i);
        if (task.sums.data && lu->outcomes[i].growth <= task.growth_limit) {
            FD_TRY(take_in(lu, part, i));
        } else if (task.sums.data) {
            lu->systems[rejected] = lu->systems[i];
            lu->destinations[rejected++] = lu->destinations[i];
        }
    }
    if (rejected == 0) {
        return FDGPU_OK;
    }
    task.count = rejected;
    task.pivoted = true;
    task.growth_limit = INFINITY;
    FD_TRY(run(lu, &task));
    for (int i = 0; i < rejected; i++) {
        *lu->destinations[i] =
            on_branch(unscaled(&task, i), *lu->destinations[i], lu->systems[i].shift[1] == 0);
        FD_TRY(take_in(lu, part, i));
    }
    return FDGPU_OK;
}

/* Sets how many of `count` systems one run may take. */
static fdgpu_status prepare(fd_lu *lu, int64_t size, int64_t count, int *capacity)
{
    fd_device *device = lu->base.device;
    if (size != lu->batch_size) {
        device->batch->release(device, lu->batch);
        lu->batch = NULL;
        lu->batch_size = size;
    }
    *capacity = device->batch->prepare(device, &lu->batch, size, lu->base.shape.is_complex, count);
    return *capacity == 0 ? fd_device_wait(lu->base.solver, device) : reserve_run(lu, *capacity);
}

static fd_view side_by_side(fd_view first, int count)
{
    first.columns *= count;
    return first;
}

static fdgpu_status run_section(fd_lu *lu, section part, const fd_pole_sum *sum, int first,
                                fd_resolvent *results)
{
    const fd_view a = part.blocks[0]->a;
    const int shifts = sum->count - first;
    const int64_t total = (int64_t)part.count * shifts;
    int capacity = 0;
    FD_TRY(prepare(lu, a.rows, total, &capacity));
    fd_batch_task task = {.matrices = side_by_side(a, part.count),
                          .sums = sum->weights ? side_by_side(part.blocks[0]->sum, part.count)
                                               : (fd_view){0},
                          .growth_limit = growth_limit(a.rows),
                          .systems = lu->systems,
                          .outcomes = lu->outcomes,
                          .solver = lu->base.solver};
    for (int64_t done = 0; done < total; done += capacity) {
        const double blocks_done = (double)(part.blocks - lu->by_size) + (double)done / shifts;
        task.progress = blocks_done / lu->base.shape.blocks;
        FD_TRY(fd_progress(task.solver, "shifted systems", task.progress));
        task.count = total - done < capacity ? (int)(total - done) : capacity;
        for (int i = 0; i < task.count; i++) {
            const int64_t place = (done + i) / shifts;
            const int64_t shift = first + (done + i) % shifts;
            const fd_lu_block *block = part.blocks[place];
            lu->systems[i] = scaled_system(block->level_size, place, sum->shifts[shift],
                                           sum->weights ? sum->weights[shift] : 0);
            lu->destinations[i] = &results[(block - lu->blocks) * sum->count + shift];
        }
        FD_TRY(run_chunk(lu, part, task));
    }
    return FDGPU_OK;
}

fdgpu_status fd_lu_run_systems(fd_lu *lu, const fd_pole_sum *sum, int first, fd_resolvent *results)
{
    if (sum->count == first) {
        return fd_device_wait(lu->base.solver, lu->base.device);
    }
    fd_lu_block *const *end = lu->by_size + lu->base.shape.blocks;
    for (section part = {lu->by_size, 0}; part.blocks < end; part.blocks += part.count) {
        part.count = 1;
        while (part.blocks + part.count < end &&
               part.blocks[part.count]->a.rows == part.blocks[0]->a.rows) {
            part.count++;
        }
        FD_TRY(run_section(lu, part, sum, first, results));
    }
    return fd_progress(lu->base.solver, "shifted systems", 1);
}
