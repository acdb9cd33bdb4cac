/* Each bound is the approximation's part, from |r(x)| <= error, plus rounding's part. A solve is
 * exact for levels moved by the backward error d, so its resolvent is off by d/|e - shift|^2, and
 * the trace that it returns measures that: sum_k 1/|e_k - shift|^2 = Im tr(SG)/Im shift. */
#include "solver/bounds.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solver/dispatch.h"
#include "solver/state.h"

/* Roundoffs that add up in one result. On thousands of random problems the difference from
 * diagonalisation, which has rounding of its own, stayed under 0.6 of the bound that this gives. */
static double roundoff(const fd_block *block)
{
    return DBL_EPSILON * (8 + 2 * log2((double)block->shape.size));
}

/* No level of the block is larger in size. */
static double largest_level(const fd_block *block)
{
    return block->hamiltonian.norm * block->inverse_norm;
}

double fd_backward_error(const fd_block *block, double complex shift, double growth)
{
    return roundoff(block) * (growth + largest_level(block) + cabs(shift) * fd_condition(block));
}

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
static rounding add_block(fd_state *state, const fd_block *block, const fd_resolvent *results,
                          fdgpu_result *sums)
{
    const fd_expansion *expansion = &state->expansion;
    const double size = (double)block->shape.size;
    const double capacity = state->options.degeneracy * block->weight;
    rounding part = {0};
    for (int i = 0; i < expansion->half.count; i++) {
        const double complex shift = expansion->shifts[i];
        const double complex weight = 2 * expansion->weights[i];
        const double complex trace = results[i].trace;
        sums->electrons += block->weight * creal(weight * trace);
        sums->band_energy += block->weight * creal(weight * (size + shift * trace));

        const double distance =
            cimag(shift) > 0 ? cimag(shift) : real_distance(&state->spectrum, creal(shift));
        const double measured =
            cimag(shift) > 0 ? fabs(cimag(trace)) + DBL_EPSILON * cabs(trace) : cabs(trace);
        const double squares = measured / distance;                      /* sum 1/|e - shift|^2 */
        const double nearest = fmin(squares, 1 / (distance * distance)); /* its largest term */
        const double moved = fd_backward_error(block, shift, results[i].growth);
        const double product = roundoff(block) * fd_condition(block);
        const double inverse_error = moved * nearest + product * sqrt(nearest);
        const double trace_error = moved * squares + product * sqrt(size * squares);
        part.density += cabs(weight) * inverse_error;
        part.energy_density += cabs(weight) * (cabs(shift) * inverse_error + product);
        part.electrons += cabs(weight) * trace_error;
        part.band_energy += cabs(weight) * (cabs(shift) * trace_error + roundoff(block) * size);

        fd_moment *moment = &expansion->moments[i];
        moment->inverse += capacity * expansion->scaled.scale * trace;
        moment->logarithm += capacity * results[i].log_determinant;
        moment->inverse_rounding += capacity * expansion->scaled.scale * trace_error;
        moment->logarithm_rounding +=
            capacity * (moved * sqrt(size * squares) +
                        roundoff(block) * (size + cabs(results[i].log_determinant)));
    }
    return part;
}

static void add_bounds(const fd_state *state, const fd_block *block, rounding part,
                       fd_evaluation *evaluation)
{
    const fd_scaled_set scaled = state->expansion.scaled;
    fdgpu_result *result = &evaluation->result;
    const double degeneracy = state->options.degeneracy;
    const double size = (double)block->shape.size;
    /* |e r(x)| for one level; the paper's bound on the band energy is the trace norm's. */
    const double tail = scaled.error - scaled.set->error;
    const double energy_error =
        fmin(scaled.error * largest_level(block), scaled.set->error * fabs(result->mu) +
                                                      scaled.scale * state->expansion.reach +
                                                      tail * largest_level(block));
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

static fdgpu_status add_entropy(fdgpu_solver *solver, fdgpu_result *result)
{
    fd_state *state = solver->state;
    fd_expansion *expansion = &state->expansion;
    const double kT = state->options.kT;
    if (expansion->scaled.half_gap > 0) {
        const double x = kT > 0 ? fmin(expansion->scaled.half_gap / kT, 700) : 0;
        result->entropy_bound = kT > 0 ? state->blocks.capacity * (1 + x) * exp(-x) : 0;
        return FDGPU_OK;
    }
    if (!expansion->entropy.grid) {
        const double start = fd_seconds();
        FD_TRY(fd_fit_entropy(solver, &expansion->half, &expansion->entropy));
        state->pole_seconds += fd_record_step(solver, "poles", start) - start;
    }
    result->entropy = fmax(0, fd_fitted_entropy(&expansion->half, &expansion->entropy,
                                                expansion->moments, &result->entropy_bound));
    result->entropy_bound += state->blocks.capacity * expansion->entropy.error;
    return FDGPU_OK;
}

fdgpu_status fd_evaluate(fdgpu_solver *solver, double mu, fd_evaluation *evaluation)
{
    fd_state *state = solver->state;
    const fd_expansion *expansion = &state->expansion;
    const int count = expansion->half.count;
    const double scale = expansion->scaled.scale;
    for (int i = 0; i < count; i++) {
        expansion->shifts[i] = mu + scale * expansion->half.poles[i];
        expansion->weights[i] = state->options.degeneracy * scale * expansion->half.residues[i];
    }
    memset(expansion->moments, 0, (size_t)count * sizeof *expansion->moments);
    *evaluation = (fd_evaluation){.result = FDGPU_RESULT_INIT};
    evaluation->result.mu = mu;

    state->evaluations++;
    fd_resolvent *results = NULL;
    const fd_pole_sum sum = fd_expansion_sum(expansion);
    const fdgpu_status status = fd_resolve(solver, &sum, &results);
    for (int b = 0; b < state->blocks.count && status == FDGPU_OK; b++) {
        const fd_block *block = &state->blocks.items[b];
        add_bounds(state, block,
                   add_block(state, block, results + (int64_t)b * count, &evaluation->result),
                   evaluation);
    }
    free(results);
    return status == FDGPU_OK ? add_entropy(solver, &evaluation->result) : status;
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
void fd_allow_for_mu(const fdgpu_solver *solver, fdgpu_result *result)
{
    const fd_state *state = solver->state;
    const fd_blocks *blocks = &state->blocks;
    const fd_scaled_set scaled = state->expansion.scaled;
    const double kT = state->options.kT;
    result->electrons_bound += fabs(result->electrons - state->options.electrons);
    /* Across a gap the count is exact but for the thermal tails. */
    const double miscount =
        scaled.half_gap > 0
            ? blocks->capacity * (kT > 0 ? exp(-scaled.half_gap / kT) : 0) + fd_count_slack(blocks)
            : result->electrons_bound;
    double least_weight = INFINITY;
    double largest = 0;
    for (int b = 0; b < blocks->count; b++) {
        least_weight = fmin(least_weight, blocks->items[b].weight);
        largest = fmax(largest, largest_level(&blocks->items[b]));
    }
    const double step = mu_error(blocks, result, miscount);
    const double change =
        fmin(miscount / least_weight, state->options.degeneracy * fmin(step / 4, 1));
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
