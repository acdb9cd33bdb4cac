#include "engines/dense/cholesky.h"

#include <math.h>

#include "base/dense.h"
#include "device/device.h"

/* The longest step between two reports of progress, at the device's nominal rate. */
static const double step_seconds = 0.25;

enum { NARROWEST_PANEL = 64 };

/* All at once takes N^3/3 operations, and a panel at most N^2/2 for each column. */
static int64_t panel_width(const fd_device *device, fd_view a)
{
    const double n = (double)a.rows;
    const double operations = step_seconds * device->gemm_rate / (a.is_complex ? 4 : 1);
    const double width = fmin(2 * operations / (n * n), n / 16);
    return n * n * n / 3 <= operations ? a.rows : (int64_t)fmax(NARROWEST_PANEL, width);
}

/* Each panel in turn takes the update from all columns to its left. */
static fdgpu_status factor(const fd_engine *engine, double sign, fd_view a, double shift, fd_view l,
                           int64_t *row)
{
    fd_device *device = engine->device;
    const int64_t most = panel_width(device, l);
    device->dense->add(device, sign, FD_PLAIN, a, 0, l);
    if (shift != 0) {
        device->dense->shift_diagonal(device, -sign * shift, l);
    }
    *row = 0;
    for (int64_t start = 0; start < l.rows && *row == 0; start += most) {
        const int64_t rows = l.rows - start;
        const int64_t width = rows < most ? rows : most;
        const fd_view square = fd_subview(l, start, start, width, width);
        if (start > 0) {
            FD_TRY(fd_progress(engine->solver, "factoring", (double)start / (double)l.rows));
            device->dense->gemm(device, -1, FD_PLAIN, fd_subview(l, start, 0, rows, start),
                                FD_ADJOINT, fd_subview(l, start, 0, width, start), 1,
                                fd_subview(l, start, start, rows, width));
        }
        const int64_t breakdown = device->dense->cholesky(device, square);
        *row = breakdown > 0 ? start + breakdown : 0;
        if (*row == 0 && rows > width) {
            device->dense->trsm(device, FD_RIGHT, 1, FD_ADJOINT, square,
                                fd_subview(l, start + width, start, rows - width, width));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_checked_cholesky(const fd_probe *probe, double sign, fd_view a, double shift,
                                 fd_view l, int64_t *row, fd_form *form)
{
    static const char stage[] = "Cholesky's factorisation";
    const fd_engine *engine = probe->engine;
    fd_device *device = engine->device;
    FD_TRY(factor(engine, sign, a, shift, l, row));
    if (*row > 0) { /* a breakdown leaves nothing to check, so it must happen again */
        int64_t again = 0;
        FD_TRY(factor(engine, sign, a, shift, l, &again));
        return fd_check_difference(engine, (double)(again - *row), 0, stage);
    }
    const fd_view x = fd_probe_vector(probe, a.rows);
    device->dense->trsm(device, FD_LEFT, 1, FD_ADJOINT, l, fd_probe_set(probe, x));
    *form = fd_probe_run(probe, a);
    if (isinf(form->square)) { /* so nearly singular that the inverse overflows */
        return fd_device_wait(engine->solver, device);
    }
    return fd_check_difference(engine, sign * (form->value - shift * form->square) - fd_dot(x, x),
                               (form->norm + fabs(shift)) * form->square, stage);
}
