#include "engines/dense/probe.h"

#include <float.h>
#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "device/device.h"

/* The host has these after a probe's own columns. */
enum { PSEUDO_RANDOM = FD_PROBE_COLUMNS, KEPT_PRODUCT, HOST_COLUMNS };

static fd_view host_column(const fd_probe *probe, int64_t stride, int64_t size, int column)
{
    const bool is_complex = probe->engine->shape.is_complex;
    return fd_packed_view(probe->host + column * stride * fd_width(is_complex), size, 1,
                          is_complex);
}

fd_view fd_probe_vector(const fd_probe *probe, int64_t size)
{
    return host_column(probe, probe->engine->shape.size, size, PSEUDO_RANDOM);
}

fd_view fd_probe_column(const fd_probe *probe, int64_t size, int column)
{
    return host_column(probe, size, size, column);
}

fdgpu_status fd_probe_reserve(fd_probe *probe)
{
    const fd_engine *engine = probe->engine;
    const fd_shape shape = engine->shape;
    if (!engine->device->is_host) {
        FD_TRY(fd_device_reserve(engine->solver, engine->device, shape.size, FD_PROBE_COLUMNS,
                                 shape.is_complex, "the checks", &probe->remote));
    }
    if (probe->host) {
        return FDGPU_OK;
    }
    probe->host =
        fd_allocate_zeroed(engine->solver, HOST_COLUMNS * shape.size,
                           (size_t)fd_width(shape.is_complex) * sizeof(double), "the checks");
    for (int64_t i = 0; probe->host && i < shape.size; i++) {
        fd_number_put(fd_probe_vector(probe, shape.size), i, 0,
                      fd_probe_entry(i, shape.is_complex));
    }
    return probe->host ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_probe_free(fd_probe *probe)
{
    fd_device *device = probe->engine->device;
    device->memory->release(device, probe->remote.data);
    free(probe->host);
}

static fd_view on_device(const fd_probe *probe, int64_t size, int64_t columns)
{
    return fd_packed_view(probe->remote.data ? probe->remote.data : probe->host, size, columns,
                          probe->engine->shape.is_complex);
}

fd_view fd_probe_set(const fd_probe *probe, fd_view x)
{
    fd_device *device = probe->engine->device;
    device->memory->upload(device, x, on_device(probe, x.rows, 1));
    return on_device(probe, x.rows, 1);
}

/* Re x^H y, where a parallel region would cost more than the sum. */
static double inner_product(fd_view x, fd_view y)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < x.rows * fd_width(x.is_complex); i++) {
        sum += x.data[i] * y.data[i];
    }
    return sum;
}

fd_form fd_probe_read(const fd_probe *probe, fd_view filled)
{
    fd_device *device = probe->engine->device;
    const int64_t size = filled.rows;
    const fd_view host = fd_packed_view(probe->host, size, FD_PROBE_COLUMNS, filled.is_complex);
    if (filled.data != host.data) {
        device->memory->download(device, filled, host);
    }
    const fd_view x = fd_probe_column(probe, size, FD_PROBE_X);
    fd_form form = {.value = inner_product(x, fd_probe_column(probe, size, FD_PROBE_AX)),
                    .square = inner_product(x, x)};
    for (int64_t i = 0; i < size; i++) {
        form.norm = fd_larger(form.norm, fd_number_size(fd_number_get(host, i, FD_PROBE_SIZE)));
        form.trace += *fd_entry(host, i, FD_PROBE_DIAGONAL);
    }
    return form;
}

fd_form fd_probe_run(const fd_probe *probe, fd_view a)
{
    fd_device *device = probe->engine->device;
    const fd_view vectors = on_device(probe, a.rows, FD_PROBE_COLUMNS);
    device->dense->probe(device, a, vectors);
    return fd_probe_read(probe, vectors);
}

fd_form fd_probe_matrix(const fd_probe *probe, fd_view a)
{
    fd_probe_set(probe, fd_probe_vector(probe, a.rows));
    return fd_probe_run(probe, a);
}

fd_form fd_probe_product(const fd_probe *probe, fd_view a, fd_view b)
{
    const fd_view product = fd_probe_column(probe, a.rows, FD_PROBE_AX);
    const fd_view kept = host_column(probe, probe->engine->shape.size, a.rows, KEPT_PRODUCT);
    const fd_form of_a = fd_probe_matrix(probe, a);
    fd_copy(product, kept);
    const fd_form of_b = fd_probe_run(probe, b);
    return (fd_form){.value = inner_product(kept, product),
                     .square = of_a.square,
                     .norm = of_a.norm * of_b.norm};
}

/* Roundoffs that a check allows, with the root for its sums of N terms. On the hard cases of
 * tests/dense/rounding.c, sound arithmetic uses under 2% of them. */
static double allowance(int64_t size)
{
    return DBL_EPSILON * (256 + 16 * sqrt((double)size));
}

fdgpu_status fd_check_difference(const fd_engine *engine, double difference, double scale,
                                 const char *stage)
{
    FD_TRY(fd_device_wait(engine->solver, engine->device));
    return fd_judge_difference(engine, difference, scale, stage);
}

fdgpu_status fd_judge_difference(const fd_engine *engine, double difference, double scale,
                                 const char *stage)
{
    const double size = (double)engine->shape.size;
    const double allowed = allowance(engine->shape.size) * (scale + size * size * DBL_MIN);
    if (isfinite(difference) && fabs(difference) <= allowed) {
        return FDGPU_OK;
    }
    return FD_FAIL(
        engine->solver, FDGPU_ERROR_NUMERICAL,
        "the solve failed its own check in %s, by %.1e where rounding explains %.1e: %s", stage,
        fabs(difference), allowed,
        engine->device->is_host
            ? "the BLAS or the processor computes wrongly; try one thread or another BLAS"
            : "the GPU computes wrongly; use the CPU");
}
