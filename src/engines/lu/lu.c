/* The life of the lu engine, and its operations apart from the shifted systems themselves. */
#include "engines/lu/lu.h"

#include <math.h>

#include "base/memory.h"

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
    fd_front_free(&lu->front);
    free(lu->systems);
    free(lu->pencils);
    free(lu->level_sizes);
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
    *lu = (fd_lu){.base = {&fd_lu_engine, solver, device, shape}, .front = {.engine = &lu->base}};
    lu->pencils = fd_allocate(solver, shape.blocks, sizeof *lu->pencils, "the blocks");
    lu->level_sizes = fd_allocate(solver, shape.blocks, sizeof *lu->level_sizes, "the blocks");
    if (!lu->pencils || !lu->level_sizes) {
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
    const double matrices = (shape.has_overlap ? 3.0 : 2.0) * shape.blocks + 1;
    const double doubles =
        matrices * (double)fd_width(shape.is_complex) + (engine->device->is_host ? 2 : 4);
    return doubles * (double)shape.size * (double)shape.size * sizeof(double);
}

static fdgpu_status estimate(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds)
{
    fd_device *device = engine->device;
    const fd_shape shape = engine->shape;
    const double need = ((fd_lu *)engine)->matrices.data ? 0 : least_bytes(engine);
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
    *seconds = shape.blocks * (flops / device->gemm_rate + calls * device->call_seconds) +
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

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_lu *lu = (fd_lu *)engine;
    fd_device *device = engine->device;
    FD_TRY(reserve(lu));
    for (int block = 0; block < engine->shape.blocks; block++) {
        const fd_view a = fd_square_at(lu->matrices, block);
        lu->pencils[block] = pencils[block];
        FD_TRY(fd_front_load(&lu->front, block, &pencils[block], a, &loaded[block].inverse_norm));
        lu->level_sizes[block] = sqrt(device->dense->dot(device, a, a) / (double)a.rows);
        FD_TRY(fd_device_wait(engine->solver, device));
        if (!isfinite(lu->level_sizes[block])) { /* some LU routines pass over a NaN in silence */
            return FD_FAIL(engine->solver, FDGPU_ERROR_NUMERICAL,
                           "the energy levels are too large for double precision");
        }
    }
    return FDGPU_OK;
}

static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    fd_lu *lu = (fd_lu *)engine;
    *definite = true;
    for (int block = 0; block < engine->shape.blocks && *definite; block++) {
        FD_TRY(fd_front_is_definite(&lu->front, fd_square_at(lu->matrices, block), energy, side,
                                    lu->scratch, definite));
    }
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
    /* Where systems are solved side by side, one more costs less than a route of its own. */
    if (engine->shape.blocks == 1 && engine->shape.size > engine->device->batched_limit &&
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

/* W comes from the product A f(A). Summing weight (shift G + 1) instead would cancel for the
 * distant poles, whose weights are large. */
static fdgpu_status collect_block(fd_lu *lu, int block, double *observable)
{
    fd_device *device = lu->base.device;
    const fd_pencil *pencil = &lu->pencils[block];
    const fd_view sum = fd_square_at(lu->sums, block);
    if (pencil->energy_density) {
        device->dense->mirror(device, sum);
        device->dense->her2k(device, 0.5, FD_PLAIN, fd_square_at(lu->matrices, block), sum, 0,
                             lu->scratch);
        fd_front_transform_back(&lu->front, block, lu->scratch);
        FD_TRY(fd_front_deliver(&lu->front, lu->scratch, pencil->energy_density));
    }
    if (pencil->density || pencil->observable) {
        fd_front_transform_back(&lu->front, block, sum);
    }
    FD_TRY(fd_front_observe(&lu->front, sum, pencil->observable, lu->scratch, observable));
    return fd_front_deliver(&lu->front, sum, pencil->density);
}

static fdgpu_status collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    (void)sum;
    const double start = fd_seconds();
    for (int block = 0; block < engine->shape.blocks; block++) {
        FD_TRY(collect_block((fd_lu *)engine, block, &observables[block]));
    }
    fd_record_step(engine->solver, "deliver", start);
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
                                    .collect = collect};
