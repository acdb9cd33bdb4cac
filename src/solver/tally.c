/* A solve is exact for levels that are moved by its backward error d, so its resolvent is off by
 * d/|e - shift|^2; and the trace that it returns measures that, since
 *
 *     sum_k 1/|e_k - shift|^2 = Im tr(SG)/Im shift.
 */
#include "solver/tally.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "solver/causes.h"

/* What one shift has in common for all blocks. */
typedef struct {
    double size;           /* |shift| */
    double weight;         /* 2 |weight| */
    double inverse_height; /* turns the trace into the sum of 1/|e - shift|^2 */
    double nearest;        /* the most that one term of that sum can be */
    bool is_real;
} geometry;

static geometry geometry_of(const fd_edges *edges, double mu, double clearance,
                            double complex shift, double complex weight)
{
    const bool is_real = cimag(shift) == 0; /* and then it lies on one side of the spectrum */
    const double height = is_real ? fmax(edges->sides[FD_BELOW_SPECTRUM].proved - creal(shift),
                                         creal(shift) - edges->sides[FD_ABOVE_SPECTRUM].proved)
                                  : cimag(shift);
    const double distance =
        hypot(height, is_real ? 0 : fmax(0, clearance - fabs(creal(shift) - mu)));
    return (geometry){cabs(shift), 2 * cabs(weight), 1 / height, 1 / (distance * distance),
                      is_real};
}

static double least(double a, double b)
{
    return a < b ? a : b;
}

static double size_of(double complex value)
{
    return fabs(creal(value)) + fabs(cimag(value));
}

/* Returns a number that is finite if all the block's results are. */
static double add_block(const fd_facts *facts, double capacity, const geometry *shifts,
                        const fd_resolvent *results, fd_approximant *approximant, fd_tally *tally)
{
    const double u = facts->roundoff;
    /* Rounding in S moves each level in proportion to |c|^2, whose sum is tr S^-1: as if it moved
     * only this many of them, each by the most. */
    const double soft_levels = facts->loaded.inverse_trace > 0
                                   ? facts->loaded.inverse_trace / facts->loaded.inverse_norm
                                   : facts->size;
    fd_moment *load_errors =
        facts->loads_once ? approximant->load_errors : approximant->shift_errors;
    double density = 0;
    double energy_density = 0;
    double checksum = 0;
    for (int i = 0; i < approximant->half.count; i++) {
        const fd_resolvent result = results[i];
        const geometry at = shifts[i];
        fd_running_sums *sums = &approximant->sums[i];
        sums->trace[0] += capacity * creal(result.trace);
        sums->trace[1] += capacity * cimag(result.trace);
        sums->log_determinant[0] += capacity * creal(result.log_determinant);
        sums->log_determinant[1] += capacity * cimag(result.log_determinant);

        const double squares =
            at.inverse_height *
            (at.is_real ? size_of(result.trace)
                        : fabs(cimag(result.trace)) + DBL_EPSILON * size_of(result.trace));
        const double nearest = least(squares, at.nearest);
        const double root = sqrt(nearest);
        const double spread = sqrt(facts->size * squares); /* at least sum 1/|e - shift| */
        const double soft_spread = least(spread, soft_levels * root);
        const double moved = u * (result.growth + at.size);
        const double loaded = u * facts->load_growth;
        const double relative = u * facts->condition;

        const double inverse_error = (moved + loaded + relative * at.size) * nearest +
                                     relative * root + u * result.cancellation;
        density += at.weight * inverse_error;
        energy_density += at.weight * (at.size * inverse_error + relative);
        approximant->shift_errors[i].inverse +=
            capacity * (moved * squares + u * (spread + facts->size * result.cancellation));
        approximant->shift_errors[i].logarithm +=
            capacity * (moved * spread + u * (facts->size + size_of(result.log_determinant)));
        load_errors[i].inverse +=
            capacity * (loaded * squares +
                        relative * (at.size * least(squares, soft_levels * nearest) + soft_spread));
        load_errors[i].logarithm += capacity * (loaded * spread + relative * at.size * soft_spread);
        checksum += size_of(result.trace) + size_of(result.log_determinant) + result.growth;
    }
    tally->density = fmax(tally->density, density);
    tally->energy_density = fmax(tally->energy_density, energy_density);
    tally->cancellation += capacity * u * facts->size;
    if (facts->loads_once) {
        tally->fixed_blur = fmax(tally->fixed_blur, u * facts->load_growth);
        tally->relative_blur = fmax(tally->relative_blur, u * facts->condition);
    }
    return checksum;
}

static fdgpu_status add_blocks(const fd_group *group, const geometry *shifts,
                               const fd_resolvent *results, fd_approximant *approximant,
                               fd_tally *tally)
{
    for (int b = 0; b < group->total; b++) {
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts && !isfinite(add_block(facts, group->options->degeneracy * facts->weight, shifts,
                                         results + (int64_t)b * approximant->half.count,
                                         approximant, tally))) {
            return FD_FAIL(
                group->solver, FDGPU_ERROR_NUMERICAL,
                "a factorisation of H - shift S%s broke down: raise kT, or rescale the matrices",
                fd_place_of(group, b).text);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_tally_results(const fd_group *group, const fd_edges *edges, double mu,
                              double clearance, const fd_resolvent *results,
                              fd_approximant *approximant, fd_tally *tally)
{
    const int count = approximant->half.count;
    geometry *shifts = fd_allocate(group->solver, count, sizeof *shifts, "the shifts");
    if (!shifts) {
        return FDGPU_ERROR_MEMORY;
    }
    for (int i = 0; i < count; i++) {
        shifts[i] =
            geometry_of(edges, mu, clearance, approximant->shifts[i], approximant->weights[i]);
        approximant->sums[i] = (fd_running_sums){{0}, {0}};
        approximant->shift_errors[i] = approximant->load_errors[i] = (fd_moment){0, 0};
    }
    *tally = (fd_tally){0};
    const fdgpu_status status = add_blocks(group, shifts, results, approximant, tally);
    free(shifts);

    /* The moments are in x. Extended sums keep the rounding of very many blocks this small. */
    const double scale = approximant->scaled.scale;
    const double summing = (double)(group->filling.blocks * LDBL_EPSILON);
    for (int i = 0; i < count; i++) {
        const fd_running_sums *sums = &approximant->sums[i];
        const fd_moment moment = {scale * ((double)sums->trace[0] + (double)sums->trace[1] * I),
                                  (double)sums->log_determinant[0] +
                                      (double)sums->log_determinant[1] * I};
        approximant->moments[i] = moment;
        approximant->shift_errors[i].inverse *= scale * (1 + summing / DBL_EPSILON / 8);
        approximant->shift_errors[i].logarithm *= 1 + summing / DBL_EPSILON / 8;
        approximant->load_errors[i].inverse *= scale;
    }
    return status;
}
