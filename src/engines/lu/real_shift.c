/* Outside the spectrum, +-(A - shift) = L L^H, and the inverse is +-L^-H L^-1: 4/3 N^3 operations
 * in the arithmetic of A, where the LU route takes 2 N^3 complex ones. */
#include <math.h>

#include "base/memory.h"
#include "engines/dense/congruence.h"
#include "engines/lu/lu.h"

/* The real parts of the diagonal, to the host. */
static void fetch_diagonal(fd_device *device, fd_view a, double *diagonal)
{
    const fd_view entries = {a.data, 1, a.rows, (a.stride + 1) * fd_width(a.is_complex), false};
    device->memory->download(device, entries, fd_packed_view(diagonal, 1, a.rows, false));
}

static fdgpu_status invert(fd_lu *lu, double shift, double weight, double *diagonals,
                           fd_resolvent *result, bool *done)
{
    fd_device *device = lu->base.device;
    const int64_t size = lu->base.shape.size;
    fetch_diagonal(device, lu->matrices, diagonals);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    const double sign = diagonals[0] > shift ? 1 : -1;
    FD_TRY(fd_front_is_definite(&lu->front, lu->matrices, shift,
                                sign > 0 ? FD_BELOW_SPECTRUM : FD_ABOVE_SPECTRUM, lu->scratch,
                                done));
    if (!*done) {
        return FDGPU_OK;
    }
    device->dense->zero(device, lu->sums);
    device->dense->shift_diagonal(device, sign, lu->sums);
    fd_congruence_backward(device, lu->scratch, lu->sums);
    fetch_diagonal(device, lu->scratch, diagonals + size);
    fetch_diagonal(device, lu->sums, diagonals + 2 * size);
    device->dense->add(device, 2 * weight, FD_PLAIN, lu->sums, 0, lu->scratch);
    device->dense->copy(device, lu->scratch, lu->sums);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    *result = (fd_resolvent){0, 0, 0};
    for (int64_t i = 0; i < size; i++) {
        result->growth = fmax(result->growth, fabs(diagonals[i] - shift));
        result->log_determinant += 2 * log(diagonals[size + i]);
        result->trace += diagonals[2 * size + i];
    }
    return FDGPU_OK;
}

fdgpu_status fd_lu_real_shift(fd_lu *lu, double shift, double weight, fd_resolvent *result,
                              bool *done)
{
    double *diagonals =
        fd_allocate(lu->base.solver, 3 * lu->base.shape.size, sizeof *diagonals, "the real pole");
    const fdgpu_status status =
        diagonals ? invert(lu, shift, weight, diagonals, result, done) : FDGPU_ERROR_MEMORY;
    free(diagonals);
    return status;
}
