#include "solver/demand.h"

#include <math.h>

#include "poles/poles.h"
#include "poles/range.h"

/* The worst case of the band energy's relative error, in tolerances. A symmetric spectrum has 2,
 * and its true error is far less, since the residual changes sign. So the paper's sets stay up to
 * 3, or up to 6 once an evaluation is spent on them. With a fixed number of poles a knee costs
 * accuracy elsewhere, and comes only where two digits are at stake. */
static const double energy_aim = 1.5;
static const double energy_limit = 2;
static const double paper_limit = 3;
static const double spent_paper_limit = 6;
static const double fixed_count_limit = 100;

/* What the error of mu may add to an occupation, in tolerances. Each halving costs about a pole. */
static const double mu_aim = 8;
static const double mu_limit = 16;

/* A bound that cannot yet see the count's slope asks for too much, so one rise is limited. */
static const double greatest_rise = 1000;

/* A demand falls only if it is this much too high, so that a loop does not swing between two sets.
 */
static const double relax_factor = 16;

void fd_demand_start(const fd_options *options, fd_demand *demand)
{
    const double numbers[] = {options->kT,        options->smearing,  options->filling_rule,
                              options->pole_rule, options->tolerance, options->pole_count};
    const uint64_t key = fd_hash_bytes(numbers, sizeof numbers, 0);
    if (key != demand->key || demand->share == 0) {
        *demand = (fd_demand){key, 1, INFINITY, false};
    }
    demand->is_exhausted = false;
}

double fd_energy_scale(const fd_group *group, fd_occupied occupied)
{
    const double band_energy = occupied.mu * occupied.electrons - occupied.depth;
    /* With hardly an electron, no relative error can be kept: one level at mu sets the scale. */
    const double floor =
        occupied.electrons < group->filling.least_capacity / 2
            ? group->filling.least_capacity *
                  (fabs(occupied.mu) + fabs(group->trace) / group->filling.capacity)
            : 0;
    return fmax(fmax(fabs(band_energy), occupied.depth),
                floor + group->filling.least_capacity * group->options->kT);
}

double fd_least_knee(double scale, bool is_step)
{
    return scale * (is_step ? 2 : 8);
}

/* The worst case of the relative error of the band energy, in units of the set's error. */
static double energy_ratio(const fd_group *group, fd_occupied occupied, double knee)
{
    const double capacity = group->filling.capacity;
    const double heights = fmax(0, occupied.depth + group->trace - capacity * occupied.mu);
    const double vacancies = fmax(0, capacity - occupied.electrons);
    return (occupied.depth + (isinf(knee) ? heights : fmin(heights, vacancies * knee))) /
           fd_energy_scale(group, occupied);
}

static double share_floor(const fd_options *options)
{
    return fmin(1, fd_least_error(options->smearing) / options->tolerance);
}

bool fd_demand_for_energy(const fd_group *group, fd_occupied occupied, double least_knee,
                          bool is_estimate, fd_demand *demand)
{
    const fd_options *options = group->options;
    const bool by_tolerance = options->pole_rule == FD_BY_TOLERANCE;
    const bool has_knee = isfinite(demand->knee);
    if (options->pole_rule == FD_BY_TABLE || demand->is_exhausted || group->filling.capacity == 0 ||
        (has_knee && (is_estimate || !by_tolerance))) {
        return false;
    }
    const double limit = !by_tolerance ? fixed_count_limit
                         : has_knee    ? energy_limit
                         : is_estimate ? paper_limit
                                       : spent_paper_limit;
    if (!(demand->share * energy_ratio(group, occupied, fmax(demand->knee, least_knee)) > limit)) {
        return false;
    }
    /* The empty levels get a quarter of the scale, which leaves room for an estimate's error. */
    const fd_demand before = *demand;
    demand->knee =
        fmin(demand->knee, fd_energy_scale(group, occupied) / (4 * group->filling.capacity));
    if (by_tolerance) {
        const double share =
            energy_aim / energy_ratio(group, occupied, fmax(demand->knee, least_knee));
        demand->share = fmin(demand->share, fmax(share, share_floor(options)));
    }
    return demand->share < before.share ||
           fmax(demand->knee, least_knee) < fmax(before.knee, least_knee) / 2;
}

bool fd_demand_for_mu(const fd_options *options, double error, double floor, double effect,
                      double linear_effect, fd_demand *demand)
{
    if (options->pole_rule != FD_BY_TOLERANCE || demand->is_exhausted ||
        !(effect > mu_limit * options->tolerance)) {
        return false;
    }
    const double wanted =
        error * fmax(mu_aim * options->tolerance / linear_effect, 1 / greatest_rise);
    const double share = fmax(fmax(wanted, floor) / options->tolerance, share_floor(options));
    if (!(share < demand->share * mu_aim / mu_limit)) {
        return false;
    }
    demand->share = share;
    return true;
}

void fd_demand_relax(const fd_group *group, fd_occupied occupied, double least_knee,
                     double linear_effect, fd_demand *demand)
{
    if (isfinite(demand->knee) && energy_ratio(group, occupied, INFINITY) < energy_limit) {
        demand->knee = INFINITY;
    }
    const double for_energy =
        isinf(demand->knee)
            ? INFINITY
            : energy_aim / energy_ratio(group, occupied, fmax(demand->knee, least_knee));
    const double for_mu = demand->share * mu_aim * group->options->tolerance / linear_effect;
    const double share = fmin(for_energy, for_mu);
    demand->share = share > relax_factor * demand->share ? fmin(share, 1) : demand->share;
}
