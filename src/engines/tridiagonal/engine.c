/* The tridiagonal engine as the solver sees it. With S, what is reduced is flip(A) of kernels.h. */
#include <stdatomic.h>
#include <string.h>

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
    *packs = (fd_packs){.base = {&fd_tridiagonal_engine, solver, device, shape},
                        .shape = {shape.size, shape.is_complex, fd_has_wide_vectors()}};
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

static int lanes_of(const fd_packs *packs, int pack)
{
    return fd_lanes_in(pack, packs->base.shape.blocks);
}

static void load_pack(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context)
{
    const fd_lane_shape shape = packs->shape;
    const int first = pack * FD_LANES;
    const int lanes = lanes_of(packs, pack);
    const fd_lanes *factor =
        packs->base.shape.has_overlap ? fd_factors_of(packs, pack, scratch.factor) : NULL;
    fd_lanes *a = fd_reflectors_of(packs, pack);
    fd_lanes *h = factor ? scratch.triangle : a;
    if (lanes < FD_LANES) {
        memset(h, 0, (size_t)fd_triangle_length(shape) * sizeof *h);
    }
    for (int lane = 0; lane < lanes; lane++) {
        fd_lane_read(shape, packs->pencils[first + lane].hamiltonian, lane, h);
    }
    if (factor) {
        fd_pack_congruence(shape, factor + fd_sizes_length(shape), h, scratch.work, a);
    }
    fd_tridiagonal *t = fd_tridiagonal_of(packs, pack);
    fd_pack_reduce(shape, a, scratch.work, t);
    fd_lanes sensitivity = {0};
    if (factor) {
        fd_pack_sensitivity(shape, factor + fd_sizes_length(shape),
                            (const fd_inverse_sizes *)factor, scratch.work, &sensitivity);
    }
    for (int lane = 0; lane < lanes; lane++) {
        fd_loaded *loaded = (fd_loaded *)context + first + lane;
        loaded->inverse_norm = factor ? loaded->inverse_norm : 1;
        loaded->trace = t->trace[lane];
        loaded->growth = fd_band_accumulation(shape.size) * t->norm[lane];
        loaded->sensitivity = isfinite(sensitivity[lane]) ? sensitivity[lane] : 0;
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
                                              .count = fd_packs_for(shape.blocks),
                                              .seconds = fd_cubic_seconds(packs, cubes),
                                              .run = load_pack,
                                              .context = loaded}));
    for (int block = 0; block < shape.blocks; block++) {
        if (!isfinite(loaded[block].growth)) {
            return FD_FAIL(engine->solver, FDGPU_ERROR_NUMERICAL,
                           "the energy levels are too large for double precision");
        }
    }
    return FDGPU_OK;
}

static fdgpu_status sweep(fd_engine *engine, int shifts, fd_pack_step step)
{
    fd_packs *packs = (fd_packs *)engine;
    step.name = "sweep the band";
    step.stage = "sweeping the band";
    step.count = fd_packs_for(engine->shape.blocks);
    step.seconds = fd_sweep_seconds(packs, shifts);
    return fd_packs_run(packs, step);
}

typedef struct {
    double energy;
    fd_side side;
    atomic_bool holds;
} definite_test;

static void test_pack(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context)
{
    (void)scratch;
    definite_test *test = context;
    if (test->holds && !fd_pack_is_definite(packs->shape, fd_tridiagonal_of(packs, pack),
                                            lanes_of(packs, pack), test->energy, test->side)) {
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

static void resolve_pack(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context)
{
    (void)scratch;
    const resolvents *wanted = context;
    fd_pack_resolve(packs->shape, fd_tridiagonal_of(packs, pack), lanes_of(packs, pack),
                    wanted->sum, wanted->results + (int64_t)pack * FD_LANES * wanted->sum->count);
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

/* P or W of a pack, somewhere in the scratch. */
static const fd_lanes *make_matrix(const fd_packs *packs, int pack, fd_pack_scratch scratch,
                                   const fd_pole_sum *sum, bool is_weighted)
{
    const fd_lane_shape shape = packs->shape;
    const bool has_overlap = packs->base.shape.has_overlap;
    fd_pack_sum(shape, fd_tridiagonal_of(packs, pack), sum, is_weighted, scratch.work,
                scratch.triangle);
    fd_pack_restore(shape, fd_reflectors_of(packs, pack), scratch.triangle, scratch.work);
    if (!has_overlap) {
        return scratch.triangle;
    }
    const fd_lanes *l = fd_factors_of(packs, pack, scratch.factor) + fd_sizes_length(shape);
    fd_pack_flip(shape, l, scratch.spare);
    fd_pack_congruence(shape, scratch.spare, scratch.triangle, scratch.work, scratch.factor);
    return scratch.factor;
}

typedef struct {
    const fd_pole_sum *sum;
    fdgpu_matrix *const *energy_densities; /* NULL for the outputs of the pencils */
    double *observables;
} delivery;

static void deliver_density(const fd_packs *packs, int pack, fd_pack_scratch scratch,
                            const delivery *order)
{
    const fd_lanes *p = NULL;
    for (int lane = 0; lane < lanes_of(packs, pack); lane++) {
        const int block = pack * FD_LANES + lane;
        const fd_pencil *pencil = &packs->pencils[block];
        if (!p && (pencil->density || pencil->observable)) {
            p = make_matrix(packs, pack, scratch, order->sum, false);
        }
        if (pencil->density) {
            fd_lane_write(packs->shape, p, lane, pencil->density);
        }
        order->observables[block] = 0;
        if (pencil->observable) {
            fd_lane_read(packs->shape, pencil->observable, lane, scratch.spare);
            order->observables[block] = fd_lane_trace(packs->shape, p, scratch.spare, lane);
        }
    }
}

static void deliver_pack(const fd_packs *packs, int pack, fd_pack_scratch scratch, void *context)
{
    const delivery *order = context;
    const fd_lanes *w = NULL;
    for (int lane = 0; lane < lanes_of(packs, pack); lane++) {
        const int block = pack * FD_LANES + lane;
        fdgpu_matrix *output = order->energy_densities ? order->energy_densities[block]
                                                       : packs->pencils[block].energy_density;
        if (output) {
            w = w ? w : make_matrix(packs, pack, scratch, order->sum, true);
            fd_lane_write(packs->shape, w, lane, output);
        }
    }
    if (!order->energy_densities) {
        deliver_density(packs, pack, scratch, order);
    }
}

static fdgpu_status deliver(fd_engine *engine, delivery order)
{
    fd_packs *packs = (fd_packs *)engine;
    const double seconds = fd_cubic_seconds(packs, 2 + engine->shape.has_overlap) +
                           fd_sweep_seconds(packs, order.sum->count);
    return fd_packs_run(packs, (fd_pack_step){.name = "transform back",
                                              .stage = "transforming back",
                                              .count = fd_packs_for(engine->shape.blocks),
                                              .seconds = seconds,
                                              .run = deliver_pack,
                                              .context = &order});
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
                                             .create = create,
                                             .destroy = destroy,
                                             .estimate = estimate,
                                             .load = load,
                                             .is_definite = is_definite,
                                             .factor = factor,
                                             .evaluate = evaluate,
                                             .collect = collect,
                                             .recollect = recollect};
