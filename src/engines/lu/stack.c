/* What dense/front.c does for one block, for all of a GPU's small blocks at once. */
#include <math.h>

#include "base/memory.h"
#include "device/stack_ops.h"
#include "engines/dense/sensitivity.h"
#include "engines/lu/lu.h"

bool fd_lu_suits_stack(const fd_engine *engine)
{
    const fd_shape shape = engine->shape;
    return engine->device->stack && shape.blocks > 1 && shape.size <= FD_LARGEST_STACKED &&
           shape.size <= engine->device->batched_limit;
}

void fd_lu_stack_free(fd_lu *lu)
{
    fd_device *device = lu->base.device;
    device->memory->release(device, lu->stack.factors.data);
    device->memory->release(device, lu->stack.scratch.data);
    free(lu->stack.reports);
}

static fdgpu_status reserve(fd_lu *lu)
{
    static const char purpose[] = "the blocks side by side";
    const fd_engine *engine = &lu->base;
    const fd_shape shape = engine->shape;
    fd_lu_stack *stack = &lu->stack;
    if (!stack->reports) {
        stack->reports = fd_allocate_zeroed(engine->solver, shape.blocks,
                                            sizeof *stack->reports + sizeof *stack->inverse_norms +
                                                sizeof *stack->destinations + sizeof *stack->inputs,
                                            purpose);
        if (!stack->reports) {
            return FDGPU_ERROR_MEMORY;
        }
        stack->inverse_norms = (double *)(stack->reports + shape.blocks);
        stack->destinations = (fd_destination *)(stack->inverse_norms + shape.blocks);
        stack->inputs = (const fdgpu_matrix **)(stack->destinations + shape.blocks);
    }
    for (int i = 0; i < 1 + shape.has_overlap; i++) {
        FD_TRY(fd_device_reserve(engine->solver, engine->device, shape.size, lu->matrices.columns,
                                 shape.is_complex, purpose, i ? &stack->factors : &stack->scratch));
    }
    return FDGPU_OK;
}

static fdgpu_status send(fd_lu *lu, const fd_pencil *pencils, bool is_overlap)
{
    for (int block = 0; block < lu->base.shape.blocks; block++) {
        lu->stack.inputs[block] = is_overlap ? pencils[block].overlap : pencils[block].hamiltonian;
    }
    return fd_send_matrices(&lu->base, lu->stack.inputs, lu->matrices);
}

static fdgpu_status check_reports(const fd_lu *lu, const char *stage)
{
    FD_TRY(fd_device_wait(lu->base.solver, lu->base.device));
    for (int block = 0; block < lu->base.shape.blocks; block++) {
        const fd_stack_report *report = &lu->stack.reports[block];
        FD_TRY(fd_judge_difference(&lu->base, report->difference, report->scale, stage));
    }
    return FDGPU_OK;
}

/* Of the engine's matrices. Sets `broken` to the first block that is not definite, or to -1. */
static fdgpu_status cholesky(fd_lu *lu, double sign, double shift, fd_view l, int *broken)
{
    fd_device *device = lu->base.device;
    FD_TRY(fd_progress(lu->base.solver, "factoring", 0));
    device->stack->cholesky(device, sign, lu->matrices, shift, l, lu->stack.reports);
    *broken = -1;
    for (int block = lu->base.shape.blocks - 1; block >= 0; block--) {
        *broken = lu->stack.reports[block].row > 0 ? block : *broken;
    }
    return check_reports(lu, "Cholesky's factorisation");
}

/* The solver blames the first block that has no inverse norm. */
static fdgpu_status refuse_overlap(const fd_lu *lu, int block, int64_t row, fd_loaded *loaded)
{
    for (int before = 0; before < block; before++) {
        loaded[before].inverse_norm = 1;
    }
    return fd_refuse_overlap(lu->base.solver, row);
}

static fdgpu_status factor_overlaps(fd_lu *lu, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_device *device = lu->base.device;
    fd_lu_stack *stack = &lu->stack;
    int broken = -1;
    FD_TRY(send(lu, pencils, true));
    if (stack->cutoff > 0) {
        FD_TRY(cholesky(lu, 1, stack->cutoff, stack->factors, &broken));
    }
    stack->drops = broken >= 0;
    if (stack->drops) {
        return FDGPU_OK;
    }
    FD_TRY(cholesky(lu, 1, 0, stack->factors, &broken));
    if (broken >= 0) {
        return refuse_overlap(lu, broken, stack->reports[broken].row, loaded);
    }
    device->stack->inverse_norm(device, stack->factors, (fd_view){0}, stack->scratch,
                                stack->reports);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    for (int block = 0; block < lu->base.shape.blocks; block++) {
        const double norm = stack->inverse_norms[block] = stack->reports[block].inverse_norm;
        if (!isfinite(norm) || norm == 0) {
            return refuse_overlap(lu, block, 0, loaded);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_lu_stack_prepare(fd_lu *lu, const fd_pencil *pencils, fd_loaded *loaded)
{
    const fd_shape shape = lu->base.shape;
    fd_lu_stack *stack = &lu->stack;
    stack->is_used = false;
    if (!fd_lu_suits_stack(&lu->base)) {
        return FDGPU_OK;
    }
    FD_TRY(reserve(lu));
    bool is_known = stack->knows_overlaps && stack->cutoff == pencils->overlap_cutoff;
    for (int block = 0; block < shape.blocks; block++) {
        is_known = is_known && pencils[block].same_overlap;
    }
    if (shape.has_overlap && !is_known) {
        const double start = fd_seconds();
        stack->cutoff = pencils->overlap_cutoff;
        FD_TRY(factor_overlaps(lu, pencils, loaded));
        stack->knows_overlaps = true;
        fd_record_step(lu->base.solver, "factor S", start);
    }
    stack->is_used = !stack->drops;
    for (int block = 0; stack->is_used && block < shape.blocks; block++) {
        loaded[block].inverse_norm = shape.has_overlap ? stack->inverse_norms[block] : 1;
    }
    if (stack->is_used) { /* what the front end has kept would be out of date later */
        fd_front_free(&lu->front);
        lu->front = fd_front_of(&lu->base);
    }
    return FDGPU_OK;
}

static fdgpu_status find_sensitivities(fd_lu *lu, fd_loaded *loaded)
{
    fd_device *device = lu->base.device;
    fd_lu_stack *stack = &lu->stack;
    device->stack->inverse_norm(device, stack->factors, lu->matrices, stack->scratch,
                                stack->reports);
    for (int block = 0; block < lu->base.shape.blocks; block++) {
        const double estimate = stack->reports[block].inverse_norm;
        loaded[block].sensitivity = isfinite(estimate) ? estimate : 0;
    }
    return fd_device_wait(lu->base.solver, device);
}

fdgpu_status fd_lu_stack_load(fd_lu *lu, const fd_pencil *pencils, fd_loaded *loaded)
{
    fdgpu_solver *solver = lu->base.solver;
    fd_device *device = lu->base.device;
    const fd_shape shape = lu->base.shape;
    const double start = fd_seconds();
    FD_TRY(fd_progress(solver, "loading H", 0));
    FD_TRY(send(lu, pencils, false));
    device->stack->forward(device, lu->stack.factors, lu->matrices, lu->stack.reports);
    FD_TRY(fd_device_wait(solver, device));
    bool is_sensitive = false;
    for (int block = 0; block < shape.blocks; block++) {
        const fd_stack_report *report = &lu->stack.reports[block];
        lu->blocks[block].level_size = sqrt(report->result.squares / (double)shape.size);
        if (!isfinite(lu->blocks[block].level_size)) {
            return fd_refuse_large_levels(solver);
        }
        loaded[block].trace = report->result.trace;
        is_sensitive |= report->given.norm * loaded[block].inverse_norm >
                        FD_LEAST_SENSITIVITY_GAIN * report->result.norm;
    }
    FD_TRY(check_reports(lu, "the congruence of H with S"));
    FD_TRY(is_sensitive ? find_sensitivities(lu, loaded) : FDGPU_OK);
    fd_record_step(solver, "load H", start);
    return FDGPU_OK;
}

fdgpu_status fd_lu_stack_is_definite(fd_lu *lu, double sign, double energy, bool *definite)
{
    int broken = -1;
    FD_TRY(cholesky(lu, sign, energy, lu->stack.scratch, &broken));
    *definite = broken < 0;
    return FDGPU_OK;
}

fdgpu_status fd_lu_stack_deliver(fd_lu *lu, bool is_energy_density)
{
    const fd_engine *engine = &lu->base;
    fd_device *device = engine->device;
    const fd_lu_stack *stack = &lu->stack;
    bool is_wanted = false;
    for (int block = 0; block < engine->shape.blocks; block++) {
        is_wanted |= stack->destinations[block].matrix || stack->destinations[block].observable;
    }
    if (!is_wanted) {
        return FDGPU_OK;
    }
    double start = fd_seconds();
    FD_TRY(fd_progress(engine->solver, "writing out", 0));
    device->stack->backward(device, stack->factors, is_energy_density ? lu->matrices : (fd_view){0},
                            lu->sums, stack->scratch, stack->reports);
    FD_TRY(check_reports(lu, "the congruence of P or W with S"));
    for (int block = 0; block < engine->shape.blocks; block++) {
        const fd_stack_form form = stack->reports[block].given;
        FD_TRY(fd_judge_difference(engine, form.value - lu->blocks[block].form,
                                   lu->blocks[block].form_size + form.norm * form.square,
                                   "the sum of inverses"));
    }
    start = stack->factors.data ? fd_record_step(engine->solver, "apply S", start) : start;
    FD_TRY(fd_receive_matrices(engine, stack->scratch, stack->destinations));
    fd_record_step(engine->solver, "write out", start);
    return FDGPU_OK;
}
