/* Outside the spectrum, +-(A - shift) = L L^H, and the inverse is +-L^-H L^-1: 4/3 N^3 operations
 * in the arithmetic of A, where the LU route takes 2 N^3 complex ones. */
#include <math.h>

#include "base/memory.h"
#include "engines/dense/cholesky.h"
#include "engines/dense/congruence.h"
#include "engines/lu/lu.h"

/* The real parts of the diagonal, to the host. */
static void fetch_diagonal(fd_device *device, fd_view a, double *diagonal)
{
    const fd_view entries = {a.data, 1, a.rows, (a.stride + 1) * fd_width(a.is_complex), false};
    device->memory->download(device, entries, fd_packed_view(diagonal, 1, a.rows, false));
}

/* The sum holds root G. With t = root G x, the form of A - shift on t is that of root^2 G on x. */
static fdgpu_status check_inverse(fd_lu *lu, double shift, double root, fd_form *of_inverse)
{
    const fd_probe *probe = &lu->front.probe;
    const fd_view a = lu->blocks->a;
    *of_inverse = fd_probe_matrix(probe, lu->blocks->sum);
    fd_probe_set(probe, fd_probe_column(probe, a.rows, FD_PROBE_AX));
    const fd_form form = fd_probe_run(probe, a);
    const double condition = (form.norm + fabs(shift)) * of_inverse->norm;
    return fd_check_difference(
        &lu->base, form.value - shift * form.square - root * of_inverse->value,
        condition * of_inverse->norm * of_inverse->square, "the inverse for the real pole");
}

static fdgpu_status invert(fd_lu *lu, double shift, double weight, double *diagonals,
                           fd_resolvent *result, bool *done)
{
    fd_device *device = lu->base.device;
    fd_lu_block *block = lu->blocks;
    const int64_t size = block->a.rows;
    const fd_view l = fd_lu_scratch(lu, block->a);
    fetch_diagonal(device, block->a, diagonals);
    FD_TRY(fd_device_wait(lu->base.solver, device));
    const double sign = diagonals[0] > shift ? 1 : -1;
    int64_t row = 0;
    fd_form form;
    FD_TRY(fd_checked_cholesky(&lu->front.probe, sign, block->a, shift, l, &row, &form));
    *done = row == 0;
    if (!*done) {
        return FDGPU_OK;
    }
    /* G is formed times the root of |A - shift|, so that the check's squares stay in range. */
    const double root = ldexp(1, ilogb(form.norm + fabs(shift)) / 2);
    device->dense->zero(device, block->sum);
    device->dense->shift_diagonal(device, sign * root, block->sum);
    FD_TRY(fd_congruence_backward(lu->base.solver, device, l, block->sum));
    fetch_diagonal(device, l, diagonals + size);
    FD_TRY(check_inverse(lu, shift, root, &form));
    const double factor = 2 * weight / root;
    device->dense->add(device, factor, FD_PLAIN, block->sum, 0, l);
    device->dense->copy(device, l, block->sum);
    block->form = factor * form.value;
    block->form_size = fabs(factor) * form.norm * form.square;
    *result = (fd_resolvent){.trace = form.trace / root};
    for (int64_t i = 0; i < size; i++) {
        result->growth = fmax(result->growth, fabs(diagonals[i] - shift));
        result->log_determinant += 2 * log(diagonals[size + i]);
    }
    return fd_device_wait(lu->base.solver, device);
}

fdgpu_status fd_lu_real_shift(fd_lu *lu, double shift, double weight, fd_resolvent *result,
                              bool *done)
{
    double *diagonals =
        fd_allocate(lu->base.solver, 2 * lu->base.shape.size, sizeof *diagonals, "the real pole");
    const fdgpu_status status =
        diagonals ? invert(lu, shift, weight, diagonals, result, done) : FDGPU_ERROR_MEMORY;
    free(diagonals);
    return status;
}
