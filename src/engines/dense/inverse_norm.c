/* After q alternate solves with L and L^H, probes X have the squared norm tr(X^H S^-q X). That is
 * at least |S^-1|^q |X^H v|^2, with v the lowest eigenvector of S. For X = I the last factor is 1.
 * For 8 random probes of unit variance it is below 0.1 with a chance of under 1e-6. The q-th root
 * exceeds |S^-1| by at most (80 N)^(1/q), and by far less unless S is close to a multiple of I. */
#include "engines/dense/inverse_norm.h"

#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/dense/random.h"

enum { SOLVES = 8, RANDOM_PROBES = 8 };
static const double least_random_share = 0.1;

static void fill_probes(fd_view probes, bool is_identity)
{
    if (!is_identity) {
        fd_fill_pseudo_random(probes);
        return;
    }
    fd_zero(probes);
    for (int64_t i = 0; i < probes.rows; i++) {
        fd_put(probes, i, i, 1);
    }
}

double fd_inverse_norm(fd_device *device, fd_view l, fd_view scratch, fd_view host)
{
    const bool is_identity = l.rows <= FD_NORM_COLUMNS;
    scratch.columns = host.columns = is_identity ? l.rows : RANDOM_PROBES;
    fill_probes(host, is_identity);
    if (host.data != scratch.data) {
        device->memory->upload(device, host, scratch);
    }
    double logarithm = is_identity ? 0 : -log(least_random_share);
    double square = 1;
    for (int solve = 0; solve < SOLVES; solve++) {
        device->dense->trsm(device, FD_LEFT, 1 / sqrt(square), solve % 2 ? FD_ADJOINT : FD_PLAIN, l,
                            scratch);
        square = device->dense->dot(device, scratch, scratch);
        logarithm += log(square);
    }
    return exp(logarithm / SOLVES);
}

fdgpu_status fd_find_inverse_norm(fdgpu_solver *solver, fd_device *device, fd_view l,
                                  fd_view scratch, double *norm)
{
    fd_view host = scratch;
    if (!device->is_host) {
        host.data = fd_allocate(solver, l.rows * FD_NORM_COLUMNS * fd_width(l.is_complex),
                                sizeof(double), "the norm of the inverse of S");
        if (!host.data) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    *norm = fd_inverse_norm(device, l, scratch, host);
    free(device->is_host ? NULL : host.data);
    return fd_device_wait(solver, device);
}
