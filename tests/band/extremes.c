/* Where sweeps with no pivoting are at their worst: a shift 1e-6 from the real axis, on lattices
 * with a zero diagonal and on levels of high multiplicity. The error must stay near what the
 * problem's own condition explains, and within what `growth` admits, in any unit of energy. */
#include <float.h>

#include "device/device.h"
#include "engines/engine.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/problem.h"
#include "support/random.h"

enum { SIDE = 12, SIZE = SIDE * SIDE };
typedef enum { CHAIN, LATTICE, DIMERS, FLAT_BAND, THREE_LEVELS, GRADED, MODELS } model;

static const double height = 1e-6;

static double level(model kind, int k, uint64_t *seed)
{
    if (kind == FLAT_BAND) {
        return k % 3 ? random_uniform(seed, -1, 1) : 0;
    }
    return kind == THREE_LEVELS ? k % 3 - 1 : pow(-0.8, k);
}

static square make_model(model kind, bool is_complex, uint64_t *seed)
{
    if (kind >= FLAT_BAND) {
        double levels[SIZE];
        for (int k = 0; k < SIZE; k++) {
            levels[k] = level(kind, k, seed);
        }
        return with_levels(seed, SIZE, is_complex, levels);
    }
    const square h = zero_square(kind == CHAIN ? SIZE + 1 : SIZE); /* odd: a level at 0 */
    const double complex hopping = is_complex ? 0.25 * cexp(0.3 * I) : 0.25;
    for (int i = 0; i + 1 < h.size; i++) {
        if (kind == CHAIN || (kind == LATTICE ? (i + 1) % SIDE != 0 : i % 2 == 0)) {
            set_pair(h, i + 1, i, hopping);
        }
        if (kind == LATTICE && i + SIDE < SIZE) {
            set_pair(h, i + SIDE, i, hopping);
        }
    }
    return h;
}

/* P = 2 Re(weight/(H - shift)) for a weight of the size of Im(shift), as a first pole has. */
static void check_shift(fd_engine *engine, const fdgpu_matrix *density, spectrum exact, double unit,
                        double largest_error)
{
    const int size = exact.vectors.size;
    const double complex shift = height * I;
    const double complex weight = height * (0.3 - 0.4 * I);
    double *values = test_array(size, sizeof *values);
    double complex trace = 0;
    double complex logarithm = size * log(unit);
    double nearest = 0; /* 1/|e - shift| */
    for (int k = 0; k < size; k++) {
        values[k] = 2 * creal(weight / (exact.levels[k] - shift));
        trace += 1 / (exact.levels[k] - shift);
        logarithm += clog(exact.levels[k] - shift);
        nearest = fmax(nearest, 1 / cabs(exact.levels[k] - shift));
    }
    const double complex scaled[] = {unit * shift, unit * weight};
    const fd_pole_sum sum = {1, &scaled[0], &scaled[1]};
    fd_resolvent result;
    double observable = 0;
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, &result));
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, &observable));

    const square expected = spectral_sum(exact, values);
    const square found = to_square(density);
    const double error = overlap_distance(found, expected, (square){0});
    const double moved = 8 * DBL_EPSILON * (1 + result.growth / unit);
    CHECK_NEAR(error, 0, height * moved * nearest * nearest);
    CHECK_NEAR(error, 0, largest_error);
    CHECK_NEAR(cabs(unit * result.trace - trace), 0, moved * cimag(trace) / height);
    CHECK_NEAR(cabs(result.log_determinant - logarithm), 0,
               size * moved * nearest + 1e-14 * cabs(logarithm));
    free(found.at);
    free(expected.at);
    free(values);
}

static void check_model(fdgpu_solver *solver, fd_device *device, model kind, bool is_complex,
                        double unit, uint64_t *seed)
{
    test_case("model %d, complex %d, unit %g", kind, is_complex, unit);
    const square h = make_model(kind, is_complex, seed);
    const spectrum exact = diagonalise(h, (square){0});
    for (int k = 0; k < h.size * h.size; k++) {
        h.at[k] *= unit;
    }
    const storage form = {is_complex, FDGPU_DENSE, FDGPU_FULL, 0};
    fdgpu_matrix *hamiltonian = store(h, form);
    const fd_pencil pencil = {.hamiltonian = hamiltonian, .density = store(h, form)};
    const fd_shape shape = {h.size, 1, is_complex, false};
    fd_engine *engine = NULL;
    CHECK_OK(solver, fd_band_engine.create(solver, device, shape, &engine));
    CHECK_OK(solver, fd_band_engine.load(engine, &pencil, &(fd_loaded){0}));
    /* On a multiple level the pivots, and so the growth, depend on rounding. */
    check_shift(engine, pencil.density, exact, unit, kind < FLAT_BAND ? 1e-7 : 1e-5);
    fd_band_engine.destroy(engine);
    free_stored(hamiltonian);
    free_stored(pencil.density);
    free_spectrum(exact);
    free(h.at);
}

int main(int argc, char **argv)
{
    static const double units[] = {1, 1e99, 1e-200};
    fdgpu_solver *solver = test_solver();
    fd_device *device = NULL;
    CHECK_OK(solver,
             fd_device_open(solver, test_device(solver, argc > 1 ? argv[1] : NULL), &device));
    uint64_t seed = 5;
    for (int trial = 0; trial < 2 * MODELS; trial++) {
        check_model(solver, device, (model)(trial / 2), trial % 2, units[trial % 3], &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
