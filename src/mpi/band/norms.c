/* The norms behind the rounding bound: those of engines/dense/inverse_norm.c, whose code runs here
 * on a distributed solve, and of engines/dense/sensitivity.c. */
#include <math.h>

#include "mpi/band/check.h"
#include "mpi/band/scalapack.h"

/* The sensitivity is at least |H| |S^-1| over the condition of S, and takes eight solves: below
 * this condition it is not worth finding. */
static const double least_condition = 1000;

/* The CPU, but its triangular solve takes whole vectors through this rank's tiles of D^-1/2 L. */
typedef struct {
    fd_device device;
    const fd_spread *spread;
    const double *scales; /* D, or NULL for the identity */
} solving_device;

static void scale_rows(const double *scales, fd_view b)
{
    for (int64_t j = 0; scales && j < b.columns; j++) {
        for (int64_t i = 0; i < b.rows; i++) {
            fd_put(b, i, j, sqrt(scales[i]) * fd_get(b, i, j));
        }
    }
}

static void copy_own_rows(const fd_grid *grid, fd_view whole, fd_view own, bool to_own)
{
    for (int64_t i = 0; i < own.rows; i += grid->tile) {
        const fd_view local =
            fd_subview(own, i, 0, fd_least(grid->tile, own.rows - i), own.columns);
        const fd_view global =
            fd_subview(whole, fd_global_index(grid->deals[FD_ROWS], i), 0, local.rows, own.columns);
        fd_core->copy(to_own ? global : local, to_own ? local : global);
    }
}

static void solve_whole(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l,
                        fd_view b)
{
    (void)hand;
    (void)l;
    const solving_device *solving = (solving_device *)device;
    const fd_spread *spread = solving->spread;
    const fd_view factor = spread->overlap.factor;
    const fd_view own = fd_packed_view(spread->strips, factor.rows, b.columns, b.is_complex);
    scale_rows(op == FD_PLAIN ? solving->scales : NULL, b);
    copy_own_rows(&spread->grid, b, own, true);
    fd_scalapack_trsm(spread, alpha, op, factor, (fd_window){own, {0, b.rows}, {0, b.columns}});
    fd_core->zero(b);
    if (spread->grid.deals[FD_COLUMNS].place == 0) {
        copy_own_rows(&spread->grid, b, own, false);
    }
    fd_ranks_reduce(&spread->grid.all, MPI_SUM, b.data, fd_doubles_in(b));
    scale_rows(op == FD_PLAIN ? NULL : solving->scales, b);
}

double fd_spread_inverse_norm(const fd_spread *spread, const double *scales)
{
    fd_dense_ops ops = *spread->base.device->dense;
    ops.trsm = solve_whole;
    solving_device solving = {*spread->base.device, spread, scales};
    solving.device.dense = &ops;
    const fd_view outline = {.rows = spread->grid.size, .is_complex = spread->grid.is_complex};
    double norm = fd_core->inverse_norm(&solving.device, outline, spread->probes, spread->probes);
    fd_ranks_broadcast(&spread->grid.all, 0, &norm, 1);
    return norm;
}

/* For each row i, sum_k |l_ik|^2 sizes_k; or for X, sizes_i sum_k |x_ik|^2. */
static void weigh_factor(const fd_spread *spread, const double *sizes, fd_view sums)
{
    const fd_deal *deals = spread->grid.deals;
    const fd_view factor = spread->overlap.factor;
    const bool is_basis = spread->overlap.is_diagonalised;
    const fd_view own = fd_packed_view(spread->strips, factor.rows, 1, false);
    fd_core->zero(own);
    for (int64_t k = 0; k < fd_owned_before(deals[FD_COLUMNS], spread->order); k++) {
        const int64_t column = fd_global_index(deals[FD_COLUMNS], k);
        for (int64_t i = is_basis ? 0 : fd_owned_before(deals[FD_ROWS], column); i < own.rows;
             i++) {
            own.data[i] +=
                fd_number_square(fd_number_get(factor, i, k)) * (is_basis ? 1 : sizes[column]);
        }
    }
    fd_core->zero(sums);
    copy_own_rows(&spread->grid, sums, own, false);
    fd_ranks_reduce(&spread->grid.all, MPI_SUM, sums.data, sums.rows);
    for (int64_t i = 0; is_basis && i < sums.rows; i++) {
        sums.data[i] *= sizes[i];
    }
}

fdgpu_status fd_spread_sensitivity(fd_spread *spread, double *sensitivity)
{
    const fd_spread_overlap *overlap = &spread->overlap;
    if (fd_ranks_all(&spread->grid.all,
                     overlap->measures.norm * overlap->inverse_norm < least_condition)) {
        return FDGPU_OK;
    }
    const fd_view d = fd_packed_view(spread->band.probe.data, spread->grid.size, 1, false);
    weigh_factor(spread, fd_spread_row_sizes(spread), d);
    double sum = 0;
    for (int64_t i = 0; i < d.rows; i++) {
        sum += d.data[i];
    }
    if (overlap->is_diagonalised) {
        *sensitivity = sum;
        return FDGPU_OK;
    }
    FD_TRY(fd_scalapack_open(spread));
    const double estimate = fd_spread_inverse_norm(spread, d.data);
    fd_scalapack_close(spread);
    *sensitivity = isfinite(estimate) ? estimate : 0;
    return FDGPU_OK;
}
