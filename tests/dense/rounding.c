/* Where rounding is at its worst, the checks must raise no alarm and the growth must be honest: on
 * multiple levels, huge ones and a large constant, with shifts on or next to the real axis, and
 * with an ill-conditioned S. */
#include <float.h>

#include "dense/run.h"
#include "support/problem.h"
#include "support/random.h"

typedef enum { THREE_LEVELS, SHIFTED, ONE_HUGE, FLAT_BAND, DIMERS, RANK_ONE, CHAIN, MODELS } model;

static int compare_levels(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The levels are exact, or for the chain right to a roundoff. */
static square make_model(model kind, int size, bool is_complex, double *levels, uint64_t *seed)
{
    const square h = zero_square(size);
    const double complex phase = is_complex ? I : 1;
    for (int i = 0; i < size; i++) {
        const double smooth = random_uniform(seed, -1, 1);
        const double all[MODELS] = {i % 3 - 1,
                                    1e4 + i % 3 - 1,
                                    i == 1 ? 1e9 : smooth,
                                    i % 3 ? smooth : 0,
                                    i % 2 ? 0.7 : -0.7,
                                    i == 0 ? 0.125 * size : 0,
                                    cos((i + 1) * M_PI / (size + 1))};
        levels[i] = all[kind];
        AT(h, i, i) = kind <= FLAT_BAND ? levels[i] : 0;
        for (int j = 0; j < size && kind == RANK_ONE; j++) {
            AT(h, i, j) = 0.125 * (i % 2 ? phase : 1) * conj(j % 2 ? phase : 1);
        }
        if (kind == CHAIN ? i > 0 : kind == DIMERS && i % 2) {
            set_pair(h, i, i - 1, (kind == CHAIN ? 0.5 : 0.7) * phase);
        }
    }
    qsort(levels, (size_t)size, sizeof *levels, compare_levels);
    return h;
}

/* The count must be that of some energy within the blur. Returns the blur. */
static double check_count(fd_engine *engine, fd_loaded loaded, const double *levels, double energy)
{
    const int size = (int)engine->shape.size;
    const double norm = fmax(fabs(levels[0]), fabs(levels[size - 1]));
    const double complex shift = energy + 1e-16 * norm / size * I;
    fd_resolvent result;
    CHECK_OK(engine->solver, engine->ops->factor(engine, 1, &shift, &result));
    const double blur =
        DBL_EPSILON * ((8 + 2 * log2(size)) * (loaded.growth + result.growth) + 2 * norm);
    if (!isfinite(blur)) {
        return INFINITY;
    }
    const double count = -cimag(result.log_determinant) / M_PI;
    int least = 0;
    int most = 0;
    for (int k = 0; k < size; k++) {
        least += levels[k] < energy - blur;
        most += levels[k] <= energy + blur;
    }
    CHECK(count > least - 1e-9 && count < most + 1e-9);
    return blur;
}

/* A pole as close to the axis as any that leaves a digit, and a far one. */
static void check_no_alarm(fd_engine *engine, double energy, double height)
{
    const double complex shifts[] = {energy + height * I, energy + 1 + 3 * I};
    const double complex weights[] = {height * (0.6 - 0.8 * I), 2};
    const fd_pole_sum sum = {2, shifts, weights};
    fd_resolvent results[2];
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, results));
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, &(double){0}));
}

static void check_model(fd_engine *engine, model kind, uint64_t *seed)
{
    const int size = (int)engine->shape.size;
    double *levels = test_array(size, sizeof *levels);
    const square h = make_model(kind, size, engine->shape.is_complex, levels, seed);
    const fd_pencil pencil = make_pencil(h, (square){0}, engine->shape.is_complex);
    const double norm = fmax(fabs(levels[0]), fabs(levels[size - 1]));
    fd_loaded loaded = {0};
    CHECK_OK(engine->solver, engine->ops->load(engine, &pencil, &loaded));
    CHECK(kind != SHIFTED || loaded.growth < 100);
    const double middle = levels[size / 2];
    for (int digits = 0; digits <= 16; digits += 2) {
        const double distance = random_uniform(seed, -1, 1) * pow(10, -digits) * norm;
        check_count(engine, loaded, levels, levels[random_below(seed, size)] + distance);
    }
    check_count(engine, loaded, levels, middle);
    CHECK(check_count(engine, loaded, levels, middle + 0.317) < 1e-9 * norm);
    check_no_alarm(engine, middle, random_logarithmic(seed, 1e-13, 1e-8) * norm);
    check_no_alarm(engine, middle, random_logarithmic(seed, 1e-8, 1e-2) * norm);
    free_pencil(pencil);
    free(h.at);
    free(levels);
}

/* With H unrelated to S, the levels reach the condition of S. */
static void check_ill_conditioned(fd_engine *engine, double condition, uint64_t *seed)
{
    const int size = (int)engine->shape.size;
    double *values = test_array(size, sizeof *values);
    for (int k = 0; k < size; k++) {
        values[k] = k == 0 ? 1 / condition : random_logarithmic(seed, 1 / condition, 1);
    }
    const square s = with_levels(seed, size, engine->shape.is_complex, values);
    const square h = random_hermitian(seed, size, engine->shape.is_complex, 1);
    for (int is_related = 0; is_related < 2; is_related++) {
        const fd_pencil pencil = make_pencil(is_related ? s : h, s, engine->shape.is_complex);
        fd_loaded loaded = {0};
        CHECK_OK(engine->solver, engine->ops->load(engine, &pencil, &loaded));
        CHECK(loaded.inverse_norm > 0.5 * condition);
        check_no_alarm(engine, 0.1, 0.01);
        free_pencil(pencil);
    }
    free(h.at);
    free(s.at);
    free(values);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = test_solver();
    fd_device *device = open_test_device(solver, argc, argv);
    const int rounds = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 1;
    const int sizes[] = {2, 6, 40, device->is_host ? 166 : 76};
    uint64_t seed = 7;
    for (int trial = 0; trial < 16 * rounds; trial++) {
        fd_shape shape = {sizes[trial / 4 % 4] + 2 * (trial / 16), 1, trial / 2 % 2, false};
        fd_engine *engine = make_engine(solver, device, trial % 2, shape);
        for (int kind = 0; kind < MODELS; kind++) {
            test_case("trial %d, size %d, model %d", trial, (int)shape.size, kind);
            check_model(engine, (model)kind, &seed);
        }
        engine->ops->destroy(engine);
        shape.has_overlap = true;
        engine = make_engine(solver, device, trial % 2, shape);
        test_case("trial %d, size %d, with S", trial, (int)shape.size);
        check_ill_conditioned(engine, random_logarithmic(&seed, 1e4, 1e14), &seed);
        engine->ops->destroy(engine);
    }
    fdgpu_destroy(solver);
    return 0;
}
