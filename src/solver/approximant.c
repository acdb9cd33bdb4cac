#include "solver/approximant.h"

#include <math.h>
#include <stdio.h>

#include "base/dense.h"
#include "base/memory.h"
#include "poles/poles.h"

/* The lowest level is bounded to within this ratio of its distance from mu. The number of poles
 * goes with log y, so that wastes about half a pole. */
static const double edge_ratio = 1.15;

/* For sparse matrices a Cholesky test that passes costs as much as a pole, and on one thread. */
static const double sparse_edge_ratio = 1.5;

/* A computed set is kept until the y that is needed falls to this share of the one it was for. */
static const double keep_share = 0.8;

/* A refusal counts the poles for the table's best error, but for none below this. */
static const double advised_error = 1e-8;

static void release_derived(fd_approximant *approximant)
{
    fd_fit_release(&approximant->entropy);
    fd_fit_release(&approximant->model);
    free(approximant->half.poles);
    free(approximant->moments);
    approximant->half = (fd_half_set){0};
    approximant->moments = NULL;
}

void fd_approximant_release(fd_approximant *approximant)
{
    release_derived(approximant);
    fdgpu_table_free(approximant->computed);
    *approximant = (fd_approximant){.seconds = approximant->seconds};
}

static fdgpu_status adopt(fdgpu_solver *solver, fd_approximant *approximant, fd_scaled_set scaled)
{
    const fdgpu_pole_set *set = scaled.set;
    approximant->scaled = scaled;
    if (set == approximant->half.set) {
        return FDGPU_OK;
    }
    release_derived(approximant);
    approximant->slope_error = 0;
    const int64_t n = set->n;
    double complex *room = fd_allocate(solver, 4 * n, sizeof *room, "the poles");
    approximant->half.poles = room;
    approximant->moments = fd_allocate(solver, n, sizeof *approximant->moments, "the poles");
    if (!room || !approximant->moments) {
        return FDGPU_ERROR_MEMORY;
    }
    fd_half_set half = {set, 0, room, room + n};
    for (int64_t i = 0; i < n; i++) {
        const double complex pole = fd_load(set->poles + 2 * i, true);
        if (cimag(pole) >= 0) {
            half.poles[half.count] = pole;
            half.residues[half.count++] =
                fd_load(set->residues + 2 * i, true) * (cimag(pole) > 0 ? 1 : 0.5);
        }
    }
    approximant->half = half;
    approximant->shifts = room + 2 * n;
    approximant->weights = room + 3 * n;
    approximant->reach = fd_residual_reach(&half);
    return FDGPU_OK;
}

/* How far an occupation can be from 0 or 1 across the gap. */
static double thermal_tail(double kT, double half_gap)
{
    return kT > 0 ? exp(-half_gap / kT) : 0;
}

/* The set is NULL if it cannot serve. At kT = 0 a Fermi-Dirac set is a step function too, outside
 * the |x| where e^-|x| falls to its error. */
static fd_scaled_set scale_set(const fdgpu_pole_set *set, double kT, double half_gap)
{
    if (set->gap == 0 && kT > 0) {
        return (fd_scaled_set){set, kT, set->error, 0};
    }
    const double own_gap = set->gap > 0 ? set->gap : fmax(1, -log(set->error));
    const double tails = thermal_tail(kT, half_gap) + (set->gap > 0 ? 0 : exp(-own_gap));
    const bool serves = half_gap > 0 && half_gap >= own_gap * kT;
    return (fd_scaled_set){serves ? set : NULL, half_gap / own_gap, set->error + tails, half_gap};
}

static fdgpu_status test_coverage(fd_spectrum *spectrum, fd_scaled_set scaled, double mu,
                                  bool *covers)
{
    const double width = scaled.set->y * scaled.scale;
    FD_TRY(fd_edge_test(spectrum, FD_BELOW_SPECTRUM, mu - width, covers));
    if (*covers && scaled.set->symmetric) {
        FD_TRY(fd_edge_test(spectrum, FD_ABOVE_SPECTRUM, mu + width, covers));
    }
    return FDGPU_OK;
}

fdgpu_status fd_approximant_covers(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                   bool *covers)
{
    return test_coverage(spectrum, approximant->scaled, mu, covers);
}

bool fd_needs_gap(const fd_options *options)
{
    bool only_steps = options->pole_rule == FD_BY_TABLE;
    for (int i = 0; only_steps && i < fdgpu_table_count(options->table); i++) {
        only_steps = fd_table_set(options->table, i)->gap > 0;
    }
    return only_steps || options->kT == 0;
}

static fdgpu_status compute(fdgpu_solver *solver, const fdgpu_pole_request *request,
                            fdgpu_table **table)
{
    FD_TRY(fd_table_create(solver, table));
    return fd_table_compute(solver, *table, request);
}

/* Says what would cover the spectrum in place of the table's widest set. */
static fdgpu_status refuse_table(fd_spectrum *spectrum, fd_scaled_set widest, double mu)
{
    double below = 0;
    double above = 0;
    FD_TRY(fd_edge_distance(spectrum, FD_BELOW_SPECTRUM, mu, widest.scale, 1.01, &below));
    if (widest.set->symmetric) {
        FD_TRY(fd_edge_distance(spectrum, FD_ABOVE_SPECTRUM, mu, widest.scale, 1.01, &above));
    }
    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.method = widest.set->gap > 0 ? FDGPU_METHOD_STEP : FDGPU_METHOD_MINIMAX;
    request.gap = widest.set->gap;
    request.y = fmax(below / widest.scale, 2 * request.gap);
    const fdgpu_table *given = spectrum->crew->options->table;
    request.error = FD_GREATEST_ERROR;
    for (int i = 0; i < fdgpu_table_count(given); i++) {
        request.error = fmin(request.error, fmax(fd_table_set(given, i)->error, advised_error));
    }
    fdgpu_table *table = NULL;
    char advice[96] = "";
    if (compute(spectrum->crew->solver, &request, &table) == FDGPU_OK) {
        snprintf(advice, sizeof advice, ", which takes %d minimax poles at an error of %.2g",
                 fd_table_set(table, 0)->n, request.error);
    }
    fdgpu_table_free(table);
    return FD_FAIL(
        spectrum->crew->solver, FDGPU_ERROR_COVERAGE,
        "the pole table does not cover the spectrum: it reaches y = %.6g%s, but y = %.6g "
        "is needed%s",
        widest.set->y, widest.set->symmetric ? " on both sides of mu" : "",
        fmax(below, above) / widest.scale * (1 + 1e-5), advice);
}

static fdgpu_status choose_from_table(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                      double half_gap)
{
    const fd_options *options = spectrum->crew->options;
    fd_scaled_set widest = {0};
    fd_scaled_set best = {0};
    for (int i = 0; i < fdgpu_table_count(options->table); i++) {
        const fd_scaled_set scaled =
            scale_set(fd_table_set(options->table, i), options->kT, half_gap);
        if (!scaled.set) {
            continue;
        }
        if (!widest.set || scaled.set->y * scaled.scale > widest.set->y * widest.scale) {
            widest = scaled;
        }
        bool covers = false;
        if (!best.set || scaled.error < best.error) {
            FD_TRY(test_coverage(spectrum, scaled, mu, &covers));
        }
        best = covers ? scaled : best;
    }
    if (!widest.set) {
        return FD_FAIL(spectrum->crew->solver, FDGPU_ERROR_NO_GAP,
                       "the table is for the step function, and needs a wider gap around mu than "
                       "the %.3g kT on each side that could be proved",
                       half_gap / options->kT);
    }
    return best.set ? adopt(spectrum->crew->solver, approximant, best)
                    : refuse_table(spectrum, widest, mu);
}

static bool can_keep(const fd_approximant *approximant, const fdgpu_pole_request *request)
{
    const fdgpu_pole_request *old = &approximant->request;
    return approximant->computed && old->method == request->method && old->n == request->n &&
           old->error == request->error && request->y >= keep_share * old->y &&
           request->y <= fd_table_set(approximant->computed, 0)->y;
}

static fdgpu_status choose_computed(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                    double margin, double half_gap)
{
    const fd_options *options = spectrum->crew->options;
    /* Across a wide gap the step function is as exact, and takes fewer poles. */
    const double tail_room =
        options->pole_rule == FD_BY_TOLERANCE ? options->tolerance / 1000 : FD_LEAST_ERROR;
    const bool as_step = half_gap > 0 && thermal_tail(options->kT, half_gap) <= tail_room;
    const double scale = as_step ? half_gap : options->kT;
    const bool is_frugal =
        options->pole_rule == FD_BY_TOLERANCE && spectrum->crew->blocks.are_sparse;
    double width = 0;
    FD_TRY(fd_edge_distance(spectrum, FD_BELOW_SPECTRUM, as_step ? mu : mu + margin,
                            as_step ? 2 * scale : scale, is_frugal ? sparse_edge_ratio : edge_ratio,
                            &width));

    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.method = as_step ? FDGPU_METHOD_STEP : FDGPU_METHOD_MINIMAX;
    request.gap = as_step;
    request.y = width / scale * (1 + 1e-12);
    if (options->pole_rule == FD_BY_COUNT) {
        request.n = options->pole_count;
    } else {
        request.error = fmax(FD_LEAST_ERROR, options->tolerance - (as_step ? tail_room : 0));
    }
    if (!can_keep(approximant, &request)) {
        const double start = fd_seconds();
        fd_approximant_release(approximant);
        const fdgpu_status status =
            compute(spectrum->crew->solver, &request, &approximant->computed);
        approximant->seconds += fd_record_step(spectrum->crew->solver, "poles", start) - start;
        if (status != FDGPU_OK) {
            fd_approximant_release(approximant);
            return status != FDGPU_ERROR_ARGUMENT
                       ? status
                       : FD_FAIL(spectrum->crew->solver, FDGPU_ERROR_COVERAGE,
                                 "the spectrum needs y = %.6g: %s", request.y,
                                 spectrum->crew->solver->message);
        }
        approximant->request = request;
    }
    const fdgpu_pole_set *set = fd_table_set(approximant->computed, 0);
    const double tail = as_step ? thermal_tail(options->kT, half_gap) : 0;
    return adopt(spectrum->crew->solver, approximant,
                 (fd_scaled_set){set, scale, set->error + tail, as_step ? half_gap : 0});
}

fdgpu_status fd_approximant_choose(fd_approximant *approximant, fd_spectrum *spectrum, double mu,
                                   double margin, double half_gap)
{
    return spectrum->crew->options->pole_rule == FD_BY_TABLE
               ? choose_from_table(approximant, spectrum, mu, half_gap)
               : choose_computed(approximant, spectrum, mu, margin, half_gap);
}
