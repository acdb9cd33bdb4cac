/* Small pivots: a shift just off the real axis at 0, on matrices with no diagonal. The growth and
 * the cancellation must cover the error of the inverse, in the way that the solver uses them. */
#include <float.h>
#include <omp.h>

#include "engines/engine.h"
#include "graphs.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

/* Strong bonds between pairs of sites open a gap around 0. */
static void add_dimers(square h, int distance)
{
    for (int j = 0; j < h.size; j++) {
        if (j / distance % 2 == 0) {
            set_pair(h, j + distance, j, 2);
        }
    }
}

/* Returns the error of G + G^H on the pattern, over its bound. */
static double relative_error(fd_engine *engine, const fdgpu_matrix *density, spectrum exact,
                             double complex shift)
{
    const int size = exact.vectors.size;
    const double complex weight = 1;
    const fd_pole_sum sum = {1, &shift, &weight};
    fd_resolvent result;
    double observable = 0;
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, &sum, &result));
    CHECK_OK(engine->solver, engine->ops->collect(engine, &sum, &observable));

    double *values = test_array(size, sizeof *values);
    double norm = 0;
    for (int k = 0; k < size; k++) {
        values[k] = 2 * creal(1 / (exact.levels[k] - shift));
        norm = fmax(norm, 1 / cabs(exact.levels[k] - shift));
    }
    const square expected = spectral_sum(exact, values);
    const double error = largest_difference(density, expected);
    const double width = exact.levels[size - 1] - exact.levels[0];
    free(expected.at);
    free(values);
    return error /
           (16 * DBL_EPSILON * ((result.growth + width) * norm * norm + result.cancellation));
}

static double worst_on(fdgpu_solver *solver, square h, bool is_complex)
{
    const storage form = {is_complex, FDGPU_CSC, FDGPU_LOWER, 0};
    fdgpu_matrix *hamiltonian = store(h, form);
    for (int j = 0; j < h.size; j++) {
        AT(h, j, j) = 1;
    }
    fdgpu_matrix *density = store(h, form);
    const square stored = to_square(hamiltonian);
    const spectrum exact = diagonalise(stored, (square){h.size, NULL});
    const fd_pencil pencil = {.hamiltonian = hamiltonian, .density = density};
    fd_engine *engine = NULL;
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, (fd_shape){h.size, 1, is_complex, false},
                                             &engine));
    CHECK_OK(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    double worst = 0;
    for (int digits = 1; digits <= 7; digits += 2) {
        const double error = relative_error(engine, density, exact, pow(10, -digits) * I);
        printf(" %.2g", error);
        worst = fmax(worst, error);
    }
    puts("");
    engine->ops->destroy(engine);
    free_spectrum(exact);
    free(stored.at);
    free_stored(density);
    free_stored(hamiltonian);
    return worst;
}

int main(void)
{
    enum { SIZE = 100 };
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 3;
    double worst = 0;
    omp_set_num_threads(1);
    for (graph_kind kind = 0; kind < GRAPH_KINDS; kind++) {
        for (int variant = 0; variant < 6; variant++) {
            test_case("graph %d, variant %d", kind, variant);
            const square h = graph_hamiltonian(&seed, kind, SIZE, variant % 2, false);
            if (variant >= 2) {
                add_dimers(h, variant < 4 ? 1 : SIZE / 2);
            }
            if (kind != GRAPH_EMPTY || variant >= 2) {
                worst = fmax(worst, worst_on(solver, h, variant % 2));
            }
            free(h.at);
        }
    }
    printf("the largest error is %.2g of its bound\n", worst);
    CHECK(worst > 0 && worst < 1);
    fdgpu_destroy(solver);
    return 0;
}
