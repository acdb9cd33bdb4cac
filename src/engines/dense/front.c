#include "engines/dense/front.h"

#include <math.h>

#include "base/memory.h"
#include "engines/dense/basis.h"
#include "engines/dense/congruence.h"
#include "engines/dense/observe.h"
#include "engines/dense/pattern.h"
#include "engines/dense/sensitivity.h"
#include "matrix/matrix.h"

void fd_front_free(fd_front *front)
{
    fd_device *device = front->engine->device;
    for (int block = 0; front->overlaps && block < front->engine->shape.blocks; block++) {
        fd_overlap_release(device, front->overlaps[block]);
    }
    device->memory->release(device, front->spare.data);
    device->memory->release(device, front->pattern_room.data);
    fd_probe_free(&front->probe);
    free((void *)front->overlaps);
    device->leave(device); /* after a failure, nothing else has */
}

static fdgpu_status reserve(fd_front *front)
{
    const fd_engine *engine = front->engine;
    const fd_shape shape = engine->shape;
    if (shape.has_overlap && !front->overlaps) {
        front->overlaps = (fd_overlap **)fd_allocate_zeroed(engine->solver, shape.blocks,
                                                            sizeof(fd_overlap *), "the blocks");
        if (!front->overlaps) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    return fd_probe_reserve(&front->probe);
}

static fdgpu_status upload(const fd_front *front, const fdgpu_matrix *matrix, fd_view target)
{
    if (!front->engine->device->is_host) {
        return fd_send_matrices(front->engine, &matrix, target);
    }
    fd_matrix_to_dense(matrix, target);
    return FDGPU_OK;
}

static fdgpu_status download(const fd_front *front, fd_view source, fd_destination to)
{
    fd_device *device = front->engine->device;
    if (!device->is_host) {
        device->dense->mirror(device, source);
        return fd_receive_matrices(front->engine, source, &to);
    }
    FD_TRY(fd_device_wait(front->engine->solver, device));
    if (to.observable) {
        *to.expectation = fd_observe(source, to.observable);
    }
    if (to.matrix) {
        fd_matrix_from_dense(to.matrix, source);
    }
    return FDGPU_OK;
}

fdgpu_status fd_front_prepare(fd_front *front, int block, const fd_pencil *pencil, double *scratch,
                              fd_loaded *loaded)
{
    const fd_engine *engine = front->engine;
    const fd_shape shape = engine->shape;
    FD_TRY(reserve(front));
    if (!shape.has_overlap) {
        loaded->inverse_norm = 1;
        return FDGPU_OK;
    }
    FD_TRY(
        fd_overlap_find(engine, pencil, fd_suits_pattern(engine, pencil), &front->overlaps[block]));
    fd_overlap *overlap = front->overlaps[block];
    if (overlap->kind == FD_UNFACTORED) {
        const double start = fd_seconds();
        const fd_view s = fd_packed_view(scratch, shape.size, shape.size, shape.is_complex);
        FD_TRY(upload(front, pencil->overlap, s));
        FD_TRY(fd_overlap_factor(overlap, &front->probe, s));
        fd_record_step(engine->solver, "factor S", start);
    }
    if (overlap->kind == FD_BY_BASIS) {
        FD_TRY(fd_device_reserve(engine->solver, engine->device, shape.size,
                                 shape.size + FD_BASIS_STRIP, shape.is_complex,
                                 "the overlap cutoff", &front->spare));
    }
    loaded->inverse_norm = overlap->inverse_norm;
    loaded->dropped = shape.size - overlap->factor.columns;
    return FDGPU_OK;
}

/* Where a matrix lies while it has all N rows. */
static fd_view full_size(const fd_front *front, const fd_overlap *overlap, fd_view reduced)
{
    return overlap->kind == FD_BY_BASIS ? fd_square_at(front->spare, 0) : reduced;
}

static fd_view spare_strip(const fd_front *front)
{
    return fd_subview(front->spare, 0, front->spare.rows, front->spare.rows, FD_BASIS_STRIP);
}

static fdgpu_status probe_levels(const fd_front *front, fd_view a, fd_form *form)
{
    *form = fd_probe_matrix(&front->probe, a);
    FD_TRY(fd_device_wait(front->engine->solver, front->engine->device));
    if (isinf(form->norm * form->square)) {
        return fd_refuse_large_levels(front->engine->solver);
    }
    return FDGPU_OK;
}

/* Sets A, and the form of H on z. */
static fdgpu_status apply_factor(fd_front *front, const fd_overlap *overlap,
                                 const fdgpu_matrix *matrix, fd_view a, fd_form *form,
                                 double *sensitivity)
{
    const fd_engine *engine = front->engine;
    if (overlap->kind == FD_BY_INVERSE) {
        return fd_pattern_forward(engine, &front->pattern_room, overlap->factor, matrix, overlap->z,
                                  a, form);
    }
    const fd_view h = full_size(front, overlap, a);
    FD_TRY(upload(front, matrix, h));
    fd_probe_set(&front->probe, overlap->z);
    *form = fd_probe_run(&front->probe, h);
    if (overlap->kind == FD_BY_CHOLESKY) {
        return fd_congruence_forward(engine->solver, engine->device, overlap->factor, a);
    }
    FD_TRY(fd_sensitivity(engine, overlap, fd_probe_column(&front->probe, h.rows, FD_PROBE_SIZE),
                          sensitivity));
    return fd_change_basis(engine->solver, engine->device, FD_ADJOINT, overlap->factor, h,
                           spare_strip(front), a);
}

static fdgpu_status transform(fd_front *front, const fd_overlap *overlap,
                              const fdgpu_matrix *matrix, fd_view a, fd_form *form,
                              double *sensitivity)
{
    const fd_engine *engine = front->engine;
    const fd_view sizes = fd_probe_column(&front->probe, a.rows, FD_PROBE_SIZE);
    fd_form before = {0};
    FD_TRY(apply_factor(front, overlap, matrix, a, &before, sensitivity));
    FD_TRY(probe_levels(front, a, form));
    FD_TRY(fd_check_difference(engine, form->value - before.value,
                               (before.norm + overlap->norm * form->norm) * before.square,
                               "the congruence of H with S"));
    if (overlap->kind == FD_BY_CHOLESKY &&
        before.norm * overlap->inverse_norm > FD_LEAST_SENSITIVITY_GAIN * form->norm) {
        FD_TRY(fd_sensitivity(engine, overlap, sizes, sensitivity));
    }
    return FDGPU_OK;
}

fdgpu_status fd_front_load(fd_front *front, int block, const fd_pencil *pencil, fd_view a,
                           fd_form *form, fd_loaded *loaded)
{
    const double start = fd_seconds();
    if (front->overlaps) {
        FD_TRY(transform(front, front->overlaps[block], pencil->hamiltonian, a, form,
                         &loaded->sensitivity));
    } else {
        FD_TRY(upload(front, pencil->hamiltonian, a));
        FD_TRY(probe_levels(front, a, form));
    }
    loaded->trace = form->trace;
    fd_record_step(front->engine->solver, "load H", start);
    return FDGPU_OK;
}

/* Leaves X F X^H in full_size(f), at least where it is wanted, and gives its form on S z. */
static fdgpu_status transform_back(fd_front *front, const fd_overlap *overlap, fd_view f,
                                   fd_destination to, double *form)
{
    const fd_engine *engine = front->engine;
    const fd_view p = full_size(front, overlap, f);
    if (overlap->kind == FD_BY_INVERSE) {
        return fd_pattern_backward(engine, &front->pattern_room, overlap->factor,
                                   to.matrix ? to.matrix : to.observable, to.observable,
                                   fd_probe_vector(&front->probe, f.rows), overlap->sz, f, form);
    }
    if (overlap->kind == FD_BY_BASIS) {
        engine->device->dense->mirror(engine->device, f);
        FD_TRY(fd_change_basis(engine->solver, engine->device, FD_PLAIN, overlap->factor, f,
                               spare_strip(front), p));
    } else {
        FD_TRY(fd_congruence_backward(engine->solver, engine->device, overlap->factor, f));
    }
    fd_probe_set(&front->probe, overlap->sz);
    *form = fd_probe_run(&front->probe, p).value;
    return FDGPU_OK;
}

fdgpu_status fd_front_deliver(fd_front *front, int block, fd_view f, fd_form form,
                              fd_destination to)
{
    fdgpu_solver *solver = front->engine->solver;
    double start = fd_seconds();
    if (front->overlaps) {
        const fd_overlap *overlap = front->overlaps[block];
        double value = 0;
        FD_TRY(transform_back(front, overlap, f, to, &value));
        FD_TRY(fd_check_difference(front->engine, value - form.value,
                                   overlap->norm * overlap->inverse_norm * form.norm * form.square,
                                   "the congruence of P or W with S"));
        f = full_size(front, overlap, f);
        start = fd_record_step(solver, "apply S", start);
    }
    FD_TRY(download(front, f, to));
    fd_record_step(solver, "write out", start);
    return FDGPU_OK;
}
