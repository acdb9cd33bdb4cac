#include "support/engine_check.h"

#include "device/device.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

enum { MOST_SHIFTS = 64, MOST_BLOCKS = 8 };

typedef struct {
    int count;
    spectrum exact[MOST_BLOCKS];
    square observables[MOST_BLOCKS];
    fd_pencil pencils[MOST_BLOCKS];
    double ends[2]; /* of all the spectra */
} batch;

static void check_definiteness(fd_engine *engine, const double *ends)
{
    for (int side = FD_BELOW_SPECTRUM; side <= FD_ABOVE_SPECTRUM; side++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            bool definite = false;
            CHECK_OK(engine->solver, engine->ops->is_definite(engine, ends[side] + sign * 1e-6,
                                                              (fd_side)side, &definite));
            CHECK(definite == ((sign < 0) == (side == FD_BELOW_SPECTRUM)));
        }
    }
}

static void check_resolvent(spectrum exact, double complex shift, fd_resolvent result,
                            bool has_trace, double tolerance)
{
    double complex trace = 0;
    double complex logarithm = 0;
    for (int k = 0; k < exact.vectors.size; k++) {
        trace += 1 / (exact.levels[k] - shift);
        logarithm += clog(exact.levels[k] - shift);
    }
    CHECK_NEAR(creal(result.log_determinant), creal(logarithm), tolerance);
    CHECK_NEAR(cimag(shift) > 0 ? cimag(result.log_determinant - logarithm) : 0, 0, tolerance);
    CHECK_NEAR(has_trace ? cabs(result.trace - trace) : 0, 0, tolerance);
    CHECK(result.growth >= 0 && isfinite(result.growth));
}

static void check_level_counts(fd_engine *engine, const batch *blocks, uint64_t *seed)
{
    const double complex shifts[] = {random_uniform(seed, -1, 1) + 1e-8 * I,
                                     blocks->ends[0] - 0.1 + 1e-8 * I, 0.1 + 0.2 * I};
    fd_resolvent results[3 * MOST_BLOCKS];
    CHECK_OK(engine->solver, engine->ops->factor(engine, 3, shifts, results));
    for (int i = 0; i < 3 * blocks->count; i++) {
        check_resolvent(blocks->exact[i / 3], shifts[i % 3], results[i], false, 1e-4);
    }
}

/* sum_i 2 Re w_i e^power/(e - shift_i) of the pencil: P for power 0, and W for power 1. */
static square exact_sum(spectrum exact, const fd_pole_sum *sum, int power)
{
    double *values = test_array(exact.vectors.size, sizeof *values);
    for (int k = 0; k < exact.vectors.size; k++) {
        for (int i = 0; i < sum->count; i++) {
            values[k] += 2 * creal(sum->weights[i] / (exact.levels[k] - sum->shifts[i])) *
                         pow(exact.levels[k], power);
        }
    }
    const square result = spectral_sum(exact, values);
    free(values);
    return result;
}

static void check_outputs(const fd_pencil *pencil, const fd_pole_sum *sum, spectrum exact, square x,
                          double observable, double tolerance)
{
    const square p = exact_sum(exact, sum, 0);
    const square w = exact_sum(exact, sum, 1);
    CHECK_NEAR(pencil->density ? largest_difference(pencil->density, p) : 0, 0, tolerance);
    CHECK_NEAR(pencil->energy_density ? largest_difference(pencil->energy_density, w) : 0, 0,
               tolerance);
    CHECK_NEAR(observable, pencil->observable ? trace_product(p, x) : 0, 10 * tolerance);
    free(p.at);
    free(w.at);
}

static double sum_tolerance(const fd_engine *engine)
{
    return 1e-10 * ((double)engine->shape.size + 10);
}

/* Leaves its last sum in `shifts` and `weights`. */
static void check_sums(fd_engine *engine, const batch *blocks, int pairs, double complex *shifts,
                       double complex *weights, uint64_t *seed)
{
    CHECK(pairs >= 0 && pairs < MOST_SHIFTS);
    const double tolerance = sum_tolerance(engine);
    shifts[0] = blocks->ends[0] - 0.5;
    weights[0] = 0.3;
    const fd_pole_sum sum = {pairs + 1, shifts, weights};
    fd_resolvent results[MOST_SHIFTS * MOST_BLOCKS];
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 1; i <= pairs; i++) {
            const double height = random_logarithmic(seed, 0.02, 5);
            shifts[i] = random_uniform(seed, -1, 1) + height * I;
            weights[i] = height * cexp(random_uniform(seed, 0, 6) * I);
        }
        CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, results));
        for (int i = 0; i < sum.count * blocks->count; i++) {
            check_resolvent(blocks->exact[i / sum.count], shifts[i % sum.count], results[i], true,
                            tolerance);
        }
    }
    double observables[MOST_BLOCKS];
    for (int b = 0; b < MOST_BLOCKS; b++) {
        observables[b] = NAN;
    }
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, observables));
    for (int b = 0; b < blocks->count; b++) {
        check_outputs(&blocks->pencils[b], &sum, blocks->exact[b], blocks->observables[b],
                      observables[b], tolerance);
    }
}

static storage pick_storage(uint64_t *seed, engine_trial trial)
{
    storage form = random_storage(seed, trial.is_complex);
    form.layout = trial.pattern_only && form.layout == FDGPU_DENSE ? FDGPU_CSC : form.layout;
    return form;
}

/* W after the fact, twice, once the pencils' matrices are gone. */
static void check_recollect(fd_engine *engine, engine_trial trial, const batch *blocks,
                            const fd_pole_sum *sum, uint64_t *seed)
{
    for (int pass = 0; pass < 2; pass++) {
        fdgpu_matrix *outputs[MOST_BLOCKS] = {0};
        for (int b = 0; b < blocks->count; b++) {
            const bool is_wanted = pass == 0 || random_below(seed, 2);
            outputs[b] =
                is_wanted ? store(blocks->observables[b], pick_storage(seed, trial)) : NULL;
        }
        CHECK_OK(engine->solver, engine->ops->recollect(engine, sum, outputs));
        for (int b = 0; b < blocks->count; b++) {
            check_outputs(&(fd_pencil){.energy_density = outputs[b]}, sum, blocks->exact[b],
                          blocks->observables[b], 0, sum_tolerance(engine));
            free_stored(outputs[b]);
        }
    }
}

static void check_load(fd_engine *engine, engine_trial trial, batch *blocks, const square *h,
                       const square *s, bool is_repeated, uint64_t *seed)
{
    const int count = blocks->count;
    fdgpu_matrix *stored[MOST_BLOCKS][5];
    for (int b = 0; b < count; b++) {
        const square x = blocks->observables[b];
        const square wanted[] = {h[b], s[b], x, x, x};
        const int left_out = is_repeated ? 4 * random_below(seed, 8) : 0;
        fdgpu_matrix **own = stored[b];
        for (int i = 0; i < 5; i++) {
            own[i] = left_out & (1 << i) ? NULL : store(wanted[i], pick_storage(seed, trial));
        }
        blocks->pencils[b] =
            (fd_pencil){own[0], own[1], own[2], own[3], own[4], is_repeated, false};
    }
    fd_loaded loaded[MOST_BLOCKS] = {{0}};
    CHECK_OK(engine->solver, trial.ops->load(engine, blocks->pencils, loaded));
    for (int b = 0; b < count; b++) {
        CHECK(s[b].at ? loaded[b].inverse_norm >= 0.99 / creal(s[b].at[0])
                      : loaded[b].inverse_norm == 1);
    }
    check_definiteness(engine, blocks->ends);
    check_level_counts(engine, blocks, seed);
    double complex shifts[MOST_SHIFTS];
    double complex weights[MOST_SHIFTS];
    check_sums(engine, blocks, trial.pairs, shifts, weights, seed);
    for (int b = 0; b < count; b++) {
        for (int i = 0; i < 5; i++) {
            free_stored(stored[b][i]);
        }
    }
    if (trial.ops->recollect) {
        check_recollect(engine, trial, blocks, &(fd_pole_sum){trial.pairs + 1, shifts, weights},
                        seed);
    }
}

void check_engine_batch(fdgpu_solver *solver, engine_trial trial, int count, const square *h,
                        const square *s, uint64_t *seed)
{
    CHECK(count >= 1 && count <= MOST_BLOCKS);
    const int size = h[0].size;
    batch blocks = {.count = count, .ends = {INFINITY, -INFINITY}};
    for (int b = 0; b < count; b++) {
        blocks.exact[b] = diagonalise(h[b], s[b]);
        blocks.ends[0] = fmin(blocks.ends[0], blocks.exact[b].levels[0]);
        blocks.ends[1] = fmax(blocks.ends[1], blocks.exact[b].levels[size - 1]);
        const square x = random_hermitian(seed, size, trial.is_complex, 1);
        for (int64_t k = 0; k < (int64_t)size * size && trial.pattern_only; k++) {
            x.at[k] = h[b].at[k] == 0 ? 0 : x.at[k];
        }
        blocks.observables[b] = x;
    }
    fd_device *device = NULL;
    CHECK_OK(solver, fd_device_open(solver, trial.device, &device));
    fd_engine *engine = NULL;
    const fd_shape shape = {size, count, trial.is_complex, s[0].at != NULL};
    CHECK_OK(solver, trial.ops->create(solver, device, shape, &engine));
    check_load(engine, trial, &blocks, h, s, false, seed);
    check_load(engine, trial, &blocks, h, s, true, seed);
    trial.ops->destroy(engine);
    for (int b = 0; b < count; b++) {
        free(blocks.observables[b].at);
        free_spectrum(blocks.exact[b]);
    }
}

void check_engine(fdgpu_solver *solver, engine_trial trial, square h, square s, uint64_t *seed)
{
    check_engine_batch(solver, trial, 1, &h, &s, seed);
}
