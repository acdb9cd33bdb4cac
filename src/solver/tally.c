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
#include "base/simd.h"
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

/* Blocks are tallied in batches of so many places, which fixes the order of every sum whatever the
 * number of threads. Threads pay from this many results on. */
enum { BATCH = 64, THREADED_RESULTS = 1024 };

/* The group's blocks in one batch, by field, so that a vector takes several. */
typedef struct {
    int count;
    int blocks[BATCH];
    double capacity[BATCH], size[BATCH], roundoff[BATCH];
    double loaded[BATCH], relative[BATCH]; /* the load's blur, and its share of an energy */
    double once[BATCH];                    /* 1 where one load serves all shifts, or 0 */
    /* Rounding in S moves each level in proportion to |c|^2, whose sum is tr S^-1: as if it moved
     * only this many of them, each by the most. */
    double soft_levels[BATCH];

    /* At one shift. The sizes are |Re| + |Im|. */
    double trace_height[BATCH], trace_size[BATCH], logarithm_size[BATCH];
    double growth[BATCH], cancellation[BATCH];

    /* Over the shifts. The checksum is finite if all the block's results are. */
    double density[BATCH], energy_density[BATCH], checksum[BATCH];
} batch;

/* What a batch adds for one shift. */
typedef struct {
    fd_running_sums sums;
    double shift_inverse, shift_logarithm, load_inverse, load_logarithm;
} shift_part;

typedef struct {
    fd_tally tally;
    int broken; /* the first block with a result that is not finite, or -1 */
} batch_part;

static void gather(const fd_group *group, int first, batch *own)
{
    own->count = 0;
    for (int b = first; b < group->total && b - first < BATCH; b++) {
        const fd_facts *facts = fd_facts_in(group, b);
        if (!facts) {
            continue;
        }
        const int k = own->count++;
        own->blocks[k] = b;
        own->capacity[k] = group->options->degeneracy * facts->weight;
        own->size[k] = facts->size;
        own->roundoff[k] = facts->roundoff;
        own->loaded[k] = facts->roundoff * facts->load_growth;
        own->relative[k] = facts->roundoff * facts->condition;
        own->once[k] = facts->loads_once;
        own->soft_levels[k] = facts->loaded.inverse_trace > 0
                                  ? facts->loaded.inverse_trace / facts->loaded.inverse_norm
                                  : facts->size;
        own->density[k] = own->energy_density[k] = own->checksum[k] = 0;
    }
}

static double size_of(double complex value)
{
    return fabs(creal(value)) + fabs(cimag(value));
}

/* `results` has block 0's for the shift, and the other blocks' `stride` apart. */
FD_INLINE fd_running_sums take_results(const fd_resolvent *results, int64_t stride, batch *own)
{
    fd_running_sums sums = {{0}, {0}};
    for (int k = 0; k < own->count; k++) {
        const fd_resolvent *result = &results[own->blocks[k] * stride];
        const long double capacity = own->capacity[k];
        sums.trace[0] += capacity * creal(result->trace);
        sums.trace[1] += capacity * cimag(result->trace);
        sums.log_determinant[0] += capacity * creal(result->log_determinant);
        sums.log_determinant[1] += capacity * cimag(result->log_determinant);
    }
    for (int k = 0; k < own->count; k++) {
        const fd_resolvent *result = &results[own->blocks[k] * stride];
        own->trace_height[k] = fabs(cimag(result->trace));
        own->trace_size[k] = size_of(result->trace);
        own->logarithm_size[k] = size_of(result->log_determinant);
        own->growth[k] = result->growth;
        own->cancellation[k] = result->cancellation;
    }
    return sums;
}

FD_INLINE void add_errors(geometry at, batch *own, shift_part *part)
{
    const double of_height = at.is_real ? 0 : 1;
    const double of_size = at.is_real ? 1 : DBL_EPSILON;
    double shift_inverse = 0, shift_logarithm = 0, load_inverse = 0, load_logarithm = 0;
#pragma omp simd reduction(+ : shift_inverse, shift_logarithm, load_inverse, load_logarithm)
    for (int k = 0; k < own->count; k++) {
        const double u = own->roundoff[k];
        const double size = own->size[k];
        const double squares =
            at.inverse_height * (of_height * own->trace_height[k] + of_size * own->trace_size[k]);
        const double nearest = fd_lesser(at.nearest, squares);
        const double root = sqrt(nearest);
        const double spread = sqrt(size * squares); /* at least sum 1/|e - shift| */
        const double soft_spread = fd_lesser(own->soft_levels[k] * root, spread);
        const double moved = u * (own->growth[k] + at.size);
        const double loaded = own->loaded[k];
        const double relative = own->relative[k];

        const double inverse_error = (moved + loaded + relative * at.size) * nearest +
                                     relative * root + u * own->cancellation[k];
        own->density[k] += at.weight * inverse_error;
        own->energy_density[k] += at.weight * (at.size * inverse_error + relative);
        own->checksum[k] += own->trace_size[k] + own->logarithm_size[k] + own->growth[k];

        const double capacity = own->capacity[k];
        const double soft_squares = fd_lesser(own->soft_levels[k] * nearest, squares);
        const double inverse =
            fd_lesser(DBL_MAX, capacity * (loaded * squares +
                                           relative * (at.size * soft_squares + soft_spread)));
        const double logarithm =
            fd_lesser(DBL_MAX, capacity * (loaded * spread + relative * at.size * soft_spread));
        const double once = own->once[k]; /* a factor, since a branch would stop the vectors */
        load_inverse += once * inverse;
        load_logarithm += once * logarithm;
        shift_inverse += capacity * (moved * squares + u * (spread + size * own->cancellation[k])) +
                         (1 - once) * inverse;
        shift_logarithm += capacity * (moved * spread + u * (size + own->logarithm_size[k])) +
                           (1 - once) * logarithm;
    }
    part->shift_inverse = shift_inverse;
    part->shift_logarithm = shift_logarithm;
    part->load_inverse = load_inverse;
    part->load_logarithm = load_logarithm;
}

static void join(fd_tally *tally, fd_tally more)
{
    tally->density = fd_greater(tally->density, more.density);
    tally->energy_density = fd_greater(tally->energy_density, more.energy_density);
    tally->cancellation += more.cancellation;
    tally->fixed_blur = fd_greater(tally->fixed_blur, more.fixed_blur);
    tally->relative_blur = fd_greater(tally->relative_blur, more.relative_blur);
}

typedef struct {
    const fd_group *group;
    int count; /* of shifts */
    geometry *shifts;
    const fd_resolvent *results;
    shift_part *shift_parts; /* at [batch * count + shift] */
    batch_part *batch_parts;
} ledger;

FD_INLINE void tally_batch(const ledger *all, int number)
{
    batch own;
    gather(all->group, number * BATCH, &own);
    for (int k = 0; k < own.count; k++) { /* in their order, before they are read across it */
        for (int i = 0; i < all->count; i++) {
            __builtin_prefetch(&all->results[(int64_t)own.blocks[k] * all->count + i]);
        }
    }
    for (int i = 0; i < all->count; i++) {
        shift_part *part = &all->shift_parts[(int64_t)number * all->count + i];
        part->sums = take_results(all->results + i, all->count, &own);
        add_errors(all->shifts[i], &own, part);
    }
    batch_part found = {.broken = -1};
    for (int k = own.count - 1; k >= 0; k--) {
        found.broken = isfinite(own.checksum[k]) ? found.broken : own.blocks[k];
        join(&found.tally,
             (fd_tally){.density = own.density[k],
                        .energy_density = own.energy_density[k],
                        .cancellation = own.capacity[k] * own.roundoff[k] * own.size[k],
                        .fixed_blur = own.once[k] * own.loaded[k],
                        .relative_blur = own.once[k] * own.relative[k]});
    }
    all->batch_parts[number] = found;
}

static FD_WIDE void tally_wide_batch(const ledger *all, int number)
{
    tally_batch(all, number);
}

static void tally_any_batch(const ledger *all, int number)
{
    fd_has_wide_vectors() ? tally_wide_batch(all, number) : tally_batch(all, number);
}

static void add_part(const shift_part *part, int i, fd_approximant *approximant)
{
    for (int side = 0; side < 2; side++) {
        approximant->sums[i].trace[side] += part->sums.trace[side];
        approximant->sums[i].log_determinant[side] += part->sums.log_determinant[side];
    }
    approximant->shift_errors[i].inverse += part->shift_inverse;
    approximant->shift_errors[i].logarithm += part->shift_logarithm;
    approximant->load_errors[i].inverse += part->load_inverse;
    approximant->load_errors[i].logarithm += part->load_logarithm;
}

static fdgpu_status add_batches(const ledger *all, int batches, fd_approximant *approximant,
                                fd_tally *tally)
{
    const fd_group *group = all->group;
    if (batches > 1 && (int64_t)group->total * all->count >= THREADED_RESULTS) {
#pragma omp parallel for schedule(dynamic)
        for (int number = 0; number < batches; number++) {
            tally_any_batch(all, number);
        }
    } else {
        for (int number = 0; number < batches; number++) {
            tally_any_batch(all, number);
        }
    }
    for (int number = 0; number < batches; number++) {
        const batch_part *part = &all->batch_parts[number];
        if (part->broken >= 0) {
            return FD_FAIL(
                group->solver, FDGPU_ERROR_NUMERICAL,
                "a factorisation of H - shift S%s broke down: raise kT, or rescale the matrices",
                fd_place_of(group, part->broken).text);
        }
        join(tally, part->tally);
        for (int i = 0; i < all->count; i++) {
            add_part(&all->shift_parts[(int64_t)number * all->count + i], i, approximant);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_tally_results(const fd_group *group, const fd_edges *edges, double mu,
                              double clearance, const fd_resolvent *results,
                              fd_approximant *approximant, fd_tally *tally)
{
    const int count = approximant->half.count;
    const int batches = (group->total - 1) / BATCH + 1;
    const int64_t parts = (int64_t)batches * count;
    const size_t bytes = (size_t)parts * sizeof(shift_part) + (size_t)count * sizeof(geometry) +
                         (size_t)batches * sizeof(batch_part);
    ledger all = {.group = group,
                  .count = count,
                  .results = results,
                  .shift_parts = fd_allocate(group->solver, 1, bytes, "the shifts")};
    if (!all.shift_parts) {
        return FDGPU_ERROR_MEMORY;
    }
    all.shifts = (geometry *)(all.shift_parts + parts);
    all.batch_parts = (batch_part *)(all.shifts + count);
    for (int i = 0; i < count; i++) {
        all.shifts[i] =
            geometry_of(edges, mu, clearance, approximant->shifts[i], approximant->weights[i]);
        approximant->sums[i] = (fd_running_sums){{0}, {0}};
        approximant->shift_errors[i] = approximant->load_errors[i] = (fd_moment){0, 0};
    }
    *tally = (fd_tally){0};
    const fdgpu_status status = add_batches(&all, batches, approximant, tally);
    free(all.shift_parts);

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
