/* The band engine as the solver sees it. */
#include <math.h>

#include "base/memory.h"
#include "engines/band/band.h"

static fdgpu_status create(fdgpu_solver *solver, fd_device *device, fd_shape shape,
                           fd_engine **engine)
{
    fd_band *band = fd_allocate(solver, 1, sizeof *band, "the band engine");
    if (!band) {
        return FDGPU_ERROR_MEMORY;
    }
    const fd_band_blocking blocking = device->band->blocking(device, shape.size, shape.is_complex);
    const int64_t b = blocking.half_bandwidth < shape.size ? blocking.half_bandwidth : shape.size;
    const int64_t blocks = (shape.size + b - 1) / b;
    *band = (fd_band){.base = {&fd_band_engine, solver, device, shape},
                      .front = {.engine = &band->base},
                      .half_bandwidth = b,
                      .blocks = blocks,
                      .group = blocking.group < blocks ? blocking.group : blocks};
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
    *seconds = fits ? fd_band_seconds(band, pencils, shifts) : INFINITY;
    return FDGPU_OK;
}

static fdgpu_status load(fd_engine *engine, const fd_pencil *pencils, fd_loaded *loaded)
{
    fd_band *band = (fd_band *)engine;
    band->pencil = *pencils;
    FD_TRY(fd_band_reserve_reduction(band));
    FD_TRY(fd_front_load(&band->front, 0, pencils, band->matrix, &loaded->inverse_norm));
    const double start = fd_seconds();
    FD_TRY(fd_band_reduce(band));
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

/* Each negative pivot adds -pi to the phase, and a zero one leaves no finite determinant. */
static fdgpu_status is_definite(fd_engine *engine, double energy, fd_side side, bool *definite)
{
    const double complex shift = energy;
    fd_resolvent result;
    FD_TRY(timed_sweep(engine, 1, &shift, false, &result));
    const double negative = -cimag(result.log_determinant) / M_PI;
    const double wanted = side == FD_BELOW_SPECTRUM ? 0 : (double)engine->shape.size;
    *definite = isfinite(creal(result.log_determinant)) && fabs(negative - wanted) < 0.25;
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

/* Leaves L^-H (sum_i (weights_i G_i + adjoint) + constant) L^-1 in the matrix, and in `output`. */
static fdgpu_status form(fd_band *band, int count, const double complex *weights, double constant,
                         fdgpu_matrix *output)
{
    fdgpu_solver *solver = band->base.solver;
    fd_device *device = band->base.device;
    if (count > 0) {
        FD_TRY(fd_band_restore(band, count, weights));
    } else {
        device->dense->zero(device, band->matrix);
    }
    if (constant != 0) {
        device->dense->shift_diagonal(device, constant, band->matrix);
    }
    double start = fd_seconds();
    if (band->base.shape.has_overlap) {
        fd_front_transform_back(&band->front, 0, band->matrix);
        FD_TRY(fd_device_wait(solver, device));
        start = fd_record_step(solver, "apply S", start);
    }
    FD_TRY(fd_front_deliver(&band->front, band->matrix, output));
    fd_record_step(solver, "write out", start);
    return FDGPU_OK;
}

static fdgpu_status form_energy_density(fd_band *band, const fd_pole_sum *sum)
{
    double complex *weights =
        fd_allocate(band->base.solver, sum->count, sizeof *weights, "the weights");
    if (!weights) {
        return FDGPU_ERROR_MEMORY;
    }
    double constant = 0;
    for (int i = 0; i < sum->count; i++) {
        weights[i] = sum->weights[i] * sum->shifts[i];
        constant += 2 * creal(sum->weights[i]);
    }
    const fdgpu_status status =
        form(band, sum->count, weights, constant, band->pencil.energy_density);
    free(weights);
    return status;
}

/* The reflectors have served, so P moves into their place and X into that of P. */
static fdgpu_status observe(fd_band *band, double *value)
{
    fd_device *device = band->base.device;
    const fd_shape shape = band->base.shape;
    const fd_view p = fd_packed_view(band->vectors.data, shape.size, shape.size, shape.is_complex);
    const fd_view x = fd_packed_view(band->matrix.data, shape.size, shape.size, shape.is_complex);
    device->dense->copy(device, band->matrix, p);
    return fd_front_observe(&band->front, p, band->pencil.observable, x, value);
}

static fdgpu_status collect(fd_engine *engine, const fd_pole_sum *sum, double *observables)
{
    fd_band *band = (fd_band *)engine;
    const fd_pencil *pencil = &band->pencil;
    *observables = 0;
    if (pencil->energy_density) {
        FD_TRY(form_energy_density(band, sum));
    }
    if (pencil->density || pencil->observable) {
        FD_TRY(form(band, sum->count, sum->weights, 0, pencil->density));
    }
    return pencil->observable ? observe(band, observables) : FDGPU_OK;
}

const fd_engine_ops fd_band_engine = {.takes_batches = false,
                                      .create = create,
                                      .destroy = destroy,
                                      .estimate = estimate,
                                      .load = load,
                                      .is_definite = is_definite,
                                      .factor = factor,
                                      .evaluate = evaluate,
                                      .collect = collect};
