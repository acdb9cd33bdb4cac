#include "solver/staircase.h"

#include <math.h>
#include <string.h>

#include "solver/levels.h"

enum { MOST_SAMPLES = 160 };

/* The bracket's width in kT at which pole sums take over. Between the edges of a gap they see
 * little slope, so there the staircase goes further. */
static const double metal_bracket = 6;
static const double gap_bracket = 0.5;

/* A wide gap's edges are found to this share of it, which puts mu within half that of its middle.
 */
static const double edge_share = 1.0 / 16;

/* An exact half would land on the centre of a symmetric spectrum. The diagonal often lies there,
 * which leaves an elimination with no pivot. */
static const double nearly_half = 0.4857;

/* Ascending in energy. Step k lies between samples k and k + 1. */
typedef struct {
    fd_spectrum *spectrum;
    int count;
    fd_count samples[MOST_SAMPLES];
} staircase;

static double step_width(const staircase *stairs, int step)
{
    return stairs->samples[step + 1].energy - stairs->samples[step].energy;
}

/* Proved ends can be far too wide, so a wide step is halved in asinh of the energy. */
static double halfway(const staircase *stairs, int step)
{
    const double scale = stairs->spectrum->scale;
    const double left = stairs->samples[step].energy;
    if (step_width(stairs, step) < scale) {
        return left + nearly_half * step_width(stairs, step);
    }
    const double right = stairs->samples[step + 1].energy;
    return scale *
           sinh((1 - nearly_half) * asinh(left / scale) + nearly_half * asinh(right / scale));
}

static fdgpu_status add_samples(staircase *stairs, int number, const double *energies)
{
    fd_count counts[FD_MOST_COUNTS];
    for (int i = 0; i < number; i++) {
        counts[i].energy = energies[i];
    }
    FD_TRY(fd_count_levels(stairs->spectrum, number, counts));
    for (int i = 0; i < number; i++) {
        fd_count *samples = stairs->samples;
        int place = 1;
        while (place < stairs->count && samples[place].energy < energies[i]) {
            place++;
        }
        if (place == stairs->count || energies[i] <= samples[0].energy) {
            continue;
        }
        counts[i].electrons =
            fmin(fmax(counts[i].electrons, samples[place - 1].electrons), samples[place].electrons);
        memmove(samples + place + 1, samples + place,
                (size_t)(stairs->count++ - place) * sizeof *samples);
        samples[place] = counts[i];
    }
    return FDGPU_OK;
}

/* The mu if each step's levels lay at `position` of its width. */
static double model_mu(const staircase *stairs, double position)
{
    const fd_crew *crew = stairs->spectrum->crew;
    double energies[MOST_SAMPLES];
    double capacities[MOST_SAMPLES];
    for (int k = 0; k + 1 < stairs->count; k++) {
        energies[k] = stairs->samples[k].energy + position * step_width(stairs, k);
        capacities[k] = stairs->samples[k + 1].electrons - stairs->samples[k].electrons;
    }
    const fd_levels levels = {stairs->count - 1, energies, capacities, crew->options->kT,
                              fd_count_slack(&crew->blocks)};
    return fd_levels_mu(&levels, crew->options->electrons,
                        fmax(crew->options->kT, fd_count_resolution(stairs->spectrum)) / 256);
}

/* The step whose width leaves the count at mu least certain, or -1 if all are resolved. */
static int vaguest_step(const staircase *stairs, double mu)
{
    const double resolution = fd_count_resolution(stairs->spectrum);
    const double kT = fmax(stairs->spectrum->crew->options->kT, resolution / 64);
    int vaguest = -1;
    double most = 0;
    for (int k = 0; k + 1 < stairs->count; k++) {
        const double left = (stairs->samples[k].energy - mu) / kT;
        const double right = (stairs->samples[k + 1].energy - mu) / kT;
        const double doubt = (stairs->samples[k + 1].electrons - stairs->samples[k].electrons) *
                             (right < 0 ? fd_occupation(-right) - fd_occupation(-left)
                                        : fd_occupation(left) - fd_occupation(right));
        if (doubt > most && step_width(stairs, k) > resolution) {
            most = doubt;
            vaguest = k;
        }
    }
    return vaguest;
}

/* The samples first ... last hold exactly the electrons asked for. False if there are none. */
static bool find_plateau(const staircase *stairs, int *first, int *last)
{
    const fd_crew *crew = stairs->spectrum->crew;
    *first = 0;
    for (int k = 1; k + 1 < stairs->count; k++) {
        if (fabs(stairs->samples[k].electrons - crew->options->electrons) <=
            fd_count_slack(&crew->blocks)) {
            *first = *first ? *first : k;
            *last = k;
        }
    }
    return *first > 0;
}

static void record_gap(const staircase *stairs, int first, int last, fd_location *location)
{
    const fd_count *samples = stairs->samples;
    const double edges[] = {samples[first - 1].energy, samples[first].energy, samples[last].energy,
                            samples[last + 1].energy};
    memcpy(location->edges, edges, sizeof edges);
    location->edge_count = FD_MOST_COUNTS;
    /* A sample that grazes a level proves nothing, but its inner neighbour does. */
    const double whole = round(samples[(first + last) / 2].levels);
    while (first < last && whole - samples[first].levels > 0.19) {
        first++;
    }
    while (first < last && samples[last].levels - whole > 0.19) {
        last--;
    }
    location->half_gap = fd_proved_half_gap(samples[first], samples[last], location->mu);
}

/* The energies to count at next; none when the location is good enough. */
static int next_energies(const staircase *stairs, const fd_location *location, double *energies)
{
    const double kT = stairs->spectrum->crew->options->kT;
    int first = 0;
    int last = 0;
    int number = 0;
    const bool has_plateau = find_plateau(stairs, &first, &last);
    const double inner =
        has_plateau ? stairs->samples[last].energy - stairs->samples[first].energy : 0;
    if (has_plateau &&
        inner + step_width(stairs, first - 1) + step_width(stairs, last) > FD_WIDE_GAP * kT) {
        const double enough = fmax(edge_share * inner, fd_count_resolution(stairs->spectrum));
        const int edge_steps[] = {first - 1, last};
        for (int i = 0; i < 2; i++) {
            if (step_width(stairs, edge_steps[i]) > enough) {
                energies[number++] = halfway(stairs, edge_steps[i]);
            }
        }
        if (number > 0 || inner > FD_WIDE_GAP * kT) {
            return number;
        }
    }
    const int step = vaguest_step(stairs, location->mu);
    if (step >= 0 &&
        location->high - location->low > kT * (inner > 8 * kT ? gap_bracket : metal_bracket)) {
        energies[number++] = halfway(stairs, step);
    }
    return number;
}

fdgpu_status fd_locate_mu(fd_spectrum *spectrum, fd_location *location)
{
    const fd_crew *crew = spectrum->crew;
    FD_TRY(fd_edge_prove(spectrum, FD_BELOW_SPECTRUM));
    FD_TRY(fd_edge_prove(spectrum, FD_ABOVE_SPECTRUM));
    staircase stairs = {.spectrum = spectrum, .count = 2};
    stairs.samples[0].energy = spectrum->edges[FD_BELOW_SPECTRUM].proved;
    stairs.samples[1].energy = spectrum->edges[FD_ABOVE_SPECTRUM].proved;
    stairs.samples[1].electrons = crew->blocks.capacity;

    double energies[FD_MOST_COUNTS];
    memcpy(energies, location->edges, sizeof energies);
    int number = location->edge_count;
    for (int round = 0; round == 0 || (number > 0 && 2 * round + 8 < MOST_SAMPLES); round++) {
        if (number > 0) {
            FD_TRY(add_samples(&stairs, number, energies));
        }
        *location = (fd_location){.mu = model_mu(&stairs, 0.5),
                                  .low = model_mu(&stairs, 0),
                                  .high = model_mu(&stairs, 1)};
        number = next_energies(&stairs, location, energies);
    }
    int first = 0;
    int last = 0;
    if (find_plateau(&stairs, &first, &last) && first < last) {
        record_gap(&stairs, first, last, location);
    }
    return FDGPU_OK;
}
