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
    for (int64_t i = 0; i < terms; i++) {
        const double complex own = i < count ? weights[i] : conj(weights[i - count]);
        fd_put(host, 0, i, band->base.shape.is_complex ? own : 2 * own);
    }
    device->memory->upload(device, host, expansion->weights);
    if (device->band->stages) { /* all groups are crossed at once */
        device->band->stages->cross(device, (fd_crossing){fd_band_swept(band, &band->sweeps),
                                                          count,
                                                          band->group,
                                                          expansion->weights,
                                                          {expansion->thin[0], expansion->thin[1]},
                                                          expansion->carried});
        return FDGPU_OK;
    }
    device->dense->zero(device, expansion->identities);
    for (int64_t i = 0; i < terms; i++) {
        device->dense->shift_diagonal(device, 1, fd_subview(expansion->identities, i * b, 0, b, b));
    }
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

/* One group's block row of every term, on its way down: Y, the product of the group's L so far, and
 * then the weighted G of each block column. Steps take turns between two places. */
typedef struct {
    const fd_band *band;
    int count;
    int64_t first, end;
    fd_view row, spare;
} carried_row;

static carried_row row_of_group(const fd_band *band, int count, int64_t group, int64_t steps)
{
    const int64_t width = (band->group + 1) * band->half_bandwidth;
    const int64_t lane = 2 * (group % band->lanes);
    int64_t row = (lane + steps % 2) * width;
    int64_t spare = (lane + 1 - steps % 2) * width;
    if (band->base.device->band->stages) { /* as fd_crossing has them */
        row = group * (width + band->half_bandwidth);
        spare = row + width;
    }
    const fd_view places = band->expansion.carried;
    return (carried_row){band,
                         count,
                         group * band->group,
                         fd_band_group_end(band, group),
                         fd_columns_at(places, row, width),
                         fd_columns_at(places, spare, width)};
}

/* From block k to the next. The terms G^H have R_k^H for L_k. */
static void carry_down(const carried_row *at, int64_t k)
{
    const fd_band *band = at->band;
    fd_device *device = band->base.device;
    const int64_t columns = (k - at->first + 2) * band->half_bandwidth;
    for (int half = 0; half < fd_width(band->base.shape.is_complex); half++) {
        const int first = half * at->count;
        device->band->multiply(device, at->count, 1, half ? FD_ADJOINT : FD_PLAIN,
                               fd_squares_at(half ? band->sweeps.across : band->sweeps.down, k),
                               FD_PLAIN, terms_of(band, at->row, first, 0, columns), false,
                               terms_of(band, at->spare, first, 0, columns));
    }
}

/* Appends each term's weighted G(k, k). */
static void start_column(const carried_row *at, int64_t k)
{
    const fd_band *band = at->band;
    fd_device *device = band->base.device;
    const int64_t b = band->half_bandwidth;
    for (int half = 0; half < fd_width(band->base.shape.is_complex); half++) {
        const int first = half * at->count;
        const fd_series scales = {fd_square_at(band->expansion.scales, first), b * b};
        device->band->multiply(device, at->count, 1, FD_PLAIN, scales, half ? FD_ADJOINT : FD_PLAIN,
                               fd_squares_at(band->sweeps.diagonal, k), false,
                               terms_of(band, at->row, first, (k - at->first + 1) * b, b));
    }
}

/* Writes each term's Y^H. */
static void take_adjoints(const carried_row *at, fd_view target, int64_t column)
{
    const fd_band *band = at->band;
    fd_device *device = band->base.device;
    const int64_t b = band->half_bandwidth;
    device->band->multiply(device, (int)band->expansion.weights.columns, 1, FD_PLAIN,
                           (fd_series){band->expansion.identity, 0}, FD_ADJOINT,
                           terms_of(band, at->row, 0, 0, b), false,
                           terms_of(band, target, 0, column, b));
}

/* Writes U times the row, summed over the terms. */
static void write_rows(const carried_row *at, fd_view uh, fd_view target)
{
    const fd_band *band = at->band;
    const fd_view row = fd_columns_at(at->row, band->half_bandwidth, target.columns);
    fd_band_multiply(band, 1, FD_ADJOINT, fd_band_as_scalars(band, uh), FD_PLAIN,
                     fd_band_as_scalars(band, row), false, target);
}

void fd_band_cross(const fd_band *band, int count, int64_t group, fd_view square, fd_view own)
{
    fd_device *device = band->base.device;
    const fd_view identities = band->expansion.identities;
    const int64_t b = band->half_bandwidth;
    carried_row at = row_of_group(band, count, group, 0);
    device->dense->copy(device, identities, fd_columns_at(at.row, 0, b));
    for (int64_t k = at.first; k < at.end; k++) {
        const int64_t rows = fd_band_rows_of(band, k);
        const int64_t before = (k - at.first) * b;
        start_column(&at, k);
        write_rows(&at, fd_columns_at(identities, 0, rows),
                   fd_subview(square, before, 0, rows, before + rows));
        if (group > 0) {
            take_adjoints(&at, own, before);
        }
        if (k + 1 < band->blocks) {
            carry_down(&at, k);
            at = row_of_group(band, count, group, k + 1 - at.first);
        }
    }
    if (group > 0 && at.end < band->blocks) {
        take_adjoints(&at, at.spare, 0);
    }
}

/* U_first = U_end Y */
void fd_band_descend(const fd_band *band, int count, int64_t group, fd_view uh, fd_view below,
                     fd_view next)
{
    fd_device *device = band->base.device;
    const carried_row at = row_of_group(band, count, group, band->group);
    write_rows(&at, uh, below);
    if (group > 0) {
        device->band->multiply(device, (int)band->expansion.weights.columns, 1, FD_PLAIN,
                               terms_of(band, at.spare, 0, 0, band->half_bandwidth), FD_PLAIN,
                               terms_of(band, uh, 0, 0, uh.columns), false,
                               terms_of(band, next, 0, 0, uh.columns));
    }
}

void fd_band_expand(const fd_band *band, int count, int64_t group)
{
    const int64_t width = band->group * band->half_bandwidth;
    const int64_t rows = fd_band_rows_from(band, fd_band_group_end(band, group));
    const int64_t place = group % band->lanes;
    if (!band->base.device->band->stages && (rows == 0 || place == band->lanes - 1)) {
#pragma omp parallel for if (place > 0)
        for (int64_t g = group - place; g <= group; g++) {
            fd_band_cross(band, count, g,
                          fd_subview(band->matrix, g * width, g * width, width, width),
                          fd_columns_at(fd_band_thin_factor(band, g), g * width, width));
        }
    }
    if (rows > 0) {
        const int64_t end = (group + 1) * width;
        fd_band_descend(band, count, group,
                        fd_columns_at(fd_band_thin_factor(band, group + 1), end, rows),
                        fd_subview(band->matrix, end, group * width, rows, width),
                        fd_columns_at(fd_band_thin_factor(band, group), end, rows));
    }
}
