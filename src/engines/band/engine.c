/* The band engine as the solver sees it. */
#include <math.h>

#include "base/memory.h"
#include "engines/band/band.h"

/* Sets the sizes for a matrix with so many rows fewer than H. */
static void cut_into_blocks(fd_band *band, int64_t dropped)
{
    const int64_t size = band->base.shape.size - dropped;
    const int64_t b = band->blocking.half_bandwidth < size ? band->blocking.half_bandwidth : size;
    band->dropped = dropped;
    band->half_bandwidth = b;
    band->blocks = (size + b - 1) / b;
    band->group = band->blocking.group < band->blocks ? band->blocking.group : band->blocks;
}

static fdgpu_status create(fdgpu_solver *solver, fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    fd_band *band = fd_allocate(solver, 1, sizeof *band, "the band engine");
    if (!band) {
        return FDGPU_ERROR_MEMORY;
    }
    *band = (fd_band){.base = {&fd_band_engine, solver, device, shape},
                      .front = fd_front_of(&band->base),
                      .blocking = device->band->blocking(device, shape.size, shape.is_complex)};
    cut_into_blocks(band, 0);
    *engine = &band->base;
    return FDGPU_OK;
}

static void destroy(fd_engine *engine)
{
    fd_band *band = (fd_band *)engine;
    fd_front_free(&band->front);
    fd_band_release(band);
    free(band);
}

static fdgpu_status estimate(fd_engine *engine, const fd_pencil *pencils, int shifts,
                             double *seconds)
{
    const fd_band *band = (fd_band *)engine;
    const double bytes = fd_band_missing_bytes(band, pencils, shifts);
    const bool fits =
        bytes < FD_SMALL_NEED || bytes <= engine->device->memory->available(engine->device);
    if (!engine->device->is_host) {
        engine->bytes = bytes;
        engine->sweep_seconds = fd_band_sweep_seconds(band);
    }
    *seconds = fits ? fd_band_seconds(band, pencils, shifts) : INFINITY;
    return FDGPU_OK;
}

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_band *band = (fd_band *)engine;
    band->pencil = *pencils;
    cut_into_blocks(band, 0);
    FD_TRY(fd_band_reserve_reduction(band));
    FD_TRY(fd_front_prepare(&band->front, 0, pencils, band->matrix.data, loaded));
    if (loaded->dropped > 0) {
        cut_into_blocks(band, loaded->dropped);
        FD_TRY(fd_band_reserve_reduction(band));
    }
    fd_form form;
    FD_TRY(fd_front_load(&band->front, 0, pencils, band->matrix, &form, loaded));
    const double start = fd_seconds();
    FD_TRY(fd_band_reduce(band, form, &loaded->growth));
    loaded->counts_in_parallel = true;
    fd_record_step(engine->solver, "reduce to a band", start);
    return FDGPU_OK;
}

static fdgpu_status timed_sweep(fd_engine *engine, int count, const double complex *shifts,
                                bool traces, fd_resolvent *results)
{
    const double start = fd_seconds();
    FD_TRY(fd_band_sweep((fd_band *)engine, count, shifts, traces, results));
    fd_record_step(engine->solver, "sweep the band", start);
    return FDGPU_OK;
}

/* Each negative pivot adds -pi to the phase, and a zero one leaves no finite growth. */
static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    const double complex shift = energy;
    const double size = (double)fd_band_size((fd_band *)engine);
    fd_resolvent result;
    FD_TRY(timed_sweep(engine, 1, &shift, false, &result));
    const double negative = -cimag(result.log_determinant) / M_PI;
    const double wanted = side == FD_BELOW_SPECTRUM ? 0 : size;
    *definite = isfinite(result.growth) && fabs(negative - wanted) < 0.25;
    return FDGPU_OK;
}

static fdgpu_status factor(fd_engine *engine, int count, const double complex *shifts,
                           fd_resolvent *results)
{
    return timed_sweep(engine, count, shifts, false, results);
}

static fdgpu_status evaluate(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    return timed_sweep(engine, sum->count, sum->shifts, true, results);
}

/* Delivers sum_i (weights_i G_i + adjoint) + constant. */
static fdgpu_status deliver(fd_band *band, int count, const double complex *weights,
                            double constant, fd_destination to)
{
    fd_device *device = band->base.device;
    if (count > 0) {
        FD_TRY(fd_band_restore(band, count, weights));
    } else {
        device->dense->zero(device, band->matrix);
    }
    if (constant != 0) {
        device->dense->shift_diagonal(device, constant, band->matrix);
    }
    const double start = fd_seconds();
    double expected = 0;
    double scale = 0;
    FD_TRY(fd_band_expect(band, count, weights, &expected, &scale));
    const fd_form form = fd_probe_matrix(&band->front.probe, band->matrix);
    FD_TRY(fd_check_difference(&band->base, form.value - expected - constant * form.square,
                               scale + (form.norm + fabs(constant)) * form.square,
                               "the way back from the band"));
    fd_record_step(band->base.solver, "transform back", start);
    return fd_front_deliver(&band->front, 0, band->matrix, form, to);
}

static fdgpu_status recollect(fd_engine *engine, const fd_pole_sum *sum,
                              fdgpu_matrix *const *energy_densities)
{
    if (!*energy_densities) {
        return FDGPU_OK;
    }
    double complex *weights =
        fd_allocate(engine->solver, sum->count, sizeof *weights, "the weights");
    if (!weights) {
        return FDGPU_ERROR_MEMORY;
    }
    double constant = 0;
    for (int i = 0; i < sum->count; i++) {
        weights[i] = sum->weights[i] * sum->shifts[i];
        constant += 2 * creal(sum->weights[i]);
    }
    const fdgpu_status status = deliver((fd_band *)engine, sum->count, weights, constant,
                                        (fd_destination){.matrix = *energy_densities});
    free(weights);
    return status;
}

static fdgpu_status collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    fd_band *band = (fd_band *)engine;
    const fd_pencil *pencil = &band->pencil;
    *observables = 0;
    FD_TRY(recollect(engine, sum, &pencil->energy_density));
    if (!pencil->density && !pencil->observable) {
        return FDGPU_OK;
    }
    return deliver(band, sum->count, sum->weights, 0,
                   (fd_destination){pencil->density, pencil->observable, observables});
}

const fd_engine_ops fd_band_engine = {.takes_batches = false,
                                      .create = create,
                                      .destroy = destroy,
                                      .estimate = estimate,
                                      .load = load,
                                      .is_definite = is_definite,
                                      .factor = factor,
                                      .evaluate = evaluate,
                                      .collect = collect,
                                      .recollect = recollect};
