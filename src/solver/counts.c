#include "solver/counts.h"

#include <float.h>
#include <math.h>

/* One unlucky pivot can blur a count, so a step is given up only after this many tries. */
enum { MOST_MISSES = 3 };

/* Thirds can narrow a step by 1e-100 in this many rounds. */
enum { MOST_ROUNDS = 210 };

/* Some engines count at this many energies in little more than the time of one. */
enum { MOST_TRIALS = 16 };

void fd_counts_start(const fd_group *group, fd_counts *counts)
{
    fd_stairs_loosen(&counts->weighted, group->drift);
    fd_stairs_loosen(&counts->plain, group->drift);
}

fdgpu_status fd_counts_bound(const fd_group *group, fd_edges *edges, fd_counts *counts)
{
    FD_TRY(fd_edge_prove(group, edges, FD_BELOW_SPECTRUM));
    FD_TRY(fd_edge_prove(group, edges, FD_ABOVE_SPECTRUM));
    const double lowest = edges->sides[FD_BELOW_SPECTRUM].proved;
    const double highest = edges->sides[FD_ABOVE_SPECTRUM].proved;
    fd_stairs_bound(&counts->weighted, (double)group->filling.weighted_levels, lowest, highest);
    fd_stairs_bound(&counts->plain, group->levels, lowest, highest);
    return FDGPU_OK;
}

/* At a height h above the axis, a level at a distance d adds up to h/(pi d) to the phase's count.
 * With h = blur/(4 N), those outside the blur add under 0.1 together, and rounding removes that. */
static double height_for(const fd_group *group, double energy)
{
    const double height =
        DBL_EPSILON / 4 * (group->least_length + fabs(energy) / group->largest_size);
    return fmax(height, 1 / (FD_LARGEST_ENTRY * 1e20));
}

typedef struct {
    long double weighted;
    double plain;
    double blur; /* infinite if any block's count failed */
} level_count;

static void add_count(const fd_facts *facts, const fd_resolvent *result, double complex shift,
                      level_count *count)
{
    const double levels = rint(-M_1_PI * cimag(result->log_determinant));
    const double blur = fd_load_blur(facts, fabs(creal(shift))) + facts->roundoff * result->growth +
                        4 * facts->size * cimag(shift);
    const bool is_sound = blur < INFINITY && levels >= 0 && levels <= facts->size;
    count->weighted += (long double)facts->weight * (is_sound ? levels : 0);
    count->plain += levels;
    count->blur = is_sound ? fd_greater(count->blur, blur) : INFINITY;
}

/* At each of `number` shifts, over the blocks from `first` to before `end`. */
static void count_range(const fd_group *group, int first, int end, int number,
                        const double complex *shifts, const fd_resolvent *results,
                        level_count *found)
{
    for (int i = 0; i < number; i++) {
        level_count own = {0};
        for (int b = first; b < end; b++) {
            const fd_facts *facts = fd_facts_in(group, b);
            if (facts) {
                add_count(facts, &results[(int64_t)b * number + i], shifts[i], &own);
            }
        }
        found[i] = own;
    }
}

static void count_blocks(const fd_group *group, int number, const double complex *shifts,
                         const fd_resolvent *results, level_count *found)
{
    level_count parts[FD_MOST_PARTS][MOST_TRIALS];
    const int count = fd_part_count(group);
#pragma omp parallel for schedule(dynamic) if (count > 1)
    for (int part = 0; part < count; part++) {
        count_range(group, fd_part_start(group, part), fd_part_start(group, part + 1), number,
                    shifts, results, parts[part]);
    }
    for (int i = 0; i < number; i++) {
        found[i] = (level_count){0};
        for (int part = 0; part < count; part++) {
            found[i].weighted += parts[part][i].weighted;
            found[i].plain += parts[part][i].plain;
            found[i].blur = fd_greater(found[i].blur, parts[part][i].blur);
        }
    }
}

fdgpu_status fd_count_at(const fd_group *group, int number, const double *energies,
                         fd_counts *counts, double *blurs)
{
    double complex shifts[MOST_TRIALS];
    for (int i = 0; i < number; i++) {
        shifts[i] = energies[i] + height_for(group, energies[i]) * I;
    }
    const fd_resolvent *results = NULL;
    FD_TRY(fd_progress(group->solver, "counting levels", 0));
    FD_TRY(
        fd_crew_resolve(group->crew, group->index, &(fd_pole_sum){number, shifts, NULL}, &results));
    level_count found[MOST_TRIALS];
    count_blocks(group, number, shifts, results, found);
    for (int i = 0; i < number; i++) {
        if (found[i].blur < INFINITY) {
            fd_stairs_add(&counts->weighted, (double)found[i].weighted, energies[i], found[i].blur);
            fd_stairs_add(&counts->plain, found[i].plain, energies[i], found[i].blur);
        }
        if (blurs) {
            blurs[i] = found[i].blur;
        }
    }
    return FDGPU_OK;
}

bool fd_can_split(const fd_stairs *stairs, int step)
{
    return stairs->treads[step].misses < MOST_MISSES && fd_step_width(stairs, step) > 0;
}

/* The place at about `share` of a step. A simple fraction would often land on a diagonal entry,
 * which leaves an elimination with no pivot; so it is put off, and differently after each miss. */
static double place_in(const fd_stairs *stairs, int step, double share, double origin)
{
    static const double offsets[MOST_MISSES] = {-0.0143, 0.0718, -0.0934};
    const double left = stairs->treads[step].to - origin;
    const double right = stairs->treads[step + 1].from - origin;
    share += offsets[stairs->treads[step].misses];
    if (left * right > 0 && fmax(left / right, right / left) > 8) {
        return origin + left * pow(right / left, share);
    }
    return stairs->treads[step].to + share * fd_step_width(stairs, step);
}

static int trials_for(const fd_group *group)
{
    for (int b = 0; b < group->total; b++) {
        const fd_facts *facts = fd_facts_in(group, b);
        if (facts && !facts->loaded.counts_in_parallel) {
            return 2;
        }
    }
    return MOST_TRIALS;
}

fdgpu_status fd_split_steps(const fd_group *group, fd_stairs *stairs, const int steps[2],
                            double origin, fd_counts *counts)
{
    const bool is_one = steps[0] == steps[1];
    double energies[MOST_TRIALS];
    double widths[2];
    double levels[2];
    for (int i = 0; i < 2; i++) {
        energies[i] = place_in(stairs, steps[i], is_one ? (i + 1) / 3.0 : 0.5, origin);
        widths[i] = 2 * fmin(energies[i] - stairs->treads[steps[i]].to,
                             stairs->treads[steps[i] + 1].from - energies[i]);
        levels[i] = stairs->treads[steps[i]].levels;
    }
    const int trials = trials_for(group);
    for (int i = 2; i < trials; i++) { /* from 0.1 to 0.9, which leaves room for the offsets */
        const double share = 0.1 + 0.8 * (i - 2) / (MOST_TRIALS - 3);
        energies[i] = place_in(stairs, steps[i % 2], share, origin);
    }
    double blurs[MOST_TRIALS];
    FD_TRY(fd_count_at(group, trials, energies, counts, blurs));
    /* A count narrows its step if its blur leaves half of the way to the step's nearer end. */
    const bool missed[2] = {!(4 * blurs[0] < widths[0]), !(4 * blurs[1] < widths[1])};
    for (int k = 0; k < stairs->count; k++) {
        for (int i = 0; i < (is_one ? 1 : 2); i++) {
            if (stairs->treads[k].levels == levels[i]) {
                stairs->treads[k].misses =
                    missed[i] && (!is_one || missed[1]) ? stairs->treads[k].misses + 1 : 0;
            }
        }
    }
    return FDGPU_OK;
}

/* The steps that hide the gap around mu, or its edges. Returns how many. */
static int steps_around(const fd_stairs *stairs, double mu, int steps[2])
{
    const int tread = fd_tread_at(stairs, mu);
    int number = 0;
    for (int k = 0; k + 1 < stairs->count && number < 2; k++) {
        const double distance = fmax(stairs->treads[k].to - mu, mu - stairs->treads[k + 1].from);
        const bool is_edge = tread >= 0 && (k == tread || k + 1 == tread);
        const bool is_vague =
            is_edge ? fd_step_width(stairs, k) >
                          fmin(distance / 2,
                               (stairs->treads[tread].to - stairs->treads[tread].from) / 16)
                    : distance <= 0;
        if (is_vague && fd_can_split(stairs, k)) {
            steps[number++] = k;
        }
    }
    return number;
}

fdgpu_status fd_clear_around(const fd_group *group, double mu, fd_counts *counts)
{
    int steps[2];
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const int number = steps_around(&counts->plain, mu, steps);
        if (number == 0) {
            break;
        }
        steps[1] = steps[number - 1];
        FD_TRY(fd_split_steps(group, &counts->plain, steps, mu, counts));
    }
    return FDGPU_OK;
}
