/* Where an unpivoted LU is at its worst: a zero diagonal, and a shift next to the real axis in the
 * middle of a gap. The answer must be as good as the gap allows, in any unit of energy. */
#include "device/device.h"
#include "engines/engine.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/oracle.h"
#include "support/random.h"

/* Strong bonds within pairs of sites open a gap around 0; weak ones join any two sites. */
static square paired_sites(uint64_t *seed, int size, bool is_complex)
{
    const square h = random_hermitian(seed, size, is_complex, 1);
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            AT(h, i, j) = i == j ? 0 : 0.2 * AT(h, i, j) + (i / 2 == j / 2);
        }
    }
    return h;
}

static void check_shift(fd_engine *engine, const fdgpu_matrix *density, spectrum exact,
                        double complex shift, double unit)
{
    const int size = exact.vectors.size;
    const double complex weight = cimag(shift) > 0 ? 0.6 - 0.8 * I : 1;
    double *values = test_array(size, sizeof *values);
    double complex trace = 0;
    double complex logarithm = size * log(unit);
    for (int k = 0; k < size; k++) {
        values[k] = 2 * creal(weight / (exact.levels[k] - shift));
        trace += 1 / (exact.levels[k] - shift);
        logarithm += clog(exact.levels[k] - shift);
    }
    const double complex scaled[] = {unit * shift, unit * weight};
    const fd_pole_sum sum = {1, &scaled[0], &scaled[1]};
    fd_resolvent result;
    double observable = 0;
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, &result));
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, &observable));
    const square expected = spectral_sum(exact, values);
    CHECK_NEAR(largest_difference(density, expected), 0, 1e-13);
    CHECK_NEAR(cabs(unit * result.trace - trace), 0, 1e-13 * size);
    CHECK_NEAR(creal(result.log_determinant), creal(logarithm), 1e-12 * size);
    CHECK_NEAR(cimag(shift) > 0 ? cimag(result.log_determinant - logarithm) : 0, 0, 1e-12 * size);
    CHECK(result.growth > 0.5 * unit && result.growth < 50 * unit);
    free(expected.at);
    free(values);
}

/* With no pivoting the second pivot is about |h_21|^2 / Im(shift), and `growth` must own up. */
static void check_reported_growth(fd_engine *engine, int levels_below, double unit)
{
    const double complex shift = 1e-6 * unit * I;
    fd_resolvent result;
    CHECK_OK(engine->solver, engine->ops->factor(engine, 1, &shift, &result));
    CHECK(result.growth > 0.5e6 * unit);
    CHECK_NEAR(cimag(result.log_determinant) / -M_PI, levels_below, 1e-3);
}

static void check_size(fdgpu_solver *solver, fd_device *device, int size, bool is_complex,
                       double unit, uint64_t *seed)
{
    test_case("size %d, complex %d, unit %g", size, is_complex, unit);
    const square h = paired_sites(seed, size, is_complex);
    const spectrum exact = diagonalise(h, (square){0});
    for (int k = 0; k < size * size; k++) {
        h.at[k] *= unit;
    }
    const storage form = {is_complex, FDGPU_DENSE, FDGPU_FULL, 0};
    fdgpu_matrix *hamiltonian = store(h, form);
    const fd_pencil pencil = {.hamiltonian = hamiltonian, .density = store(h, form)};
    fd_engine *engine = NULL;
    CHECK_OK(solver,
             fd_lu_engine.create(solver, device, (fd_shape){size, 1, is_complex, false}, &engine));
    CHECK_OK(solver, fd_lu_engine.load(engine, &pencil, &(fd_loaded){0}));
    check_reported_growth(engine, size / 2, unit);
    check_shift(engine, pencil.density, exact, 1e-6 * I, unit);
    check_shift(engine, pencil.density, exact, 3, unit);
    check_shift(engine, pencil.density, exact, -3, unit);
    check_shift(engine, pencil.density, exact, 0, unit); /* the first pivot is exactly 0 */
    fd_lu_engine.destroy(engine);
    free_stored(hamiltonian);
    free_stored(pencil.density);
    free_spectrum(exact);
    free(h.at);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = test_solver();
    fd_device *device = NULL;
    CHECK_OK(solver,
             fd_device_open(solver, test_device(solver, argc > 1 ? argv[1] : NULL), &device));
    uint64_t seed = 5;
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        check_size(solver, device, 2, is_complex, 1, &seed);
        check_size(solver, device, 30, is_complex, 1e99, &seed);
        check_size(solver, device, 30, is_complex, 1e-99, &seed);
        check_size(solver, device, 192, is_complex, 1, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
