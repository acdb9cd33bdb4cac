#include "mpi/band/check.h"

#include <math.h>

static fd_view vector_of(const fd_spread *spread, int column, int64_t length)
{
    return fd_subview(spread->probes, 0, column, length, 1);
}

fd_view fd_spread_given(const fd_spread *spread, int64_t length)
{
    const fd_view x = vector_of(spread, FD_GIVEN_VECTOR, length);
    for (int64_t i = 0; i < length * fd_width(x.is_complex); i++) {
        x.data[i] = fd_probe_part(i);
    }
    return x;
}

static fd_view own_rows(const fd_spread *spread, int64_t length)
{
    return vector_of(spread, FD_LOCAL_VECTOR, fd_owned_before(spread->grid.deals[FD_ROWS], length));
}

static fd_view take_own_rows(const fd_spread *spread, fd_view x)
{
    const fd_view own = own_rows(spread, x.rows);
    for (int64_t i = 0; i < own.rows; i++) {
        fd_put(own, i, 0, fd_get(x, fd_global_index(spread->grid.deals[FD_ROWS], i), 0));
    }
    return own;
}

static void sum_own_rows(const fd_spread *spread, const fd_ranks *ranks, fd_view own, fd_view y)
{
    fd_core->zero(y);
    for (int64_t i = 0; i < own.rows; i++) {
        fd_put(y, fd_global_index(spread->grid.deals[FD_ROWS], i), 0, fd_get(own, i, 0));
    }
    fd_ranks_reduce(ranks, MPI_SUM, y.data, fd_doubles_in(y));
}

/* a^H x over the rows from `first` on. Adds the sizes of those entries of a to `size`. */
static double complex dot_column(fd_view a, int64_t j, int64_t first, fd_view x, double *size)
{
    const int64_t width = fd_width(a.is_complex);
    const double *column = fd_entry(a, 0, j);
    double re = 0;
    double im = 0;
    double sizes = 0;
#pragma omp simd reduction(+ : re, sizes)
    for (int64_t i = first * width; i < x.rows * width; i++) {
        re += column[i] * x.data[i];
        sizes += fabs(column[i]);
    }
    for (int64_t i = 2 * first; a.is_complex && i < 2 * x.rows; i += 2) {
        im += column[i] * x.data[i + 1] - column[i + 1] * x.data[i];
    }
    *size += sizes;
    return re + im * I;
}

static void add_column(fd_view a, int64_t j, int64_t first, double complex factor, fd_view y)
{
    const int64_t width = fd_width(a.is_complex);
    const double *column = fd_entry(a, 0, j);
#pragma omp simd
    for (int64_t i = first * width; i < y.rows * width; i++) {
        y.data[i] += column[i] * creal(factor);
    }
    for (int64_t i = 2 * first; a.is_complex && i < 2 * y.rows; i += 2) {
        y.data[i] -= column[i + 1] * cimag(factor);
        y.data[i + 1] += column[i] * cimag(factor);
    }
}

fd_spread_form fd_spread_form_of(const fd_spread *spread, fd_view matrix, fd_view x)
{
    const fd_deal *deals = spread->grid.deals;
    const fd_view own = take_own_rows(spread, x);
    double sums[] = {0, 0};
    for (int64_t j = 0; j < fd_owned_before(deals[FD_COLUMNS], x.rows); j++) {
        const int64_t column = fd_global_index(deals[FD_COLUMNS], j);
        const int64_t below = fd_owned_before(deals[FD_ROWS], column + 1);
        const double complex entry = fd_get(x, column, 0);
        double complex sum = 2 * dot_column(matrix, j, below, own, &sums[1]);
        if (fd_owns(deals[FD_ROWS], column)) {
            sum += *fd_entry(matrix, below - 1, j) * entry;
            sums[1] += fabs(*fd_entry(matrix, below - 1, j));
        }
        sums[0] += creal(conj(entry) * sum);
    }
    fd_ranks_reduce(&spread->grid.all, MPI_SUM, sums, 2);
    return (fd_spread_form){sums[0], 2 * sums[1]};
}

fd_view fd_spread_mapped(const fd_spread *spread, fd_op op, fd_view matrix, bool is_lower,
                         fd_view x, int64_t length)
{
    const fd_deal *deals = spread->grid.deals;
    const fd_view y = vector_of(spread, FD_MAPPED_VECTOR, length);
    const bool is_plain = op == FD_PLAIN;
    const fd_view own = is_plain ? own_rows(spread, length) : take_own_rows(spread, x);
    fd_core->zero(is_plain ? own : y);
    double unused = 0;
    for (int64_t j = 0; j < fd_owned_before(deals[FD_COLUMNS], is_plain ? x.rows : length); j++) {
        const int64_t column = fd_global_index(deals[FD_COLUMNS], j);
        const int64_t first = is_lower ? fd_owned_before(deals[FD_ROWS], column) : 0;
        if (is_plain) {
            add_column(matrix, j, first, fd_get(x, column, 0), own);
        } else {
            fd_put(y, column, 0, dot_column(matrix, j, first, own, &unused));
        }
    }
    if (is_plain) {
        sum_own_rows(spread, &spread->grid.all, own, y);
    } else {
        fd_ranks_reduce(&spread->grid.all, MPI_SUM, y.data, fd_doubles_in(y));
    }
    return y;
}

/* x -= V T^H V^H x, one group after another, on the ranks that keep it. */
static void rotate(const fd_spread *spread, fd_view x)
{
    const fd_grid *grid = &spread->grid;
    const fd_view own = take_own_rows(spread, x);
    for (int64_t group = 0; group < fd_spread_groups(spread); group++) {
        const int64_t from = group * grid->tile;
        const int64_t first = fd_owned_before(grid->deals[FD_ROWS], from);
        const fd_view rest = fd_subview(own, first, 0, own.rows - first, 1);
        if (fd_owns(grid->deals[FD_COLUMNS], from)) {
            const fd_view stored = fd_spread_vectors(spread, group);
            const fd_view vh = fd_columns_at(stored, grid->tile, rest.rows);
            const fd_view overlaps = fd_columns_at(spread->squares, 0, 1);
            const fd_view product = fd_columns_at(spread->squares, 1, 1);
            fd_grid_multiply(grid, 1, FD_PLAIN, vh, FD_PLAIN, rest, false, overlaps);
            fd_ranks_reduce(&grid->sharing[FD_COLUMNS], MPI_SUM, overlaps.data,
                            fd_doubles_in(overlaps));
            fd_grid_multiply(grid, 1, FD_ADJOINT, fd_columns_at(stored, 0, grid->tile), FD_PLAIN,
                             overlaps, false, product);
            fd_grid_multiply(grid, -1, FD_ADJOINT, vh, FD_PLAIN, product, true, rest);
        }
        fd_ranks_broadcast(&grid->sharing[FD_ROWS], fd_place_of(grid->deals[FD_COLUMNS], from),
                           rest.data, fd_doubles_in(rest));
    }
    sum_own_rows(spread, &grid->sharing[FD_COLUMNS], own, x);
}

fdgpu_status fd_spread_confirm(const fd_spread *spread, const char *stage, double before,
                               double after, double size)
{
    return fd_ranks_agree(spread->base.solver, &spread->grid.all,
                          fd_core->check_difference(&spread->base, after - before, size, stage));
}

fdgpu_status fd_spread_confirm_band(fd_spread *spread, fd_spread_form form, double *norm)
{
    const fd_band *band = &spread->band;
    const fd_view x = fd_columns_at(band->probe, FD_PROBE_X, 1);
    fd_core->copy(fd_spread_given(spread, spread->order), x);
    rotate(spread, x);
    const fd_probe in_place = {.engine = &spread->base, .host = band->probe.data};
    const fd_form reduced = fd_core->band_form(band, &in_place);
    *norm = reduced.norm;
    return fd_spread_confirm(spread, "the reduction to a band", form.value, reduced.value,
                             form.size);
}

fdgpu_status fd_spread_confirm_sum(fd_spread *spread, int count, const double complex *weights)
{
    double expected[2]; /* the form, and the size of its terms */
    const fdgpu_status status =
        fd_core->band_expect(&spread->band, count, weights, &expected[0], &expected[1]);
    FD_TRY(fd_ranks_agree(spread->base.solver, &spread->grid.all, status));
    fd_ranks_reduce(&spread->grid.sharing[FD_ROWS], MPI_SUM, expected, 2);
    const fd_spread_form form =
        fd_spread_form_of(spread, spread->matrix, fd_spread_given(spread, spread->order));
    return fd_spread_confirm(spread, "the way back from the band", expected[0], form.value,
                             expected[1] + form.size);
}
