/* The tridiagonal engine as the solver sees it. */
#include <math.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "engines/band/band.h"
#include "engines/tridiagonal/packs.h"

static fdgpu_status create(fdgpu_solver *solver, fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    fd_packs *packs = fd_allocate(solver, 1, sizeof *packs, "the band engine");
    if (!packs) {
        return FDGPU_ERROR_MEMORY;
    }
    *packs = (fd_packs){.base = {&fd_tridiagonal_engine, solver, device, shape}};
    fd_packs_use(packs, fd_choose_kernels(shape));
    *engine = &packs->base;
    return FDGPU_OK;
}

static void destroy(fd_engine *engine)
{
    fd_packs *packs = (fd_packs *)engine;
    fd_overlaps_free(&packs->overlaps);
    free(packs->reflectors);
    free(packs->scratch);
    free(packs);
}

static fdgpu_status estimate(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds)
{
    const fd_packs *packs = (fd_packs *)engine;
    *seconds = fd_packs_seconds(packs, pencils, shifts);
    if (isfinite(*seconds)) {
        const double bytes = fd_packs_missing_bytes(packs) * (engine->shape.has_overlap ? 2 : 1);
        if (bytes >= FD_SMALL_NEED && bytes > fd_memory_share(engine->solver)) {
            *seconds = INFINITY;
        }
    }
    return FDGPU_OK;
}

static int blocks_in(const fd_packs *packs, int pack)
{
    return fd_blocks_in(packs->shape, pack, packs->base.shape.blocks);
}

static int block_at(const fd_packs *packs, int pack, int lane)
{
    return fd_block_at(packs->shape, pack, lane, packs->base.shape.blocks);
}

static fd_pack with_factor(const fd_packs *packs, int pack, const fd_pack_scratch *scratch)
{
    fd_pack own = fd_pack_at(packs, pack);
    own.factor = packs->base.shape.has_overlap ? fd_factors_of(packs, pack, scratch->factor) : NULL;
    return own;
}

static void load_pack(const fd_packs *packs, int pack, const fd_pack_scratch *scratch,
                      void *context)
{
    const fd_pack_shape shape = packs->shape;
    const fd_pack own = with_factor(packs, pack, scratch);
    const fdgpu_matrix *given[FD_MOST_LANES];
    for (int lane = 0; lane < shape.lanes; lane++) {
        given[lane] = packs->pencils[block_at(packs, pack, lane)].hamiltonian;
    }
    fd_pack_read(packs->kernels, &scratch->room, given,
                 own.factor ? scratch->room.matrices[0] : own.reflectors);
    packs->kernels->reduce(&scratch->room, own);
    for (int lane = 0; lane < blocks_in(packs, pack); lane++) {
        fd_loaded *loaded = (fd_loaded *)context + (int64_t)pack * shape.lanes + lane;
        const double sensitivity = fd_fact_of(shape, own.tridiagonal, FD_SENSITIVITY, lane);
        loaded->inverse_norm = own.factor ? loaded->inverse_norm : 1;
        loaded->trace = fd_fact_of(shape, own.tridiagonal, FD_LEVELS_TRACE, lane);
        loaded->growth = fd_band_accumulation(shape.size) *
                         fd_fact_of(shape, own.tridiagonal, FD_LEVELS_NORM, lane);
        loaded->sensitivity = isfinite(sensitivity) ? sensitivity : 0;
    }
}

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_packs *packs = (fd_packs *)engine;
    const fd_shape shape = engine->shape;
    packs->pencils = pencils;
    if (shape.has_overlap) {
        FD_TRY(fd_overlaps_update(packs, loaded));
    }
    FD_TRY(fd_packs_reserve(packs));
    const double cubes = 4.0 / 3 + shape.has_overlap;
    FD_TRY(fd_packs_run(packs, (fd_pack_step){.name = "reduce to a band",
                                              .stage = "reducing to a band",
                                              .count = fd_packs_for(packs->shape, shape.blocks),
                                              .seconds = fd_cubic_seconds(packs, cubes),
                                              .run = load_pack,
                                              .context = loaded}));
    for (int block = 0; block < shape.blocks; block++) {
        if (!isfinite(loaded[block].growth)) {
            return FD_FAIL(engine->solver, FDGPU_ERROR_NUMERICAL,
                           "the energy levels are too large for double precision");
        }
    }
    return fd_packs_check(packs);
}

static fdgpu_status sweep(fd_engine *engine, int shifts, fd_pack_step step)
{
    fd_packs *packs = (fd_packs *)engine;
    step.name = "sweep the band";
    step.stage = "sweeping the band";
    step.count = fd_packs_for(packs->shape, engine->shape.blocks);
    step.seconds = fd_sweep_seconds(packs, shifts);
    return fd_packs_run(packs, step);
}

typedef struct {
    double energy;
    fd_side side;
    atomic_bool holds;
} definite_test;

static void test_pack(const fd_packs *packs, int pack, const fd_pack_scratch *scratch,
                      void *context)
{
    (void)scratch;
    definite_test *test = context;
    if (test->holds &&
        !packs->kernels->is_definite(packs->shape.size, fd_pack_at(packs, pack).tridiagonal,
                                     test->energy, test->side)) {
        test->holds = false;
    }
}

static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    definite_test test = {energy, side, true};
    FD_TRY(sweep(engine, 0, (fd_pack_step){.run = test_pack, .context = &test}));
    *definite = test.holds;
    return FDGPU_OK;
}

typedef struct {
    const fd_pole_sum *sum;
    fd_resolvent *results;
} resolvents;

static void resolve_pack(const fd_packs *packs, int pack, const fd_pack_scratch *scratch,
                         void *context)
{
    (void)scratch;
    const resolvents *wanted = context;
    packs->kernels->resolve(
        packs->shape.size, fd_pack_at(packs, pack).tridiagonal, blocks_in(packs, pack), wanted->sum,
        wanted->results + (int64_t)pack * packs->shape.lanes * wanted->sum->count);
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    return sweep(engine, sum->count,
                 (fd_pack_step){.run = resolve_pack, .context = &(resolvents){sum, results}});
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    return evaluate(engine, &(fd_pole_sum){.count = count, .shifts = shifts}, results);
}

typedef struct {
    const fd_pole_sum *sum;
    fdgpu_matrix *const *energy_densities; /* NULL for the outputs of the pencils */
    double *observables;
} delivery;

static void observe(const fd_packs *packs, int pack, const fd_pack_room *room,
                    const fdgpu_matrix *const *observables, double *results)
{
    fd_pack_read(packs->kernels, room, observables, room->matrices[1]);
    for (int lane = 0; lane < blocks_in(packs, pack); lane++) {
        results[block_at(packs, pack, lane)] =
            observables[lane]
                ? fd_lane_trace(packs->shape, room->matrices[0], room->matrices[1], lane)
                : 0;
    }
}

static void deliver_pack(const fd_packs *packs, int pack, const fd_pack_scratch *scratch,
                         void *context)
{
    const delivery *order = context;
    const fd_pack_room *room = &scratch->room;
    const fdgpu_matrix *observables[FD_MOST_LANES] = {0};
    fdgpu_matrix *outputs[2][FD_MOST_LANES] = {{0}}; /* P and W */
    bool is_wanted[2] = {false, false};
    for (int lane = 0; lane < packs->shape.lanes; lane++) {
        const int block = block_at(packs, pack, lane);
        if (order->energy_densities) {
            outputs[1][lane] = order->energy_densities[block];
        } else {
            observables[lane] = packs->pencils[block].observable;
            outputs[0][lane] = packs->pencils[block].density;
            outputs[1][lane] = packs->pencils[block].energy_density;
        }
        is_wanted[0] = is_wanted[0] || outputs[0][lane] || observables[lane];
        is_wanted[1] = is_wanted[1] || outputs[1][lane];
    }
    const fd_pack own =
        is_wanted[0] || is_wanted[1] ? with_factor(packs, pack, scratch) : (fd_pack){0};
    for (int is_weighted = 1; is_weighted >= 0; is_weighted--) {
        if (is_wanted[is_weighted]) {
            packs->kernels->restore(room, own, order->sum, is_weighted);
            fd_pack_write(packs->kernels, room, room->matrices[0], outputs[is_weighted]);
        }
    }
    if (order->observables) {
        observe(packs, pack, room, observables, order->observables);
    }
}

static fdgpu_status deliver(fd_engine *engine, delivery order)
{
    fd_packs *packs = (fd_packs *)engine;
    const double seconds = fd_cubic_seconds(packs, 2 + engine->shape.has_overlap) +
                           fd_sweep_seconds(packs, order.sum->count);
    FD_TRY(fd_packs_run(packs,
                        (fd_pack_step){.name = "transform back",
                                       .stage = "transforming back",
                                       .count = fd_packs_for(packs->shape, engine->shape.blocks),
                                       .seconds = seconds,
                                       .run = deliver_pack,
                                       .context = &order}));
    return fd_packs_check(packs);
}

static fdgpu_status collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    return deliver(engine, (delivery){.sum = sum, .observables = observables});
}

static fdgpu_status recollect(fd_engine *engine, const fd_pole_sum *sum,
                              fdgpu_matrix *const *energy_densities)
{
    return deliver(engine, (delivery){.sum = sum, .energy_densities = energy_densities});
}

const fd_engine_ops fd_tridiagonal_engine = {.takes_batches = true,
                                             .sets_results = true,
                                             .create = create,
                                             .destroy = destroy,
                                             .estimate = estimate,
                                             .load = load,
                                             .is_definite = is_definite,
                                             .factor = factor,
                                             .evaluate = evaluate,
                                             .collect = collect,
                                             .recollect = recollect};
