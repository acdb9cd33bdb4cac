#include "support/engine_check.h"

#include "device/device.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

enum { MOST_SHIFTS = 64 };

static void check_definiteness(fd_engine *engine, spectrum exact)
{
    const double ends[] = {exact.levels[0], exact.levels[exact.vectors.size - 1]};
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

static void check_level_counts(fd_engine *engine, spectrum exact, uint64_t *seed)
{
    const double complex shifts[] = {random_uniform(seed, -1, 1) + 1e-8 * I,
                                     exact.levels[0] - 0.1 + 1e-8 * I, 0.1 + 0.2 * I};
    fd_resolvent results[3];
    CHECK_OK(engine->solver, engine->ops->factor(engine, 3, shifts, results));
    for (int i = 0; i < 3; i++) {
        check_resolvent(exact, shifts[i], results[i], false, 1e-4);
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

static void check_sums(fd_engine *engine, const fd_pencil *pencil, int pairs, spectrum exact,
                       square x, uint64_t *seed)
{
    CHECK(pairs < MOST_SHIFTS);
    const double tolerance = 1e-10 * (x.size + 10);
    double complex shifts[MOST_SHIFTS] = {exact.levels[0] - 0.5};
    double complex weights[MOST_SHIFTS] = {0.3};
    const fd_pole_sum sum = {pairs + 1, shifts, weights};
    fd_resolvent results[MOST_SHIFTS];
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 1; i <= pairs; i++) {
            const double height = random_logarithmic(seed, 0.02, 5);
            shifts[i] = random_uniform(seed, -1, 1) + height * I;
            weights[i] = height * cexp(random_uniform(seed, 0, 6) * I);
        }
        CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, results));
        for (int i = 0; i <= pairs; i++) {
            check_resolvent(exact, shifts[i], results[i], true, tolerance);
        }
    }
    double observable = NAN;
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, &observable));
    const square p = exact_sum(exact, &sum, 0);
    const square w = exact_sum(exact, &sum, 1);
    CHECK_NEAR(pencil->density ? largest_difference(pencil->density, p) : 0, 0, tolerance);
    CHECK_NEAR(pencil->energy_density ? largest_difference(pencil->energy_density, w) : 0, 0,
               tolerance);
    CHECK_NEAR(observable, pencil->observable ? trace_product(p, x) : 0, 10 * tolerance);
    free(p.at);
    free(w.at);
}

static storage pick_storage(uint64_t *seed, engine_trial trial)
{
    storage form = random_storage(seed, trial.is_complex);
    form.layout = trial.pattern_only && form.layout == FDGPU_DENSE ? FDGPU_CSC : form.layout;
    return form;
}

void check_engine(fdgpu_solver *solver, engine_trial trial, square h, square s, uint64_t *seed)
{
    const spectrum exact = diagonalise(h, s);
    const square x = random_hermitian(seed, h.size, trial.is_complex, 1);
    for (int64_t k = 0; k < (int64_t)h.size * h.size && trial.pattern_only; k++) {
        x.at[k] = h.at[k] == 0 ? 0 : x.at[k];
    }
    fd_device *device = NULL;
    CHECK_OK(solver, fd_device_open(solver, trial.device, &device));
    fd_engine *engine = NULL;
    const fd_shape shape = {h.size, 1, trial.is_complex, s.at != NULL};
    CHECK_OK(solver, trial.ops->create(solver, device, shape, &engine));
    for (int load = 0; load < 2; load++) {
        const square wanted[] = {h, s, x, x, x};
        const int left_out = load == 0 ? 0 : 4 * random_below(seed, 8);
        fdgpu_matrix *stored[5];
        for (int i = 0; i < 5; i++) {
            stored[i] = left_out & (1 << i) ? NULL : store(wanted[i], pick_storage(seed, trial));
        }
        const fd_pencil pencil = {stored[0], stored[1], stored[2], stored[3],
                                  stored[4], load > 0,  false};
        double inverse_norm = 0;
        CHECK_OK(solver, trial.ops->load(engine, &pencil, &inverse_norm));
        CHECK(s.at ? inverse_norm >= 0.99 / creal(s.at[0]) : inverse_norm == 1);
        check_definiteness(engine, exact);
        check_level_counts(engine, exact, seed);
        check_sums(engine, &pencil, trial.pairs, exact, x, seed);
        for (int i = 0; i < 5; i++) {
            free_stored(stored[i]);
        }
    }
    trial.ops->destroy(engine);
    free(x.at);
    free_spectrum(exact);
}
