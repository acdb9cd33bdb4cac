#include "engines/dense/front.h"

#include <inttypes.h>
#include <math.h>

#include "base/memory.h"
#include "engines/dense/congruence.h"
#include "engines/dense/inverse_norm.h"
#include "matrix/matrix.h"

void fd_front_free(fd_front *front)
{
    fd_device *device = front->engine->device;
    device->memory->release(device, front->factors.data);
    free(front->inverse_norms);
    free(front->staging);
}

static fdgpu_status reserve(fd_front *front)
{
    const fd_engine *engine = front->engine;
    const fd_shape shape = engine->shape;
    if (!engine->device->is_host && !front->staging) {
        front->staging = fd_allocate(engine->solver, shape.size * shape.size,
                                     (size_t)fd_width(shape.is_complex) * sizeof(double),
                                     "the transfers to the device");
        if (!front->staging) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    if (!shape.has_overlap || front->inverse_norms) {
        return FDGPU_OK;
    }
    FD_TRY(fd_device_reserve(engine->solver, engine->device, shape.size, shape.size * shape.blocks,
                             shape.is_complex, "the factor of the overlap", &front->factors));
    front->inverse_norms =
        fd_allocate_zeroed(engine->solver, shape.blocks, sizeof(double), "the blocks");
    return front->inverse_norms ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

/* Where the host reads or writes the contents of `a`. */
static fd_view host_side(const fd_front *front, fd_view a)
{
    return front->staging ? fd_packed_view(front->staging, a.rows, a.columns, a.is_complex) : a;
}

static void upload(fd_front *front, const fdgpu_matrix *matrix, fd_view target)
{
    fd_device *device = front->engine->device;
    fd_matrix_to_dense(matrix, host_side(front, target));
    if (!device->is_host) {
        device->memory->upload(device, host_side(front, target), target);
    }
}

static fdgpu_status factor_overlap(fd_front *front, int block, const fdgpu_matrix *overlap,
                                   fd_view scratch)
{
    fdgpu_solver *solver = front->engine->solver;
    fd_device *device = front->engine->device;
    const double start = fd_seconds();
    const fd_view l = fd_square_at(front->factors, block);
    front->inverse_norms[block] = 0;
    upload(front, overlap, l);
    const int64_t row = device->dense->cholesky(device, l);
    const double norm = row ? 0 : fd_inverse_norm(device, l, scratch, host_side(front, scratch));
    FD_TRY(fd_device_wait(solver, device));
    if (row > 0) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the overlap is not positive definite: its Cholesky factorisation breaks "
                       "down at row %" PRId64,
                       row);
    }
    if (!isfinite(norm) || norm == 0) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the overlap is not positive definite in double precision: its inverse "
                       "overflows");
    }
    front->inverse_norms[block] = norm;
    fd_record_step(solver, "factor S", start);
    return FDGPU_OK;
}

fdgpu_status fd_front_load(fd_front *front, int block, const fd_pencil *pencil, fd_view a,
                           double *inverse_norm)
{
    fdgpu_solver *solver = front->engine->solver;
    fd_device *device = front->engine->device;
    FD_TRY(reserve(front));
    if (pencil->overlap && !(pencil->same_overlap && front->inverse_norms[block] > 0)) {
        FD_TRY(factor_overlap(front, block, pencil->overlap,
                              fd_packed_view(a.data, a.rows, a.columns, a.is_complex)));
    }
    *inverse_norm = pencil->overlap ? front->inverse_norms[block] : 1;
    const double start = fd_seconds();
    upload(front, pencil->hamiltonian, a);
    if (pencil->overlap) {
        fd_congruence_forward(device, fd_square_at(front->factors, block), a);
        device->dense->mirror(device, a);
    }
    FD_TRY(fd_device_wait(solver, device));
    fd_record_step(solver, "load H", start);
    return FDGPU_OK;
}

fdgpu_status fd_front_is_definite(fd_front *front, fd_view a, double energy, fd_side side,
                                  fd_view scratch, bool *definite)
{
    fd_device *device = front->engine->device;
    const double sign = side == FD_BELOW_SPECTRUM ? 1 : -1;
    device->dense->add(device, sign, FD_PLAIN, a, 0, scratch);
    device->dense->shift_diagonal(device, -sign * energy, scratch);
    *definite = device->dense->cholesky(device, scratch) == 0;
    return fd_device_wait(front->engine->solver, device);
}

void fd_front_transform_back(fd_front *front, int block, fd_view f)
{
    if (front->engine->shape.has_overlap) {
        fd_congruence_backward(front->engine->device, fd_square_at(front->factors, block), f);
    }
}

fdgpu_status fd_front_observe(fd_front *front, fd_view p, const fdgpu_matrix *observable,
                              fd_view scratch, double *value)
{
    fd_device *device = front->engine->device;
    *value = 0;
    if (!observable) {
        return FDGPU_OK;
    }
    upload(front, observable, scratch);
    device->dense->mirror(device, p);
    *value = device->dense->dot(device, p, scratch);
    return fd_device_wait(front->engine->solver, device);
}

fdgpu_status fd_front_deliver(fd_front *front, fd_view source, fdgpu_matrix *output)
{
    fd_device *device = front->engine->device;
    if (!output) {
        return FDGPU_OK;
    }
    if (!device->is_host) {
        device->memory->download(device, source, host_side(front, source));
    }
    FD_TRY(fd_device_wait(front->engine->solver, device));
    fd_matrix_from_dense(output, host_side(front, source));
    return FDGPU_OK;
}
