/* Hands all blocks and shifts to the device, as many at a time as it takes.
 *
 * Each system is factored without pivoting, which alone gives the determinant its branch. That can
 * grow by |A|/Im(shift), so a system that grows too much is done again with pivoting. */
#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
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
static fd_system scaled_system(const fd_lu *lu, int64_t block, double complex shift,
                               double complex weight)
{
    int exponent = 0;
    frexp(lu->level_sizes[block] + fabs(creal(shift)) + cimag(shift) + 0x1p-1000, &exponent);
    const double scale = ldexp(1, 1 - exponent);
    return (fd_system){block,
                       scale,
                       {scale * creal(shift), scale * cimag(shift)},
                       {scale * creal(weight), scale * cimag(weight)}};
}

static fd_resolvent unscaled(const fd_lu *lu, const fd_system *system, const fd_outcome *outcome)
{
    return (fd_resolvent){system->scale * fd_load(outcome->trace, true),
                          fd_load(outcome->log_determinant, true) -
                              (double)lu->base.shape.size * M_LN2 * ilogb(system->scale),
                          outcome->growth / system->scale};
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

static fdgpu_status check_result(fd_lu *lu, const fd_system *system, fd_resolvent result)
{
    if (isfinite(creal(result.trace) + cimag(result.trace) + creal(result.log_determinant) +
                 cimag(result.log_determinant) + result.growth)) {
        return FDGPU_OK;
    }
    return FD_FAIL(lu->base.solver, FDGPU_ERROR_NUMERICAL,
                   "the system shifted by %g%+gi is singular in double precision",
                   system->shift[0] / system->scale, system->shift[1] / system->scale);
}

static fdgpu_status run(fd_lu *lu, const fd_batch_task *task)
{
    fd_device *device = lu->base.device;
    device->batch->run(device, lu->batch, task);
    return fd_device_wait(lu->base.solver, device);
}

static fdgpu_status run_chunk(fd_lu *lu, fd_batch_task task)
{
    FD_TRY(run(lu, &task));
    int rejected = 0;
    for (int i = 0; i < task.count; i++) {
        *lu->destinations[i] = unscaled(lu, &lu->systems[i], &lu->outcomes[i]);
        if (task.sums.data && !(lu->outcomes[i].growth <= task.growth_limit)) {
            lu->systems[rejected] = lu->systems[i];
            lu->destinations[rejected++] = lu->destinations[i];
        } else {
            FD_TRY(check_result(lu, &lu->systems[i], *lu->destinations[i]));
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
        *lu->destinations[i] = on_branch(unscaled(lu, &lu->systems[i], &lu->outcomes[i]),
                                         *lu->destinations[i], lu->systems[i].shift[1] == 0);
        FD_TRY(check_result(lu, &lu->systems[i], *lu->destinations[i]));
    }
    return FDGPU_OK;
}

fdgpu_status fd_lu_run_systems(fd_lu *lu, const fd_pole_sum *sum, int first, fd_resolvent *results)
{
    fdgpu_solver *solver = lu->base.solver;
    fd_device *device = lu->base.device;
    const fd_shape shape = lu->base.shape;
    const int shifts = sum->count - first;
    const int64_t total = (int64_t)shape.blocks * shifts;
    if (total == 0) {
        return fd_device_wait(solver, device);
    }
    const int capacity =
        device->batch->prepare(device, &lu->batch, shape.size, shape.is_complex, total);
    if (capacity == 0) {
        return fd_device_wait(solver, device);
    }
    FD_TRY(reserve_run(lu, capacity));
    fd_batch_task task = {.matrices = lu->matrices,
                          .sums = sum->weights ? lu->sums : (fd_view){0},
                          .growth_limit = growth_limit(shape.size),
                          .systems = lu->systems,
                          .outcomes = lu->outcomes};
    for (int64_t done = 0; done < total; done += capacity) {
        FD_TRY(fd_progress(solver, "shifted systems", (double)done / (double)total));
        task.count = total - done < capacity ? (int)(total - done) : capacity;
        for (int i = 0; i < task.count; i++) {
            const int64_t block = (done + i) / shifts;
            const int64_t shift = first + (done + i) % shifts;
            lu->systems[i] = scaled_system(lu, block, sum->shifts[shift],
                                           sum->weights ? sum->weights[shift] : 0);
            lu->destinations[i] = &results[block * sum->count + shift];
        }
        FD_TRY(run_chunk(lu, task));
    }
    return fd_progress(solver, "shifted systems", 1);
}
