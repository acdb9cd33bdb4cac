/* The overlap cutoff against canonical orthogonalisation, what is refused, and one S for several
 * blocks and engines. */
#include "dense/run.h"
#include "support/problem.h"
#include "support/random.h"

enum { BLOCKS = 4, SHIFTS = 3 };

static const double cutoff = 1e-5;
static const double complex shifts[SHIFTS] = {-9, 0.1 + 0.05 * I, -0.4 + I};
static const double complex weights[SHIFTS] = {0.5, 0.03 - 0.04 * I, I};
static const fd_pole_sum sum = {SHIFTS, shifts, weights};

/* S and H share the eigenvectors of S block by block: the kept part of H is D^1/2 K D^1/2, whose
 * levels are those of K. The rest of H is random, and must have no effect. */
typedef struct {
    int kept;
    double least_kept;
    spectrum exact; /* with zeros after the kept vectors */
    fd_pencil pencil;
} sample;

/* U M U^H */
static square rotated(square u, square m)
{
    const square half = zero_square(u.size);
    const square result = zero_square(u.size);
    for (int pass = 0; pass < 2; pass++) {
        for (int j = 0; j < u.size; j++) {
            for (int k = 0; k < u.size; k++) {
                for (int i = 0; i < u.size; i++) {
                    AT(half, i, j) += pass ? 0 : AT(u, i, k) * AT(m, k, j);
                    AT(result, i, j) += pass ? AT(half, i, k) * conj(AT(u, j, k)) : 0;
                }
            }
        }
    }
    free(half.at);
    return result;
}

/* Real vectors for a real matrix, whatever phases the oracle gives them. */
static square random_unitary(uint64_t *seed, int size, bool is_complex)
{
    const square h = random_hermitian(seed, size, is_complex, 1);
    const spectrum of_h = diagonalise(h, (square){0});
    for (int j = 0; j < size; j++) {
        const double complex phase = AT(of_h.vectors, 0, j) / cabs(AT(of_h.vectors, 0, j));
        for (int i = 0; i < size; i++) {
            AT(of_h.vectors, i, j) /= phase;
        }
    }
    free(h.at);
    free(of_h.levels);
    return of_h.vectors;
}

static sample make_sample(uint64_t *seed, int size, int dropped, bool is_complex)
{
    sample made = {.kept = size - dropped, .least_kept = 1};
    const square u = random_unitary(seed, size, is_complex);
    const square m = random_hermitian(seed, size, is_complex, 1);
    const square k = random_hermitian(seed, made.kept, is_complex, 1);
    const spectrum of_k = diagonalise(k, (square){0});
    double *values = test_array(size, sizeof *values);
    made.exact = (spectrum){test_array(size, sizeof(double)), zero_square(size)};
    for (int i = 0; i < size; i++) {
        values[i] =
            i < made.kept ? random_logarithmic(seed, 1e-3, 1) : random_uniform(seed, -1e-9, 1e-7);
    }
    for (int j = 0; j < made.kept; j++) {
        made.least_kept = fmin(made.least_kept, values[j]);
        made.exact.levels[j] = of_k.levels[j];
        for (int l = 0; l < made.kept; l++) {
            AT(m, l, j) = sqrt(values[l] * values[j]) * AT(k, l, j);
            for (int i = 0; i < size; i++) {
                AT(made.exact.vectors, i, j) +=
                    AT(u, i, l) * AT(of_k.vectors, l, j) / sqrt(values[l]);
            }
        }
    }
    const square h = rotated(u, m);
    const square s = spectral_sum((spectrum){values, u}, values);
    made.pencil = make_pencil(h, s, is_complex);
    made.pencil.overlap_cutoff = cutoff;
    made.pencil.observable = made.pencil.overlap;
    void *const arrays[] = {u.at, m.at, k.at, h.at, s.at, values};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]);
    }
    free_spectrum(of_k);
    return made;
}

static void check_sample(const sample *own, fd_loaded loaded, const fd_resolvent *results,
                         double observable)
{
    const int size = own->exact.vectors.size;
    const double *levels = own->exact.levels;
    CHECK(loaded.dropped == size - own->kept);
    CHECK(loaded.inverse_norm * own->least_kept > 1 - 1e-9);
    CHECK(loaded.inverse_norm * own->least_kept < (loaded.dropped ? 1 + 1e-9 : 4));
    double *values = test_array(size, sizeof *values);
    for (int power = 0; power < 2; power++) {
        for (int k = 0; k < own->kept; k++) {
            values[k] = sum_at(&sum, levels[k]) * pow(levels[k], power);
            observable -= power ? 0 : values[k];
            loaded.trace -= power ? levels[k] : 0;
        }
        const square expected = spectral_sum(own->exact, values);
        const fdgpu_matrix *found = power ? own->pencil.energy_density : own->pencil.density;
        CHECK_NEAR(largest_difference(found, expected), 0, 1e-6);
        free(expected.at);
    }
    free(values);
    CHECK_NEAR(fabs(observable) + fabs(loaded.trace), 0, 1e-7);
    for (int i = 0; i < SHIFTS; i++) {
        fd_resolvent rest = results[i];
        for (int k = 0; k < own->kept; k++) {
            rest.trace -= 1 / (levels[k] - shifts[i]);
            rest.log_determinant -= clog(levels[k] - shifts[i]);
        }
        CHECK_NEAR(cabs(rest.trace) + cabs(rest.log_determinant), 0, 1e-6);
    }
}

static void check_cutoff(fd_engine *engine, const int *dropped, uint64_t *seed)
{
    const fd_shape shape = engine->shape;
    test_case("size %d, %d blocks, complex %d, %d dropped", (int)shape.size, shape.blocks,
              shape.is_complex, dropped[0]);
    sample samples[BLOCKS] = {0};
    fd_pencil pencils[BLOCKS];
    double top = -INFINITY;
    for (int b = 0; b < shape.blocks; b++) {
        samples[b] = make_sample(seed, (int)shape.size, dropped[b], shape.is_complex);
        pencils[b] = samples[b].pencil;
        top = fmax(top, samples[b].exact.levels[samples[b].kept - 1]);
    }
    fd_loaded loaded[BLOCKS] = {{0}};
    fd_resolvent results[BLOCKS][SHIFTS];
    double observables[BLOCKS];
    CHECK_OK(engine->solver, engine->ops->load(engine, pencils, loaded));
    for (int sign = -1; sign <= 1; sign += 2) {
        bool definite = false;
        CHECK_OK(engine->solver,
                 engine->ops->is_definite(engine, top + sign * 1e-5, FD_ABOVE_SPECTRUM, &definite));
        CHECK(definite == (sign > 0));
    }
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, (fd_resolvent *)results));
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, observables));
    for (int b = 0; b < shape.blocks; b++) {
        check_sample(&samples[b], loaded[b], results[b], observables[b]);
        free_pencil(pencils[b]);
        free_spectrum(samples[b].exact);
    }
}

static void check_refusal(fdgpu_solver *solver, fd_device *device, double least, double at,
                          const char *words)
{
    const square s = zero_square(2);
    AT(s, 0, 0) = 1;
    AT(s, 1, 1) = least;
    fd_pencil pencil = make_pencil(s, s, false);
    pencil.overlap_cutoff = at;
    for (int number = 0; number < 2; number++) {
        fd_engine *engine = make_engine(solver, device, number, (fd_shape){2, 1, false, true});
        fd_loaded loaded = {0};
        CHECK_REFUSED(solver, engine->ops->load(engine, &pencil, &loaded), FDGPU_ERROR_INPUT,
                      words);
        CHECK(loaded.inverse_norm == 0);
        engine->ops->destroy(engine);
    }
    free_pencil(pencil);
    free(s.at);
}

/* Loads H = I with S = `scale` I in each block, and returns whether an S was factored. */
static bool load_factors(fd_engine *engine, double scale)
{
    const square h = zero_square(2);
    const square s = zero_square(2);
    AT(h, 0, 0) = AT(h, 1, 1) = 1;
    AT(s, 0, 0) = AT(s, 1, 1) = scale;
    fd_pencil pencil = make_pencil(h, s, false);
    pencil.overlap_hash = (uint64_t)scale;
    const fd_pencil pencils[] = {pencil, pencil};
    fd_loaded loaded[2] = {{0}};
    engine->solver->step_count = 0;
    CHECK_OK(engine->solver, engine->ops->load(engine, pencils, loaded));
    CHECK_NEAR(loaded[engine->shape.blocks - 1].trace, 2 / scale, 1e-15);
    free_pencil(pencil);
    free(h.at);
    free(s.at);
    return strcmp(engine->solver->steps[0].name, "factor S") == 0;
}

static void check_sharing(fdgpu_solver *solver, fd_device *device)
{
    test_case("sharing");
    device->batched_limit = device->stack ? 0 : device->batched_limit; /* a stack shares nothing */
    fd_engine *lu = make_engine(solver, device, 0, (fd_shape){2, 2, false, true});
    fd_engine *band = make_engine(solver, device, 1, (fd_shape){2, 1, false, true});
    CHECK(load_factors(lu, 2) && !load_factors(band, 2));
    CHECK(load_factors(band, 3) && !load_factors(lu, 2) && !load_factors(lu, 3));
    CHECK(load_factors(band, 2) && load_factors(band, 4));
    lu->ops->destroy(lu);
    CHECK(!load_factors(band, 4) && load_factors(band, 3));
    band->ops->destroy(band);
    CHECK(!device->overlaps);
}

int main(int argc, char **argv)
{
    static const int dropped[][BLOCKS] = {{3, 0, 9, 3}, {0, 0, 0, 0}, {20, 1, 2, 5}};
    fdgpu_solver *solver = test_solver();
    fd_device *device = open_test_device(solver, argc, argv);
    uint64_t seed = 4;
    for (int trial = 0; trial < 6; trial++) {
        const bool is_large = trial >= 4;
        const fd_shape shape = {is_large ? 170 : 21, trial % 2 || is_large ? 1 : BLOCKS,
                                trial == 2 || trial == 3 || trial == 5, true};
        fd_engine *engine = make_engine(solver, device, trial % 2, shape);
        for (int load = 0; load < (is_large ? 1 : 3); load++) {
            check_cutoff(engine, dropped[load], &seed);
        }
        engine->ops->destroy(engine);
    }
    check_refusal(solver, device, -1e-12, 0, "at row 2; if its basis is nearly dependent, set an");
    check_refusal(solver, device, -1e-5, 1e-6, "raise the overlap cutoff");
    check_refusal(solver, device, -0.3, 0.5, "no overlap cutoff can mend it");
    check_refusal(solver, device, 0.5, 2, "drops every eigenvector");
    check_sharing(solver, device);
    fdgpu_destroy(solver);
    return 0;
}
