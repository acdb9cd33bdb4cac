#include "solver/locate.h"

#include <math.h>

#include "solver/levels.h"

enum { MOST_ROUNDS = 250 };

/* A metal's step of 6 kT looks smooth in this many parts. */
enum { MOST_PARTS = 8 };

/* Distances in kT, for Fermi-Dirac and for the Gaussian, whose tails fall about 3 times as fast. */
typedef struct {
    double decay;         /* over which a tail falls by e */
    double metal_bracket; /* at which pole sums take over, since their model reaches half of it */
    double gap_clearance; /* beyond it a level is under 2% filled, and pole sums see little slope */
    double gap_bracket;   /* which the counts then reach themselves */
    double wide_gap;      /* 4 times the distance at which a tail is 1e-14 */
} distances;

static const distances for_fermi = {1, 6, 4, 0.5, 128};
static const distances for_gaussian = {0.3, 1.5, 1.5, 0.15, 22};

/* In a wider gap kT no longer matters, and mu is bracketed to this share of the gap. */
static const double gap_share = 1.0 / 16;

static const distances *distances_of(const fd_options *options)
{
    return options->smearing == FDGPU_SMEARING_FERMI ? &for_fermi : &for_gaussian;
}

/* The mu if each step's levels lay in that many equal parts, at `position` of each part's width. */
static double model_mu(const fd_group *group, const fd_stairs *stairs, int parts, double position,
                       double precision)
{
    const fd_options *options = group->options;
    double energies[MOST_PARTS * FD_MOST_TREADS];
    double capacities[MOST_PARTS * FD_MOST_TREADS];
    const int count = parts * (stairs->count - 1);
    for (int i = 0; i < count; i++) {
        const fd_tread *tread = &stairs->treads[i / parts];
        const double share = (i % parts + position) / parts;
        energies[i] = (1 - share) * tread[0].to + share * tread[1].from;
        capacities[i] = options->degeneracy * (tread[1].levels - tread[0].levels) / parts;
    }
    const fd_levels levels = {count,       energies,          capacities,
                              options->kT, options->smearing, group->filling.slack};
    return fd_guide_mu(&levels, group->filling.electrons, precision);
}

/* `width` is about that of the bracket. */
static void bracket(const fd_group *group, const fd_stairs *stairs, double width,
                    fd_location *location)
{
    for (;;) {
        const double precision = fmax(group->options->kT / 64, width / 256);
        location->low = model_mu(group, stairs, 1, 0, precision) - precision / 2;
        location->high = model_mu(group, stairs, 1, 1, precision) + precision / 2;
        const double found = location->high - location->low;
        if (!(found < width / 16 && precision > group->options->kT / 64)) {
            location->mu = model_mu(group, stairs, 1, 0.5, precision);
            return;
        }
        width = found;
    }
}

static double wanted_bracket(const fd_options *options, const fd_stairs *stairs, double mu,
                             bool is_thorough)
{
    const distances *in_kT = distances_of(options);
    const int k = fd_tread_at(stairs, mu);
    const double gap =
        k > 0 && k + 1 < stairs->count ? stairs->treads[k].to - stairs->treads[k].from : 0;
    if (gap >= in_kT->wide_gap * options->kT) {
        return gap_share * gap;
    }
    const bool has_slope = fd_clearance(stairs, mu) < in_kT->gap_clearance * options->kT;
    return options->kT *
           (has_slope ? in_kT->metal_bracket / (is_thorough ? 4 : 1) : in_kT->gap_bracket);
}

/* The logarithm of how much the count at mu changes if the step's levels cross it. An exponential
 * tail serves for every smearing, since only the order of the steps depends on this. */
static double log_doubt(const fd_stairs *stairs, int step, double mu, double decay)
{
    const double distance =
        fmax(0, fmax(stairs->treads[step].to - mu, mu - stairs->treads[step + 1].from));
    return log(stairs->treads[step + 1].levels - stairs->treads[step].levels) - distance / decay +
           log(-expm1(-fd_step_width(stairs, step) / decay));
}

/* The two steps that leave mu least certain, or one of them twice. False if splitting cannot help.
 */
static bool vaguest_steps(const fd_options *options, const fd_stairs *stairs,
                          const fd_location *location, int steps[2])
{
    const double decay =
        fmax(distances_of(options)->decay * options->kT, (location->high - location->low) / 32);
    double doubts[2] = {-INFINITY, -INFINITY};
    double stuck = -INFINITY;
    for (int k = 0; k + 1 < stairs->count; k++) {
        const double doubt = log_doubt(stairs, k, location->mu, decay);
        if (!fd_can_split(stairs, k)) {
            stuck = fmax(stuck, doubt);
        } else if (doubt > doubts[0]) {
            doubts[1] = doubts[0];
            steps[1] = steps[0];
            doubts[0] = doubt;
            steps[0] = k;
        } else if (doubt > doubts[1]) {
            doubts[1] = doubt;
            steps[1] = k;
        }
    }
    const double negligible = 3; /* a twentieth */
    steps[1] = doubts[1] > doubts[0] - negligible ? steps[1] : steps[0];
    return doubts[0] > stuck - negligible;
}

static fdgpu_status describe_gap(const fd_group *group, fd_counts *counts, fd_location *location)
{
    const fd_stairs *stairs = &counts->weighted;
    const int k = fd_tread_at(stairs, location->mu);
    const double held = k < 0 ? 0 : group->options->degeneracy * stairs->treads[k].levels;
    location->fills_gap = k > 0 && k + 1 < stairs->count &&
                          fabs(held - group->filling.electrons) <= group->filling.slack;
    location->electrons = location->fills_gap ? held : group->filling.electrons;
    location->hint_count = 0;
    if (location->fills_gap) {
        const fd_tread *treads = &stairs->treads[k];
        const double hints[] = {treads[-1].to, treads[0].from, treads[0].to, treads[1].from};
        for (int i = 0; i < FD_MOST_COUNTS; i++) {
            location->hints[location->hint_count++] = hints[i];
        }
        if (fd_clearance(&counts->plain, location->mu) < fd_clearance(stairs, location->mu)) {
            FD_TRY(fd_clear_around(group, location->mu, counts));
        }
    }
    location->clearance = fd_clearance(&counts->plain, location->mu);
    return FDGPU_OK;
}

fdgpu_status fd_locate_mu(const fd_group *group, fd_edges *edges, fd_counts *counts,
                          bool is_thorough, fd_location *location)
{
    FD_TRY(fd_counts_bound(group, edges, counts));
    fd_stairs *stairs = &counts->weighted;
    if (stairs->count == 2 && location->hint_count > 0) {
        FD_TRY(fd_count_at(group, location->hint_count, location->hints, counts, NULL));
    }
    double width = stairs->treads[stairs->count - 1].from - stairs->treads[0].to;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bracket(group, stairs, width, location);
        width = location->high - location->low;
        int steps[2] = {0, 0};
        if (width <= wanted_bracket(group->options, stairs, location->mu, is_thorough) ||
            !vaguest_steps(group->options, stairs, location, steps)) {
            break;
        }
        FD_TRY(fd_split_steps(group, stairs, steps, location->mu, counts));
    }
    if (fd_clearance(stairs, location->mu) < group->options->kT) {
        location->mu = model_mu(group, stairs, MOST_PARTS, 0.5, group->options->kT / 256);
    }
    return describe_gap(group, counts, location);
}

bool fd_is_pinned(const fd_options *options, const fd_location *location)
{
    const distances *in_kT = distances_of(options);
    return location->high - location->low <= in_kT->gap_bracket * options->kT ||
           4 * location->clearance >= in_kT->wide_gap * options->kT;
}
