#include "dense/peer.h"

#include <math.h>
#include <stdlib.h>

#include "support/measure.h"

static fd_view device_square(peer *self, fd_view model)
{
    fd_view square = {0};
    require(self->solver, fd_device_reserve(self->solver, self->device, model.rows, model.rows,
                                            model.is_complex, "the peer", &square));
    self->device->memory->upload(self->device, model, square);
    return square;
}

peer make_peer(fdgpu_device device, problem p)
{
    peer self = {.routines = device == FDGPU_DEVICE_CUDA ? cusolver_routines : &lapack_routines,
                 .solver = make_solver(device, FDGPU_ENGINE_AUTO),
                 .levels = zeroed_array(p.h.rows, sizeof(double)),
                 .kT = TEMPERATURE,
                 .density = resident_square(p.h.rows, p.h.is_complex)};
    require(self.solver, fd_device_open(self.solver, device, &self.device));
    self.a = device_square(&self, p.h);
    self.p = self.device->is_host ? self.density : device_square(&self, p.h);
    if (p.s.data) {
        self.l = device_square(&self, p.s);
        self.device->dense->cholesky(self.device, self.l);
    }
    return self;
}

void free_peer(peer *self)
{
    double *const blocks[] = {self->a.data, self->l.data, self->work.data,
                              self->device->is_host ? NULL : self->p.data};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        self->device->memory->release(self->device, blocks[i]);
    }
    free(self->levels);
    free(self->density.data);
    fdgpu_destroy(self->solver);
}

/* Scales the vectors by the roots of their occupations, and leaves out those below the tolerance.
 */
static fd_view occupied_vectors(peer *self)
{
    fd_view c = self->a;
    int64_t full = 0;
    for (c.columns = 0; c.columns < c.rows; c.columns++) {
        const double occupation = 1 / (1 + exp((self->levels[c.columns] - self->mu) / self->kT));
        if (occupation < TOLERANCE) {
            break;
        }
        full += occupation == 1;
        self->levels[c.columns] = sqrt(occupation);
    }
    const fd_view partial = fd_subview(c, 0, full, c.rows, c.columns - full);
    self->device->dense->scale(self->device, FD_RIGHT, self->levels + full, partial, partial);
    return c;
}

double run_peer(peer *self, problem p)
{
    fd_device *device = self->device;
    const double start = fd_seconds();
    device->memory->upload(device, p.h, self->a);
    self->routines->diagonalise(self);
    const fd_view c = occupied_vectors(self);
    if (self->l.data) {
        device->dense->trsm(device, FD_LEFT, 1, FD_ADJOINT, self->l, c);
    }
    self->routines->square(self, c);
    device->dense->mirror(device, self->p);
    if (!device->is_host) {
        device->memory->download(device, self->p, self->density);
    }
    require(self->solver, fd_device_wait(self->solver, device));
    return fd_seconds() - start;
}

double run_gemm(peer *self)
{
    const double start = fd_seconds();
    self->device->dense->gemm(self->device, 1, FD_PLAIN, self->p, FD_PLAIN, self->p, 0, self->a);
    require(self->solver, fd_device_wait(self->solver, self->device));
    return fd_seconds() - start;
}
