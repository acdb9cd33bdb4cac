/* From the caller's pieces to the engine's lower triangles, with the checks and the measures that
 * matrix/measure.h describes for a whole matrix. */
#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "matrix/matrix.h"
#include "mpi/band/check.h"

static double square_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* An entry that is at fault, or may be. */
typedef struct {
    double square;
    int64_t row, column;
} suspect;

static fdgpu_status refuse_entry(fdgpu_solver *solver, const fd_piece *piece, int64_t row,
                                 int64_t column, double complex value)
{
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "entry (%" PRId64 ", %" PRId64 ") of %s, counting from 1, is %s", row + 1,
                   column + 1, piece->name,
                   isnan(creal(value)) || isnan(cimag(value)) ? "NaN"
                   : isinf(cabs(value))                       ? "infinite"
                                                              : "larger than 1e100");
}

/* Whether real entries equal their mirror images and are in range, as nearly all are. */
static bool is_in_order(const double *lower, const double *upper, int64_t count, double *largest)
{
    double differences = 0; /* NaN after any entry that is not finite */
    double size = 0;
#pragma omp simd reduction(+ : differences) reduction(max : size)
    for (int64_t i = 0; i < count; i++) {
        differences += fabs(lower[i] - upper[i]);
        size = fabs(lower[i]) > size ? fabs(lower[i]) : size;
    }
    if (differences != 0 || size > FD_LARGEST_ENTRY) {
        return false;
    }
    *largest = fmax(*largest, size * size);
    return true;
}

/* Replaces the lower triangle by its mean with `mirror`, the adjoint of the upper one. */
static fdgpu_status average(const fd_spread *spread, const fd_piece *piece, fd_view a,
                            fd_view mirror, suspect *worst, double *largest)
{
    const fd_deal *deals = spread->grid.deals;
    const double limit = FD_LARGEST_ENTRY * FD_LARGEST_ENTRY;
    for (int64_t j = 0; j < a.columns; j++) {
        const int64_t column = fd_global_index(deals[FD_COLUMNS], j);
        const int64_t below = fd_owned_before(deals[FD_ROWS], column + 1);
        const int64_t first = fd_owned_before(deals[FD_ROWS], column);
        const bool is_done =
            !a.is_complex &&
            is_in_order(fd_entry(a, below, j), fd_entry(mirror, below, j), a.rows - below, largest);
        for (int64_t i = first; i < (is_done ? below : a.rows); i++) {
            const double complex lower = fd_get(a, i, j);
            const double complex upper = i < below ? conj(lower) : fd_get(mirror, i, j);
            const double square = square_of(lower);
            if (!(square <= limit && square_of(upper) <= limit)) {
                const int64_t row = fd_global_index(deals[FD_ROWS], i);
                return square <= limit && piece->matrix.triangle == FDGPU_FULL
                           ? refuse_entry(spread->base.solver, piece, column, row, upper)
                       : piece->matrix.triangle == FDGPU_UPPER
                           ? refuse_entry(spread->base.solver, piece, column, row, lower)
                           : refuse_entry(spread->base.solver, piece, row, column, lower);
            }
            *largest = square > *largest ? square : *largest;
            if (lower != upper) {
                fd_put(a, i, j, (lower + upper) / 2);
                if (square_of(lower - upper) > worst->square) {
                    *worst = (suspect){square_of(lower - upper), fd_global_index(deals[FD_ROWS], i),
                                       column};
                }
            }
        }
    }
    return FDGPU_OK;
}

static fdgpu_status take_hermitian_part(const fd_spread *spread, const fd_piece *piece, fd_view a,
                                        fd_view mirror)
{
    fdgpu_solver *solver = spread->base.solver;
    const fd_ranks *ranks = &spread->grid.all;
    suspect own = {0};
    double squares[] = {0, 0}; /* of the largest entry, and of the worst asymmetry */
    FD_TRY(fd_ranks_agree(solver, ranks, average(spread, piece, a, mirror, &own, &squares[0])));
    squares[1] = own.square;
    fd_ranks_reduce(ranks, MPI_MAX, squares, 2);
    const double share = squares[1] > 0 ? sqrt(squares[1] / fmax(squares[0], squares[1] / 4)) : 0;
    fdgpu_status status = FDGPU_OK;
    if (share > FD_ASYMMETRY_LIMIT && own.square == squares[1]) {
        status = FD_FAIL(solver, FDGPU_ERROR_INPUT,
                         "%s is not Hermitian: entry (%" PRId64 ", %" PRId64 "), counting from 1, "
                         "differs from the conjugate of its mirror image by %.3g",
                         piece->name, own.row + 1, own.column + 1, sqrt(own.square));
    } else if (share > FD_ASYMMETRY_OF_ROUNDING && share <= FD_ASYMMETRY_LIMIT) {
        fd_core->warn(solver,
                      "%s is asymmetric by %.2g of its largest entry: its Hermitian part is used",
                      piece->name, share);
    }
    return fd_ranks_agree(solver, ranks, status);
}

static fdgpu_status read_matrix(fd_spread *spread, const fd_piece *piece, fd_view a)
{
    fd_view spare = {0};
    if (!fd_piece_is_dense(piece)) {
        fd_core->zero(a);
    }
    if (piece->matrix.triangle == FDGPU_FULL) {
        FD_TRY(fd_spread_reserve_matrix(spread, piece->name, &spare));
    }
    const fd_view mirror = spare.data ? spare : a;
    const fd_cyclic targets[] = {fd_grid_cyclic(&spread->grid, a),
                                 fd_grid_cyclic(&spread->grid, mirror)};
    fdgpu_status status = fd_piece_read_hermitian(spread->base.solver, &spread->grid.all, piece,
                                                  &targets[0], &targets[1]);
    if (status == FDGPU_OK) {
        status = take_hermitian_part(spread, piece, a, mirror);
    }
    fd_spread_free_matrix(&spare);
    return status;
}

/* Columns of a real view, for each column of the matrix; the sums leave out the diagonal. */
enum { DIAGONAL, SIZES, SQUARES, SUMS };

/* `own` has the sums along this rank's rows, which belong to the mirror images. */
static void sum_column(fd_view a, int64_t j, int64_t first, fd_view own, double totals[SUMS])
{
    const double *column = fd_entry(a, 0, j);
    double *row_sizes = fd_entry(own, 0, SIZES);
    double *row_squares = fd_entry(own, 0, SQUARES);
    double sizes = 0;
    double squares = 0;
#pragma omp simd reduction(+ : sizes, squares)
    for (int64_t i = first; i < a.rows; i++) {
        const double square =
            a.is_complex ? square_of(fd_load(column + 2 * i, true)) : column[i] * column[i];
        const double size = a.is_complex ? sqrt(square) : fabs(column[i]);
        row_sizes[i] += size;
        row_squares[i] += square;
        sizes += size;
        squares += square;
    }
    totals[SIZES] = sizes;
    totals[SQUARES] = squares;
}

static fd_view sum_columns(const fd_spread *spread, fd_view a)
{
    const fd_deal *deals = spread->grid.deals;
    const fd_view both =
        fd_packed_view(spread->probes.data, spread->grid.size, (int64_t)2 * SUMS, false);
    const fd_view sums = fd_columns_at(both, 0, SUMS);
    const fd_view own = fd_columns_at(both, SUMS, SUMS);
    fd_core->zero(both);
    for (int64_t j = 0; j < a.columns; j++) {
        const int64_t column = fd_global_index(deals[FD_COLUMNS], j);
        const int64_t below = fd_owned_before(deals[FD_ROWS], column + 1);
        double totals[SUMS] = {fd_owns(deals[FD_ROWS], column) ? *fd_entry(a, below - 1, j) : 0};
        sum_column(a, j, below, own, totals);
        for (int sum = 0; sum < SUMS; sum++) {
            *fd_entry(sums, column, sum) = totals[sum];
        }
    }
    for (int64_t i = 0; i < a.rows; i++) {
        for (int sum = 0; sum < SUMS; sum++) {
            *fd_entry(sums, fd_global_index(deals[FD_ROWS], i), sum) += *fd_entry(own, i, sum);
        }
    }
    fd_ranks_reduce(&spread->grid.all, MPI_SUM, sums.data, fd_doubles_in(sums));
    return sums;
}

const double *fd_spread_row_sizes(const fd_spread *spread)
{
    const fd_view sums = sum_columns(spread, spread->matrix);
    for (int64_t i = 0; i < sums.rows; i++) {
        *fd_entry(sums, i, SIZES) += fabs(*fd_entry(sums, i, DIAGONAL));
    }
    return fd_entry(sums, 0, SIZES);
}

static fd_measures measures_of(fd_view sums)
{
    fd_measures m = {.lowest = INFINITY, .highest = -INFINITY};
    for (int64_t j = 0; j < sums.rows; j++) {
        const double diagonal = *fd_entry(sums, j, DIAGONAL);
        const double length = sqrt(*fd_entry(sums, j, SQUARES) + diagonal * diagonal);
        m.lowest = fmin(m.lowest, diagonal - *fd_entry(sums, j, SIZES));
        m.highest = fmax(m.highest, diagonal + *fd_entry(sums, j, SIZES));
        m.longest = fmax(m.longest, length);
        m.trace_norm += length;
    }
    const double norm = fmax(-m.lowest, m.highest);
    const double size = (double)sums.rows;
    const double rounding = size * (DBL_EPSILON * norm + sqrt(DBL_MIN)); /* or underflow */
    m.lowest -= rounding;
    m.highest += rounding;
    m.longest = fmin(m.longest, norm);
    m.norm = norm + rounding;
    m.trace_norm += sqrt(size) * rounding;
    return m;
}

/* Leaves the diagonal at the start of spread->probes. */
static fdgpu_status receive(fd_spread *spread, fd_role role, fd_view *a, fd_measures *measures)
{
    FD_TRY(fd_spread_progress(spread, "set-up", 0));
    FD_TRY(fd_spread_reserve_matrix(spread, spread->pieces[role].name, a));
    FD_TRY(read_matrix(spread, &spread->pieces[role], *a));
    *measures = measures_of(sum_columns(spread, *a));
    return FDGPU_OK;
}

static void survey_diagonals(fd_spread *spread, const double *hamiltonian)
{
    fd_survey *survey = &spread->survey;
    const bool has_overlap = spread->base.shape.has_overlap;
    survey->overlap = has_overlap ? spread->overlap.measures : (fd_measures){1, 1, 1, 1, 0};
    survey->least_quotient = INFINITY;
    survey->greatest_quotient = -INFINITY;
    survey->overlap_trace = 0;
    for (int64_t i = 0; i < spread->grid.size; i++) {
        const double overlap = has_overlap ? spread->overlap.diagonal.data[i] : 1;
        survey->overlap_trace += overlap;
        if (overlap > 0) {
            survey->least_quotient = fmin(survey->least_quotient, hamiltonian[i] / overlap);
            survey->greatest_quotient = fmax(survey->greatest_quotient, hamiltonian[i] / overlap);
        }
    }
}

fdgpu_status fd_spread_read(fd_spread *spread)
{
    if (spread->is_received) {
        return FDGPU_OK;
    }
    fd_spread_overlap *overlap = &spread->overlap;
    const double start = fd_core->seconds();
    FD_TRY(fd_spread_reserve(spread));
    if (spread->base.shape.has_overlap && overlap->state == FD_NO_OVERLAP) {
        FD_TRY(receive(spread, FD_OVERLAP, &overlap->factor, &overlap->measures));
        fd_core->copy(fd_packed_view(spread->probes.data, spread->grid.size, 1, false),
                      overlap->diagonal);
        overlap->state = FD_OVERLAP_RECEIVED;
    }
    spread->survey = (fd_survey){0};
    if (fd_piece_exists(&spread->pieces[FD_OBSERVABLE])) {
        FD_TRY(receive(spread, FD_OBSERVABLE, &spread->observable, &spread->survey.observable));
    } else {
        fd_spread_free_matrix(&spread->observable);
    }
    FD_TRY(receive(spread, FD_HAMILTONIAN, &spread->matrix, &spread->survey.hamiltonian));
    survey_diagonals(spread, spread->probes.data);
    spread->is_received = true;
    fd_core->record_step(spread->base.solver, "redistribute", start);
    return FDGPU_OK;
}
