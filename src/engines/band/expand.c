/* f(B) on and below the diagonal, a group of block columns at a time, from the last to the first.
 * For one term and a block e to the right of block j,
 *
 *     G(e..., j) = U_e L_(e-1) ... L_j G(j, j),    U_e = [I; L_e; L_(e+1) L_e; ...].
 *
 * With all terms' U_e side by side, the sum over terms below a group is one product. For real B it
 * is a real one, since Re(u x) is the dot product of the two parts of conj(u) with those of x.
 * Reflectors applied to U_e from the left are thereby applied to every column before block e. */
#include "base/dense.h"
#include "engines/band/band.h"

fdgpu_status fd_band_seed(fd_band *band, int count, const double complex *weights)
{
    fd_device *device = band->base.device;
    const fd_expansion *expansion = &band->expansion;
    const int64_t b = band->half_bandwidth;
    FD_TRY(fd_band_reserve_expansion(band, count));
    const int64_t terms = expansion->weights.columns;
    FD_TRY(fd_band_reserve_host(band, 2 * terms));
    const fd_view host = fd_packed_view(band->host, 1, terms, true);
    device->dense->zero(device, expansion->identities);
    for (int64_t i = 0; i < terms; i++) {
        const double complex own = i < count ? weights[i] : conj(weights[i - count]);
        fd_put(host, 0, i, band->base.shape.is_complex ? own : 2 * own);
        device->dense->shift_diagonal(device, 1, fd_subview(expansion->identities, i * b, 0, b, b));
    }
    device->memory->upload(device, host, expansion->weights);
    device->dense->copy(device, fd_subview(expansion->identities, 0, 0, b, b), expansion->identity);
    fd_band_multiply(band, 1, FD_PLAIN, fd_packed_view(expansion->identity.data, b * b, 1, true),
                     FD_PLAIN, expansion->weights, false,
                     fd_packed_view(expansion->scales.data, b * b, terms, true));
    return FDGPU_OK;
}

/* The terms from `first` on, in some columns of a stack. */
static fd_series terms_of(const fd_band *band, fd_view stack, int64_t first, int64_t column,
                          int64_t columns)
{
    const int64_t b = band->half_bandwidth;
    return (fd_series){fd_subview(stack, first * b, column, b, columns), b};
}

static void swap(fd_view pair[2])
{
    const fd_view first = pair[0];
    pair[0] = pair[1];
    pair[1] = first;
}

/* Takes the first `columns` of the carried row from block k to the next. G^H has R_k^H for L_k. */
static void carry_down(fd_band *band, int count, int64_t k, int64_t columns)
{
    fd_device *device = band->base.device;
    fd_view *carried = band->expansion.carried;
    for (int half = 0; half < fd_width(band->base.shape.is_complex); half++) {
        const int first = half * count;
        device->band->multiply(device, count, 1, half ? FD_ADJOINT : FD_PLAIN,
                               fd_squares_at(half ? band->sweeps.across : band->sweeps.down, k),
                               FD_PLAIN, terms_of(band, carried[0], first, 0, columns), false,
                               terms_of(band, carried[1], first, 0, columns));
    }
    swap(carried);
}

/* Puts each term's weighted G(k, k) into the carried row. */
static void start_column(fd_band *band, int count, int64_t k, int64_t column)
{
    fd_device *device = band->base.device;
    const int64_t b = band->half_bandwidth;
    for (int half = 0; half < fd_width(band->base.shape.is_complex); half++) {
        const int first = half * count;
        device->band->multiply(device, count, 1, FD_PLAIN,
                               (fd_series){fd_square_at(band->expansion.scales, first), b * b},
                               half ? FD_ADJOINT : FD_PLAIN,
                               fd_squares_at(band->sweeps.diagonal, k), false,
                               terms_of(band, band->expansion.carried[0], first, column, b));
    }
}

/* Each term's Y^H, where Y, the first block of the carried row, is the product of the L so far. */
static void take_adjoints(fd_band *band, fd_view target, int64_t column)
{
    fd_device *device = band->base.device;
    const int64_t b = band->half_bandwidth;
    device->band->multiply(device, (int)band->expansion.weights.columns, 1, FD_PLAIN,
                           (fd_series){band->expansion.identity, 0}, FD_ADJOINT,
                           terms_of(band, band->expansion.carried[0], 0, 0, b), false,
                           terms_of(band, target, 0, column, b));
}

/* The sum over terms of the carried row, from block column `first` to the diagonal. */
static void write_row(fd_band *band, int64_t k, int64_t first)
{
    const int64_t b = band->half_bandwidth;
    const int64_t rows = fd_band_rows_of(band, k);
    const int64_t columns = (k - first) * b + rows;
    const fd_view identities = fd_columns_at(band->expansion.identities, 0, rows);
    const fd_view row = fd_columns_at(band->expansion.carried[0], b, columns);
    fd_band_multiply(band, 1, FD_ADJOINT, fd_band_as_scalars(band, identities), FD_PLAIN,
                     fd_band_as_scalars(band, row), false,
                     fd_subview(band->matrix, k * b, first * b, rows, columns));
}

/* With the carried row at block `end`: writes the rows from there on, and makes U_first = U_end Y
 * of them. */
static void write_below(fd_band *band, int64_t first, int64_t end)
{
    fd_device *device = band->base.device;
    const fd_expansion *expansion = &band->expansion;
    const int64_t b = band->half_bandwidth;
    const int64_t rows = fd_band_rows_from(band, end);
    const int64_t columns = (end - first) * b;
    device->dense->gemm(device, 1, FD_ADJOINT,
                        fd_band_as_scalars(band, fd_columns_at(expansion->thin[0], end * b, rows)),
                        FD_PLAIN,
                        fd_band_as_scalars(band, fd_columns_at(expansion->carried[0], b, columns)),
                        0, fd_subview(band->matrix, end * b, first * b, rows, columns));
    if (first > 0) {
        take_adjoints(band, expansion->carried[1], 0);
        device->band->multiply(device, (int)expansion->weights.columns, 1, FD_PLAIN,
                               terms_of(band, expansion->carried[1], 0, 0, b), FD_PLAIN,
                               terms_of(band, expansion->thin[0], 0, end * b, rows), false,
                               terms_of(band, expansion->thin[1], 0, end * b, rows));
    }
}

void fd_band_expand(fd_band *band, int count, int64_t first, int64_t end)
{
    fd_device *device = band->base.device;
    fd_expansion *expansion = &band->expansion;
    const int64_t b = band->half_bandwidth;
    device->dense->copy(device, expansion->identities, fd_columns_at(expansion->carried[0], 0, b));
    for (int64_t k = first; k < end; k++) {
        const int64_t column = (k - first + 1) * b;
        start_column(band, count, k, column);
        write_row(band, k, first);
        if (first > 0) {
            take_adjoints(band, expansion->thin[1], k * b);
        }
        if (k + 1 < band->blocks) {
            carry_down(band, count, k, column + b);
        }
    }
    if (end < band->blocks) {
        write_below(band, first, end);
    }
    swap(expansion->thin);
}
