/* The life of the lu engine, and its operations apart from the shifted systems themselves. */
#include "engines/lu/lu.h"

#include <math.h>

#include "base/memory.h"
#include "engines/dense/cholesky.h"

static void destroy(fd_engine *engine)
{
    fd_lu *lu = (fd_lu *)engine;
    if (!lu) {
        return;
    }
    fd_device *device = engine->device;
    device->batch->release(device, lu->batch);
    device->memory->release(device, lu->matrices.data);
    device->memory->release(device, lu->sums.data);
    device->memory->release(device, lu->scratch.data);
    fd_lu_stack_free(lu);
    fd_front_free(&lu->front);
    free(lu->systems);
    free(lu->blocks);
    free((void *)lu->by_size);
    free(lu);
}

static fdgpu_status create(fdgpu_solver *solver, fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    *engine = NULL;
    fd_lu *lu = fd_allocate(solver, 1, sizeof *lu, "the lu engine");
    if (!lu) {
        return FDGPU_ERROR_MEMORY;
    }
    *lu = (fd_lu){.base = {&fd_lu_engine, solver, device, shape}, .front = fd_front_of(&lu->base)};
    lu->blocks = fd_allocate(solver, shape.blocks, sizeof *lu->blocks, "the blocks");
    lu->by_size =
        (fd_lu_block **)fd_allocate(solver, shape.blocks, sizeof(fd_lu_block *), "the blocks");
    if (!lu->blocks || !lu->by_size) {
        destroy(&lu->base);
        return FDGPU_ERROR_MEMORY;
    }
    *engine = &lu->base;
    return FDGPU_OK;
}

/* The engine's matrices, and the least workspace: one system, which a GPU inverts out of place. */
static double least_bytes(const fd_engine *engine)
{
    const fd_shape shape = engine->shape;
    const double matrices =
        (2.0 + shape.has_overlap + fd_lu_suits_stack(engine)) * shape.blocks + 1;
    const double doubles =
        matrices * (double)fd_width(shape.is_complex) + (engine->device->is_host ? 2 : 4);
    return doubles * (double)shape.size * (double)shape.size * sizeof(double);
}

/* A GPU's calls around the systems, counted on the stand-ins with a wait as two: for each block, or
 * for all of a stack. */
static double gpu_overhead(const fd_engine *engine, const fd_pencil *pencils)
{
    const double calls = engine->shape.has_overlap ? 120 : 40;
    const int blocks = engine->shape.blocks;
    return (fd_lu_suits_stack(engine) ? 1 : blocks) * calls * engine->device->call_seconds +
           blocks * fd_transfer_seconds(engine, pencils);
}

static fdgpu_status estimate(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds)
{
    fd_device *device = engine->device;
    const fd_shape shape = engine->shape;
    const double need = ((fd_lu *)engine)->matrices.data ? 0 : least_bytes(engine);
    engine->bytes = device->is_host ? 0 : need;
    if (need > FD_SMALL_NEED && need > device->memory->available(device)) {
        *seconds = INFINITY;
        return FDGPU_OK;
    }
    /* Beside the systems: products of N^3 operations, at half the best rate, and passes over the
     * entries, each worth about 40 operations an entry. */
    const double n = (double)shape.size;
    const double energy_density = pencils[0].energy_density ? 1 : 0;
    const double cubes = 2 * energy_density + (shape.has_overlap ? 2.3 + energy_density : 0);
    const double calls = shape.has_overlap ? 12 : 4;
    const double flops = (shape.is_complex ? 4 : 1) * n * n * (2 * cubes * n + 40 * calls);
    *seconds = shape.blocks * (flops / device->gemm_rate +
                               (device->is_host ? calls * device->call_seconds : 0)) +
               (device->is_host ? 0 : gpu_overhead(engine, pencils)) +
               device->batch->seconds(device, shape.size, shape.is_complex,
                                      (int64_t)shape.blocks * shifts);
    return FDGPU_OK;
}

static fdgpu_status reserve(fd_lu *lu)
{
    fdgpu_solver *solver = lu->base.solver;
    fd_device *device = lu->base.device;
    const fd_shape shape = lu->base.shape;
    if (device->is_host && !lu->matrices.data) {
        FD_TRY(fd_require_memory(solver, least_bytes(&lu->base), "the lu engine"));
    }
    FD_TRY(fd_device_reserve(solver, device, shape.size, shape.size * shape.blocks,
                             shape.is_complex, "the Hamiltonian", &lu->matrices));
    FD_TRY(fd_device_reserve(solver, device, shape.size, shape.size * shape.blocks,
                             shape.is_complex, "the density matrix", &lu->sums));
    return fd_device_reserve(solver, device, shape.size, shape.size, shape.is_complex,
                             "the lu engine", &lu->scratch);
}

static int compare_sizes(const void *first, const void *second)
{
    const fd_lu_block *a = *(fd_lu_block *const *)first;
    const fd_lu_block *b = *(fd_lu_block *const *)second;
    return a->a.rows != b->a.rows ? (a->a.rows < b->a.rows ? 1 : -1) : (a > b) - (a < b);
}

/* A device takes systems of one size together, so blocks that keep as many levels lie side by side.
 */
static void place_blocks(fd_lu *lu, const fd_pencil *pencils, const fd_loaded *loaded)
{
    const fd_shape shape = lu->base.shape;
    bool is_uniform = true;
    for (int block = 0; block < shape.blocks; block++) {
        const int64_t size = shape.size - loaded[block].dropped;
        const fd_view square = fd_packed_view(NULL, size, size, shape.is_complex);
        lu->blocks[block] = (fd_lu_block){.pencil = pencils[block], .a = square, .sum = square};
        lu->by_size[block] = &lu->blocks[block];
        is_uniform = is_uniform && loaded[block].dropped == loaded[0].dropped;
    }
    if (!is_uniform) {
        qsort((void *)lu->by_size, (size_t)shape.blocks, sizeof(fd_lu_block *), compare_sizes);
    }
    int64_t used = 0;
    for (int place = 0; place < shape.blocks; place++) {
        fd_lu_block *block = lu->by_size[place];
        block->a.data = fd_entry(lu->matrices, used, 0);
        block->sum.data = fd_entry(lu->sums, used, 0);
        used += block->a.rows * block->a.rows;
    }
}

static fdgpu_status load_block(fd_lu *lu, int index, fd_loaded *loaded)
{
    fd_device *device = lu->base.device;
    fd_lu_block *block = &lu->blocks[index];
    const fd_view a = block->a;
    FD_TRY(fd_front_load(&lu->front, index, &block->pencil, a, &(fd_form){0}, loaded));
    if (lu->base.shape.has_overlap) {
        device->dense->mirror(device, a);
    }
    block->level_size = sqrt(device->dense->dot(device, a, a) / (double)a.rows);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    if (!isfinite(block->level_size)) { /* some LU routines pass over a NaN in silence */
        return fd_refuse_large_levels(lu->base.solver);
    }
    return FDGPU_OK;
}

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_lu *lu = (fd_lu *)engine;
    FD_TRY(reserve(lu));
    FD_TRY(fd_lu_stack_prepare(lu, pencils, loaded));
    if (lu->stack.is_used) {
        place_blocks(lu, pencils, loaded);
        return fd_lu_stack_load(lu, pencils, loaded);
    }
    for (int block = 0; block < engine->shape.blocks; block++) {
        FD_TRY(fd_lu_report(engine, "factoring", block));
        FD_TRY(
            fd_front_prepare(&lu->front, block, &pencils[block], lu->scratch.data, &loaded[block]));
    }
    place_blocks(lu, pencils, loaded);
    for (int block = 0; block < engine->shape.blocks; block++) {
        FD_TRY(fd_lu_report(engine, "loading H", block));
        FD_TRY(load_block(lu, block, &loaded[block]));
    }
    return FDGPU_OK;
}

static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    fd_lu *lu = (fd_lu *)engine;
    const double sign = side == FD_BELOW_SPECTRUM ? 1 : -1;
    if (lu->stack.is_used) {
        return fd_lu_stack_is_definite(lu, sign, energy, definite);
    }
    int64_t row = 0;
    for (int block = 0; block < engine->shape.blocks && row == 0; block++) {
        const fd_view a = lu->blocks[block].a;
        FD_TRY(fd_lu_report(engine, "factoring", block));
        FD_TRY(fd_checked_cholesky(&lu->front.probe, sign, a, energy, fd_lu_scratch(lu, a), &row,
                                   &(fd_form){0}));
    }
    *definite = row == 0;
    return FDGPU_OK;
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    const double start = fd_seconds();
    FD_TRY(fd_lu_run_systems((fd_lu *)engine, &(fd_pole_sum){count, shifts, NULL}, 0, results));
    fd_record_step(engine->solver, "count levels", start);
    return FDGPU_OK;
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    fd_lu *lu = (fd_lu *)engine;
    const double start = fd_seconds();
    bool first_is_done = false;
    for (int block = 0; block < engine->shape.blocks; block++) {
        lu->blocks[block].form = lu->blocks[block].form_size = 0;
    }
    /* Where systems are solved side by side, one more costs less than a route of its own. */
    if (engine->shape.blocks == 1 && lu->blocks->a.rows > engine->device->batched_limit &&
        sum->count > 0 && cimag(sum->shifts[0]) == 0) {
        FD_TRY(fd_lu_real_shift(lu, creal(sum->shifts[0]), creal(sum->weights[0]), results,
                                &first_is_done));
    }
    if (!first_is_done) {
        engine->device->dense->zero(engine->device, lu->sums);
    }
    FD_TRY(fd_lu_run_systems(lu, sum, first_is_done ? 1 : 0, results));
    fd_record_step(engine->solver, "shifted systems", start);
    return FDGPU_OK;
}

const fd_engine_ops fd_lu_engine = {.takes_batches = true,
                                    .create = create,
                                    .destroy = destroy,
                                    .estimate = estimate,
                                    .load = load,
                                    .is_definite = is_definite,
                                    .factor = factor,
                                    .evaluate = evaluate,
                                    .collect = fd_lu_collect,
                                    .recollect = fd_lu_recollect};
