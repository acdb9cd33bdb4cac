/* Householder QR of a thin panel, done on its adjoint, where the b entries of a row of the panel
 * fill whole vectors. Column x gets the reflector I - tau v v^H with
 *
 *     v = x + |x| phase(x_0) e_0,    tau = 1/(|x| (|x| + |x_0|)).
 *
 * One product gives the norm of x, its overlaps with the later columns, and its overlaps with the
 * earlier reflectors, from which T follows. A second applies the reflector. */
#include <math.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

/* In a panel whose parts sum to about 1 in size, a column of a smaller squared norm counts as zero.
 */
static const double negligible = 1e-60;

/* The power of two that brings that sum near 1. */
static double panel_scale(fd_view panel)
{
    double sum = 0;
    for (int64_t j = 0; j < panel.columns; j++) {
        const double *column = fd_entry(panel, 0, j);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < panel.rows * fd_width(panel.is_complex); i++) {
            sum += fabs(column[i]);
        }
    }
    return sum > 0 && isfinite(sum) ? ldexp(1, -ilogb(fmax(sum, 0x1p-1022))) : 1;
}

/* T(:j, j) = -tau T(:j, :j) V^H v */
static void extend_triangle(fd_view t, int64_t j, double tau, const double complex *overlaps)
{
    for (int64_t i = 0; i < j; i++) {
        double complex sum = 0;
        for (int64_t k = i; k < j; k++) {
            sum += fd_get(t, i, k) * overlaps[k];
        }
        fd_put(t, i, j, -tau * sum);
    }
    fd_put(t, j, j, tau);
}

/* Turns row j of `vh` into v^H, reflects the later rows, and moves their entry j to R^H. */
static void reflect(fd_view vh, int64_t j, fd_view t, fd_view rh, double scale)
{
    const int64_t b = vh.rows;
    const fd_view rest = fd_subview(vh, 0, j, b, vh.columns - j);
    const fd_view row = fd_subview(rest, j, 0, 1, rest.columns);
    _Alignas(64) double storage[2 * FD_WIDEST_BAND];
    const fd_view column = fd_packed_view(storage, b, 1, vh.is_complex);
    fd_tile_product(1, &rest, FD_ADJOINT, &row, false, &column);

    const double square = creal(fd_get(column, j, 0));
    const double norm = square < negligible ? 0 : sqrt(square);
    const double complex head = conj(fd_get(vh, j, j));
    const double size = cabs(head);
    const double complex step = size > negligible ? norm * (head / size) : norm;
    const double tau = norm == 0 ? 0 : 1 / (norm * (norm + size));
    double complex overlaps[FD_WIDEST_BAND];
    for (int64_t i = 0; i < b; i++) {
        overlaps[i] = fd_get(column, i, 0) + fd_get(vh, i, j) * step;
        fd_put(column, i, 0, i > j ? -tau * overlaps[i] : 0);
    }
    extend_triangle(t, j, tau, overlaps);
    fd_put(vh, j, j, conj(head + step));
    fd_put(rh, j, j, -conj(step) / scale);
    if (j + 1 < b) {
        fd_tile_product(1, &column, FD_PLAIN, &row, true, &rest);
    }
    for (int64_t i = j + 1; i < b; i++) {
        fd_put(rh, i, j, fd_get(vh, i, j) / scale);
        fd_put(vh, i, j, 0);
    }
}

void fd_cpu_factor_panel(fd_device *device, fd_view panel, fd_view vh, fd_view t, fd_view rh,
                         fd_view scratch)
{
    (void)device;
    (void)scratch;
    const double scale = panel_scale(panel);
    fd_tile_adjoint(scale, panel, vh);
    fd_zero(t);
    fd_zero(rh);
    for (int64_t j = 0; j < fd_least(vh.rows, vh.columns); j++) {
        reflect(vh, j, t, rh, scale);
    }
}
