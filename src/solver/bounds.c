/* Each bound is the approximation's part, from |r(x)| <= error, plus rounding's part. A solve is
 * exact for levels moved by the backward error d, so its resolvent is off by d/|e - shift|^2, and
 * the trace that it returns measures that: sum_k 1/|e_k - shift|^2 = Im tr(SG)/Im shift. */
#include "solver/bounds.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solver/rounding.h"

/* Rounding's part of the bounds of one block, before its weight. */
typedef struct {
    double density;
    double energy_density;
    double electrons;
    double band_energy;
} rounding;

/* The distance from a real shift to the spectrum, which lies on one side of it. */
static double real_distance(const fd_spectrum *spectrum, double shift)
{
    return fmax(spectrum->edges[FD_BELOW_SPECTRUM].proved - shift,
                shift - spectrum->edges[FD_ABOVE_SPECTRUM].proved);
}

/* Adds one block's results to the sums and the moments. */
static rounding add_block(fd_approximant *approximant, const fd_spectrum *spectrum,
                          const fd_block *block, const fd_resolvent *results, fdgpu_result *sums)
{
    const double size = (double)block->shape.size;
    const double capacity = spectrum->crew->options->degeneracy * block->weight;
    rounding part = {0};
    for (int i = 0; i < approximant->half.count; i++) {
        const double complex shift = approximant->shifts[i];
        const double complex weight = 2 * approximant->weights[i];
        const double complex trace = results[i].trace;
        sums->electrons += block->weight * creal(weight * trace);
        sums->band_energy += block->weight * creal(weight * (size + shift * trace));

        const double distance =
            cimag(shift) > 0 ? cimag(shift) : real_distance(spectrum, creal(shift));
        const double measured =
            cimag(shift) > 0 ? fabs(cimag(trace)) + DBL_EPSILON * cabs(trace) : cabs(trace);
        const double squares = measured / distance;                      /* sum 1/|e - shift|^2 */
        const double nearest = fmin(squares, 1 / (distance * distance)); /* its largest term */
        const double moved = fd_backward_error(block, shift, results[i].growth);
        const double product = fd_roundoff(block) * fd_condition(block);
        const double inverse_error = moved * nearest + product * sqrt(nearest);
        const double trace_error = moved * squares + product * sqrt(size * squares);
        part.density += cabs(weight) * inverse_error;
        part.energy_density += cabs(weight) * (cabs(shift) * inverse_error + product);
        part.electrons += cabs(weight) * trace_error;
        part.band_energy += cabs(weight) * (cabs(shift) * trace_error + fd_roundoff(block) * size);

        fd_moment *moment = &approximant->moments[i];
        moment->inverse += capacity * approximant->scaled.scale * trace;
        moment->logarithm += capacity * results[i].log_determinant;
        moment->inverse_rounding += capacity * approximant->scaled.scale * trace_error;
        moment->logarithm_rounding +=
            capacity * (moved * sqrt(size * squares) +
                        fd_roundoff(block) * (size + cabs(results[i].log_determinant)));
    }
    return part;
}

static void add_bounds(const fd_approximant *approximant, const fd_spectrum *spectrum,
                       const fd_block *block, rounding part, fd_evaluation *evaluation)
{
    const fd_scaled_set scaled = approximant->scaled;
    fdgpu_result *result = &evaluation->result;
    const double degeneracy = spectrum->crew->options->degeneracy;
    const double size = (double)block->shape.size;
    /* |e r(x)| for one level; the paper's bound on the band energy is the trace norm's. */
    const double tail = scaled.error - scaled.set->error;
    const double energy_error =
        fmin(scaled.error * fd_largest_level(block), scaled.set->error * fabs(result->mu) +
                                                         scaled.scale * approximant->reach +
                                                         tail * fd_largest_level(block));
    const double band_error = fmin(
        size * energy_error, scaled.error * block->hamiltonian.trace_norm * block->inverse_norm);

    evaluation->density_rounding = fmax(evaluation->density_rounding, part.density);
    evaluation->count_rounding += block->weight * part.electrons;
    result->density_bound = fmax(result->density_bound, degeneracy * scaled.error + part.density);
    result->energy_density_bound =
        fmax(result->energy_density_bound, degeneracy * energy_error + part.energy_density);
    result->electrons_bound += block->weight * (degeneracy * size * scaled.error + part.electrons);
    result->band_energy_bound += block->weight * (degeneracy * band_error + part.band_energy);
}

static fdgpu_status add_entropy(fd_approximant *approximant, const fd_spectrum *spectrum,
                                fdgpu_result *result)
{
    const double kT = spectrum->crew->options->kT;
    if (approximant->scaled.half_gap > 0) {
        const double x = kT > 0 ? fmin(approximant->scaled.half_gap / kT, 700) : 0;
        result->entropy_bound = kT > 0 ? spectrum->crew->blocks.capacity * (1 + x) * exp(-x) : 0;
        return FDGPU_OK;
    }
    if (!approximant->entropy.grid) {
        const double start = fd_seconds();
        FD_TRY(fd_fit_entropy(spectrum->crew->solver, &approximant->half, &approximant->entropy));
        approximant->seconds += fd_record_step(spectrum->crew->solver, "poles", start) - start;
    }
    result->entropy = fmax(0, fd_fitted_entropy(&approximant->half, &approximant->entropy,
                                                approximant->moments, &result->entropy_bound));
    result->entropy_bound += spectrum->crew->blocks.capacity * approximant->entropy.error;
    return FDGPU_OK;
}

fdgpu_status fd_evaluate(fd_approximant *approximant, const fd_spectrum *spectrum, double mu,
                         fd_evaluation *evaluation)
{
    const int count = approximant->half.count;
    const double scale = approximant->scaled.scale;
    for (int i = 0; i < count; i++) {
        approximant->shifts[i] = mu + scale * approximant->half.poles[i];
        approximant->weights[i] =
            spectrum->crew->options->degeneracy * scale * approximant->half.residues[i];
    }
    memset(approximant->moments, 0, (size_t)count * sizeof *approximant->moments);
    *evaluation = (fd_evaluation){.result = FDGPU_RESULT_INIT};
    evaluation->result.mu = mu;

    fd_resolvent *results = NULL;
    const fd_pole_sum sum = fd_approximant_sum(approximant);
    const fdgpu_status status = fd_resolve(spectrum->crew, &sum, &results);
    for (int b = 0; b < spectrum->crew->blocks.count && status == FDGPU_OK; b++) {
        const fd_block *block = &spectrum->crew->blocks.items[b];
        add_bounds(approximant, spectrum, block,
                   add_block(approximant, spectrum, block, results + (int64_t)b * count,
                             &evaluation->result),
                   evaluation);
    }
    free(results);
    return status == FDGPU_OK ? add_entropy(approximant, spectrum, &evaluation->result) : status;
}

/* A bound on |mu - exact mu|/kT, or infinity. Within X kT of mu a level's entropy is less than
 * (X + 3) f (1 - f), so the entropy bounds the count's slope from below; and over a step d the
 * slope falls by at most e^-d. */
static double mu_error(const fd_blocks *blocks, const fdgpu_result *result, double miscount)
{
    const double x = 25;
    const double far_levels = blocks->capacity * (x + 1) * exp(-x);
    const double slope = (result->entropy - result->entropy_bound - far_levels) / (x + 3);
    return miscount < slope ? -log1p(-miscount / slope) : INFINITY;
}

/* All occupations move the same way with mu, so their changes add up to the count's. */
void fd_allow_for_mu(const fd_approximant *approximant, const fd_spectrum *spectrum,
                     fdgpu_result *result)
{
    const fd_blocks *blocks = &spectrum->crew->blocks;
    const fd_scaled_set scaled = approximant->scaled;
    const double kT = spectrum->crew->options->kT;
    result->electrons_bound += fabs(result->electrons - spectrum->crew->options->electrons);
    /* Across a gap the count is exact but for the thermal tails. */
    const double miscount =
        scaled.half_gap > 0
            ? blocks->capacity * (kT > 0 ? exp(-scaled.half_gap / kT) : 0) + fd_count_slack(blocks)
            : result->electrons_bound;
    double least_weight = INFINITY;
    double largest = 0;
    for (int b = 0; b < blocks->count; b++) {
        least_weight = fmin(least_weight, blocks->items[b].weight);
        largest = fmax(largest, fd_largest_level(&blocks->items[b]));
    }
    const double step = mu_error(blocks, result, miscount);
    const double change =
        fmin(miscount / least_weight, spectrum->crew->options->degeneracy * fmin(step / 4, 1));
    /* A level more than 50 kT from both values of mu does not change. */
    const double energy =
        isinf(step) ? largest : fmin(largest, fabs(result->mu) + kT * (50 + step));
    result->density_bound += change;
    result->energy_density_bound += change * energy;
    result->band_energy_bound += miscount * energy;
    if (kT > 0) { /* the entropy of a level is concave in its occupation */
        result->entropy_bound += miscount * (1 + log1p(blocks->capacity / miscount));
    }
}

double fd_observable_bound(const fd_blocks *blocks, double density_bound)
{
    double bound = 0;
    for (int b = 0; b < blocks->count; b++) {
        const fd_block *block = &blocks->items[b];
        bound += block->weight * block->observable.trace_norm * block->inverse_norm * density_bound;
    }
    return bound;
}
