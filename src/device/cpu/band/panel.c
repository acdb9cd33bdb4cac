/* Householder QR of a thin panel, done on its adjoint, where the b entries of a row of the panel
 * fill whole vectors. Column x gets the reflector I - tau v v^H with
 *
 *     v = x + |x| phase(x_0) e_0,    tau = 1/(|x| (|x| + |x_0|)).
 *
 * One product gives the norm of x, its overlaps with the later columns, and its overlaps with the
 * earlier reflectors, from which T follows. A second applies the reflector.
 *
 * Each thread keeps a slab of the rows, and the first has those of R. They meet once for each
 * column, and each works out the reflector for itself. */
#include <math.h>
#include <omp.h>

#include "base/dense.h"
#include "device/cpu/band/ops.h"

/* In a panel whose parts sum to about 1 in size, a column of a smaller squared norm counts as zero.
 */
static const double negligible = 1e-60;

/* What a slab tells the others: its part of a product, and from the first the row on the diagonal.
 */
typedef struct {
    _Alignas(64) double sums[2 * FD_WIDEST_BAND];
    double row[2 * FD_WIDEST_BAND];
} share;

typedef struct {
    fd_view panel, vh, t, rh;
    share (*shares)[FD_MOST_SLABS]; /* two sets in turn, so that one meeting serves each step */
} factoring;

typedef struct {
    int index, count;
    int64_t first, end;
} slab;

/* Gives every slab's share of a step, once all are there. */
static const share *meet(const factoring *job, slab own, int64_t step)
{
    if (own.count > 1) {
#pragma omp barrier
    }
    return job->shares[step % 2];
}

/* The power of two that brings that sum near 1. */
static double panel_scale(const factoring *job, slab own)
{
    double sum = 0;
    for (int64_t j = 0; j < job->panel.columns; j++) {
        const double *column = fd_entry(job->panel, own.first, j);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < (own.end - own.first) * fd_width(job->panel.is_complex); i++) {
            sum += fabs(column[i]);
        }
    }
    job->shares[1][own.index].sums[0] = sum;
    const share *shares = meet(job, own, 1);
    sum = 0;
    for (int k = 0; k < own.count; k++) {
        sum += shares[k].sums[0];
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
static void reflect(const factoring *job, slab own, int64_t j, double scale)
{
    const fd_view vh = job->vh;
    const int64_t b = vh.rows;
    const int64_t width = fd_width(vh.is_complex);
    const int64_t first = own.index == 0 ? j : own.first;
    const fd_view rest = fd_subview(vh, 0, first, b, own.end - first);
    const fd_view row = fd_subview(rest, j, 0, 1, rest.columns);
    share *given = &job->shares[j % 2][own.index];
    fd_view column = fd_packed_view(given->sums, b, 1, vh.is_complex);
    fd_tile_product(1, &rest, FD_ADJOINT, &row, false, &column);
    for (int64_t i = 0; i < b * width && own.index == 0; i++) {
        given->row[i] = rest.data[i];
    }
    const share *shares = meet(job, own, j);
    _Alignas(64) double sums[2 * FD_WIDEST_BAND];
    column.data = sums;
    for (int64_t i = 0; i < b * width; i++) {
        sums[i] = shares[0].sums[i];
        for (int k = 1; k < own.count; k++) {
            sums[i] += shares[k].sums[i];
        }
    }

    const double square = creal(fd_get(column, j, 0));
    const double norm = square < negligible ? 0 : sqrt(square);
    const double complex head = conj(fd_load(shares->row + j * width, vh.is_complex));
    const double size = cabs(head);
    const double complex step = size > negligible ? norm * (head / size) : norm;
    const double tau = norm == 0 ? 0 : 1 / (norm * (norm + size));
    double complex overlaps[FD_WIDEST_BAND];
    for (int64_t i = 0; i < b; i++) {
        overlaps[i] = fd_get(column, i, 0) + fd_load(shares->row + i * width, vh.is_complex) * step;
        fd_put(column, i, 0, i > j ? -tau * overlaps[i] : 0);
    }
    if (own.index == 0) {
        extend_triangle(job->t, j, tau, overlaps);
        fd_put(vh, j, j, conj(head + step));
        fd_put(job->rh, j, j, -conj(step) / scale);
    }
    if (j + 1 < b) {
        fd_tile_product(1, &column, FD_PLAIN, &row, true, &rest);
    }
    for (int64_t i = j + 1; i < b && own.index == 0; i++) {
        fd_put(job->rh, i, j, fd_get(vh, i, j) / scale);
        fd_put(vh, i, j, 0);
    }
}

static void factor_slab(const factoring *job, int index, int count)
{
    const int64_t b = job->vh.rows;
    const int64_t rows = job->vh.columns;
    const slab own = {index, count, rows * index / count, rows * (index + 1) / count};
    const double scale = panel_scale(job, own);
    fd_tile_adjoint(scale, fd_subview(job->panel, own.first, 0, own.end - own.first, b),
                    fd_subview(job->vh, 0, own.first, b, own.end - own.first));
    for (int64_t j = 0; j < fd_least(b, rows); j++) {
        reflect(job, own, j, scale);
    }
}

void fd_cpu_factor_panel(fd_device *device, fd_view panel, fd_view vh, fd_view t, fd_view rh,
                         fd_view scratch)
{
    (void)device;
    (void)scratch;
    share shares[2][FD_MOST_SLABS] = {0};
    const factoring job = {panel, vh, t, rh, shares};
    fd_zero(t);
    fd_zero(rh);
    if (fd_suits_slabs(panel.rows)) {
#pragma omp parallel
        factor_slab(&job, omp_get_thread_num(), omp_get_num_threads());
    } else {
        factor_slab(&job, 0, 1);
    }
}
