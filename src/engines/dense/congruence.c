/* Each step finishes one diagonal block and the strip beside it. Half of the strip's correction is
 * applied before the update of the remainder and half after, which makes that update Hermitian.
 * The strip's solve with the remainder of L is left to the later steps, which advance all the
 * finished strips at once in a large product. */
#include "engines/dense/congruence.h"

/* The work beyond N^3 is about 3 STRIP N^2. On Zen 3, 64 was the fastest at N = 1000 and 128 at
 * 2000, by 3% each. */
enum { STRIP = 96 };

/* A GPU pays for each of a step's ten calls, and wants large products. This many steps add 3/8 N^3.
 */
enum { GPU_STEPS = 8 };

static int64_t strip_width(const fd_device *device, int64_t size)
{
    const int64_t even = ((size + GPU_STEPS - 1) / GPU_STEPS + 31) / 32 * 32;
    return device->is_host || even < STRIP ? STRIP : even;
}

static void solve_diagonal_block(fd_device *device, fd_op left, fd_view l, fd_view a)
{
    device->dense->mirror(device, a);
    device->dense->trsm(device, FD_LEFT, 1, left, l, a);
    device->dense->trsm(device, FD_RIGHT, 1, left == FD_PLAIN ? FD_ADJOINT : FD_PLAIN, l, a);
    device->dense->mirror(device, a);
}

fdgpu_status fd_congruence_forward(fdgpu_solver *solver, fd_device *device, fd_view l, fd_view a)
{
    const fd_dense_ops *dense = device->dense;
    const int64_t strip = strip_width(device, a.rows);
    for (int64_t start = 0; start < a.rows; start += strip) {
        const int64_t width = a.rows - start < strip ? a.rows - start : strip;
        const int64_t end = start + width;
        const int64_t rest = a.rows - end;
        const fd_view a11 = fd_subview(a, start, start, width, width);
        const fd_view l11 = fd_subview(l, start, start, width, width);
        const fd_view a10 = fd_subview(a, start, 0, width, start);
        solve_diagonal_block(device, FD_PLAIN, l11, a11);
        dense->trsm(device, FD_LEFT, 1, FD_PLAIN, l11, a10);
        if (rest == 0) {
            break;
        }
        const fd_view a21 = fd_subview(a, end, start, rest, width);
        const fd_view l21 = fd_subview(l, end, start, rest, width);
        dense->gemm(device, -1, FD_PLAIN, l21, FD_PLAIN, a10, 1,
                    fd_subview(a, end, 0, rest, start));
        dense->trsm(device, FD_RIGHT, 1, FD_ADJOINT, l11, a21);
        dense->gemm(device, -0.5, FD_PLAIN, l21, FD_PLAIN, a11, 1, a21);
        dense->her2k(device, -1, FD_PLAIN, a21, l21, 1, fd_subview(a, end, end, rest, rest));
        dense->gemm(device, -0.5, FD_PLAIN, l21, FD_PLAIN, a11, 1, a21);
        FD_TRY(fd_progress(solver, "applying S", (double)end / (double)a.rows));
    }
    return FDGPU_OK;
}

fdgpu_status fd_congruence_backward(fdgpu_solver *solver, fd_device *device, fd_view l, fd_view a)
{
    const fd_dense_ops *dense = device->dense;
    const int64_t strip = strip_width(device, a.rows);
    for (int64_t end = a.rows; end > 0; end -= strip) {
        const int64_t width = end < strip ? end : strip;
        const int64_t rest = end - width;
        const fd_view a11 = fd_subview(a, rest, rest, width, width);
        const fd_view l11 = fd_subview(l, rest, rest, width, width);
        const fd_view a21 = fd_subview(a, end, rest, a.rows - end, width);
        solve_diagonal_block(device, FD_ADJOINT, l11, a11);
        dense->trsm(device, FD_RIGHT, 1, FD_PLAIN, l11, a21);
        if (rest == 0) {
            break;
        }
        const fd_view a10 = fd_subview(a, rest, 0, width, rest);
        const fd_view l10 = fd_subview(l, rest, 0, width, rest);
        dense->gemm(device, -1, FD_PLAIN, a21, FD_PLAIN, l10, 1,
                    fd_subview(a, end, 0, a21.rows, rest));
        dense->trsm(device, FD_LEFT, 1, FD_ADJOINT, l11, a10);
        dense->gemm(device, -0.5, FD_PLAIN, a11, FD_PLAIN, l10, 1, a10);
        dense->her2k(device, -1, FD_ADJOINT, a10, l10, 1, fd_subview(a, 0, 0, rest, rest));
        dense->gemm(device, -0.5, FD_PLAIN, a11, FD_PLAIN, l10, 1, a10);
        FD_TRY(fd_progress(solver, "applying S", 1 - (double)rest / (double)a.rows));
    }
    return FDGPU_OK;
}
