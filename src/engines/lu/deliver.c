/* From the sums to the caller's P and W. */
#include "engines/lu/lu.h"

/* Columns that the product for W takes between two reports of progress. */
enum { PRODUCT_STRIP = 256 };

/* W comes from the product A f(A). Summing weight (shift G + 1) instead would cancel for the
 * distant poles, whose weights are large. */
static fdgpu_status deliver_energy_density(fd_lu *lu, int index, fdgpu_matrix *output)
{
    fd_device *device = lu->base.device;
    const fd_lu_block *block = &lu->blocks[index];
    const fd_view w = fd_lu_scratch(lu, block->a);
    device->dense->mirror(device, block->sum);
    for (int64_t start = 0; start < w.rows; start += PRODUCT_STRIP) {
        const int64_t width = w.rows - start < PRODUCT_STRIP ? w.rows - start : PRODUCT_STRIP;
        if (start > 0) {
            FD_TRY(fd_progress(lu->base.solver, "forming W", (double)start / (double)w.rows));
        }
        device->dense->her2k(device, 0.5, FD_PLAIN, fd_subview(block->a, 0, start, w.rows, width),
                             fd_subview(block->sum, 0, start, w.rows, width), start > 0, w);
    }
    const fd_form expected = fd_probe_product(&lu->front.probe, block->a, block->sum);
    const fd_form form = fd_probe_run(&lu->front.probe, w);
    FD_TRY(fd_check_difference(&lu->base, form.value - expected.value,
                               expected.norm * expected.square, "the product for W"));
    return fd_front_deliver(&lu->front, index, w, form, (fd_destination){.matrix = output});
}

/* The sum stays as it is, for a later W. */
static fdgpu_status deliver_density(fd_lu *lu, int index, fd_destination to)
{
    fd_device *device = lu->base.device;
    fd_view f = lu->blocks[index].sum;
    fd_form form = {0};
    if (lu->base.shape.has_overlap) {
        form = fd_probe_matrix(&lu->front.probe, f);
        device->dense->copy(device, f, fd_lu_scratch(lu, f));
        f = fd_lu_scratch(lu, f);
    }
    return fd_front_deliver(&lu->front, index, f, form, to);
}

/* The host adds up the inverses by plain loops, as it would the check. */
static fdgpu_status check_sum(fd_lu *lu, const fd_lu_block *block)
{
    if (lu->base.device->is_host) {
        return FDGPU_OK;
    }
    const fd_form form = fd_probe_matrix(&lu->front.probe, block->sum);
    return fd_check_difference(&lu->base, form.value - block->form,
                               block->form_size + form.norm * form.square, "the sum of inverses");
}

static fdgpu_status collect_stack(fd_lu *lu, double *observables)
{
    const int blocks = lu->base.shape.blocks;
    for (int block = 0; block < blocks; block++) {
        lu->stack.destinations[block] = (fd_destination){lu->blocks[block].pencil.energy_density};
    }
    FD_TRY(fd_lu_stack_deliver(lu, true));
    for (int block = 0; block < blocks; block++) {
        const fd_pencil *pencil = &lu->blocks[block].pencil;
        observables[block] = 0;
        lu->stack.destinations[block] =
            (fd_destination){pencil->density, pencil->observable, &observables[block]};
    }
    return fd_lu_stack_deliver(lu, false);
}

fdgpu_status fd_lu_collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    (void)sum;
    fd_lu *lu = (fd_lu *)engine;
    if (lu->stack.is_used) {
        return collect_stack(lu, observables);
    }
    for (int block = 0; block < engine->shape.blocks; block++) {
        const fd_pencil *pencil = &lu->blocks[block].pencil;
        const fd_destination to = {pencil->density, pencil->observable, &observables[block]};
        observables[block] = 0;
        FD_TRY(fd_lu_report(engine, "writing out", block));
        if (to.matrix || to.observable || pencil->energy_density) {
            FD_TRY(check_sum(lu, &lu->blocks[block]));
        }
        if (pencil->energy_density) {
            FD_TRY(deliver_energy_density(lu, block, pencil->energy_density));
        }
        if (to.matrix || to.observable) {
            FD_TRY(deliver_density(lu, block, to));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_lu_recollect(fd_engine *engine, const fd_pole_sum *sum,
                             fdgpu_matrix *const *energy_densities)
{
    (void)sum;
    fd_lu *lu = (fd_lu *)engine;
    if (lu->stack.is_used) {
        for (int block = 0; block < engine->shape.blocks; block++) {
            lu->stack.destinations[block] = (fd_destination){energy_densities[block]};
        }
        return fd_lu_stack_deliver(lu, true);
    }
    for (int block = 0; block < engine->shape.blocks; block++) {
        FD_TRY(fd_lu_report(engine, "writing out", block));
        if (energy_densities[block]) {
            FD_TRY(check_sum(lu, &lu->blocks[block]));
            FD_TRY(deliver_energy_density(lu, block, energy_densities[block]));
        }
    }
    return FDGPU_OK;
}
