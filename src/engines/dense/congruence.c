/* Each step finishes one diagonal block and the strip beside it. Half of the strip's correction is
 * applied before the update of the remainder and half after, which makes that update Hermitian. */
#include "engines/dense/congruence.h"

/* Wide enough for BLAS 3 to near its peak; the work beyond N^3 is about 3 STRIP N^2. */
enum { STRIP = 128 };

static void solve_diagonal_block(fd_device *device, fd_op left, fd_view l, fd_view a)
{
    device->dense->mirror(device, a);
    device->dense->trsm(device, FD_LEFT, 1, left, l, a);
    device->dense->trsm(device, FD_RIGHT, 1, left == FD_PLAIN ? FD_ADJOINT : FD_PLAIN, l, a);
    device->dense->mirror(device, a);
}

void fd_congruence_forward(fd_device *device, fd_view l, fd_view a)
{
    const fd_dense_ops *dense = device->dense;
    for (int64_t start = 0; start < a.rows; start += STRIP) {
        const int64_t width = a.rows - start < STRIP ? a.rows - start : STRIP;
        const int64_t end = start + width;
        const int64_t rest = a.rows - end;
        const fd_view a11 = fd_subview(a, start, start, width, width);
        const fd_view l11 = fd_subview(l, start, start, width, width);
        solve_diagonal_block(device, FD_PLAIN, l11, a11);
        if (rest == 0) {
            break;
        }
        const fd_view a21 = fd_subview(a, end, start, rest, width);
        const fd_view l21 = fd_subview(l, end, start, rest, width);
        dense->trsm(device, FD_RIGHT, 1, FD_ADJOINT, l11, a21);
        dense->gemm(device, -0.5, FD_PLAIN, l21, FD_PLAIN, a11, 1, a21);
        dense->her2k(device, -1, FD_PLAIN, a21, l21, 1, fd_subview(a, end, end, rest, rest));
        dense->gemm(device, -0.5, FD_PLAIN, l21, FD_PLAIN, a11, 1, a21);
        dense->trsm(device, FD_LEFT, 1, FD_PLAIN, fd_subview(l, end, end, rest, rest), a21);
    }
}

void fd_congruence_backward(fd_device *device, fd_view l, fd_view a)
{
    const fd_dense_ops *dense = device->dense;
    for (int64_t end = a.rows; end > 0; end -= STRIP) {
        const int64_t width = end < STRIP ? end : STRIP;
        const int64_t rest = end - width;
        const fd_view a11 = fd_subview(a, rest, rest, width, width);
        const fd_view l11 = fd_subview(l, rest, rest, width, width);
        solve_diagonal_block(device, FD_ADJOINT, l11, a11);
        if (rest == 0) {
            break;
        }
        const fd_view a10 = fd_subview(a, rest, 0, width, rest);
        const fd_view l10 = fd_subview(l, rest, 0, width, rest);
        dense->trsm(device, FD_LEFT, 1, FD_ADJOINT, l11, a10);
        dense->gemm(device, -0.5, FD_PLAIN, a11, FD_PLAIN, l10, 1, a10);
        dense->her2k(device, -1, FD_ADJOINT, a10, l10, 1, fd_subview(a, 0, 0, rest, rest));
        dense->gemm(device, -0.5, FD_PLAIN, a11, FD_PLAIN, l10, 1, a10);
        dense->trsm(device, FD_RIGHT, 1, FD_PLAIN, fd_subview(l, 0, 0, rest, rest), a10);
    }
}
