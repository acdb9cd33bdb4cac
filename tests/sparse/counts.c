/* Counts of levels on a chain, whose size is the argument, against its closed form. */
#include <float.h>
#include <omp.h>

#include "engines/engine.h"
#include "sparse/lattice.h"
#include "support/check.h"

/* The same levels, with a phase on each bond. */
static fdgpu_matrix with_phases(const fdgpu_matrix *chain)
{
    fdgpu_matrix twisted = *chain;
    double complex *values = test_array(chain->size, sizeof *values);
    for (int64_t k = 0; k < chain->size - 1; k++) {
        values[k] = chain->values[k] * cexp((double)k * I);
    }
    twisted.scalar = FDGPU_COMPLEX;
    twisted.values = (double *)values;
    return twisted;
}

static void check_counts(fdgpu_solver *solver, const fdgpu_matrix *h)
{
    enum { COUNTS = 5 };
    const double size = (double)h->size;
    const double height = 1e-16 / size;
    const double below[COUNTS] = {0, floor(size / 7), floor(size / 3), floor(0.9 * size), size};
    double complex shifts[COUNTS + 1] = {[COUNTS] = height * I};
    for (int i = 0; i < COUNTS; i++) {
        shifts[i] = -2 * cos((below[i] + 0.5) * M_PI / (size + 1)) + height * I;
    }
    fd_engine *engine = NULL;
    fd_resolvent results[COUNTS + 1];
    const fd_shape shape = {h->size, 1, h->scalar == FDGPU_COMPLEX, false};
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, shape, &engine));
    CHECK_OK(solver, engine->ops->load(engine, &(fd_pencil){.hamiltonian = h}, &(fd_loaded){0}));
    CHECK_OK(solver, engine->ops->factor(engine, COUNTS + 1, shifts, results));
    for (int i = 0; i < COUNTS; i++) {
        test_case("%.0f levels, complex %d", below[i], shape.is_complex);
        CHECK_NEAR(-cimag(results[i].log_determinant) / M_PI, below[i], 4 * DBL_EPSILON * size);
        CHECK(results[i].growth >= 1 && isfinite(results[i].growth));
    }
    CHECK(!isfinite(results[COUNTS].growth)); /* the first pivot is 0 */
    engine->ops->destroy(engine);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *chain = NULL;
    omp_set_num_threads(1);
    CHECK_OK(solver, make_lattice(solver, 1, (int)strtol(argv[1], NULL, 10), 1, 1, &chain));
    check_counts(solver, chain);
    const fdgpu_matrix twisted = with_phases(chain);
    check_counts(solver, &twisted);
    free(twisted.values);
    fdgpu_matrix_free(chain);
    fdgpu_destroy(solver);
    return 0;
}
