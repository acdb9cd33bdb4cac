/* A BLAS that returns one wrong product gives an error, whichever product that is. This program's
 * zgemm_ takes the place of the library's. */
#include <dlfcn.h>
#include <omp.h>

#include "engines/engine.h"
#include "graphs.h"
#include "support/check.h"

typedef void gemm(const char *, const char *, const int *, const int *, const int *, const void *,
                  const void *, const int *, const void *, const int *, const void *,
                  double complex *, const int *, size_t, size_t);
gemm zgemm_;

static int calls;
static int wrong_call; /* from 1; 0 for none */

static void spoil(double complex *c, int rows, int columns, int stride)
{
    double complex *entry =
        c + wrong_call * 37 % rows + (int64_t)(wrong_call * 53 % columns) * stride;
    switch (wrong_call % 4) {
    case 0:
        *entry = NAN;
        break;
    case 1:
        *entry += 1e-4;
        break;
    case 2:
        *entry += 1e-4 * I;
        break;
    default:
        for (int i = 0; i < rows; i++) {
            c[i] = conj(c[i]) * 1.001;
        }
    }
}

void zgemm_(const char *op_a, const char *op_b, const int *rows, const int *columns,
            const int *depth, const void *alpha, const void *a, const int *a_stride, const void *b,
            const int *b_stride, const void *beta, double complex *c, const int *c_stride,
            size_t a_length, size_t b_length)
{
    gemm *true_gemm = NULL;
    *(void **)&true_gemm = dlsym(RTLD_NEXT, "zgemm_");
    if (!true_gemm) {
        exit(TEST_SKIPPED); /* a static BLAS */
    }
    true_gemm(op_a, op_b, rows, columns, depth, alpha, a, a_stride, b, b_stride, beta, c, c_stride,
              a_length, b_length);
    if (++calls == wrong_call) {
        spoil(c, *rows, *columns, *c_stride);
    }
}

/* With X = H, tr(PX) = 2 Re w (N + shift tr(SG)), which tests the sound BLAS's results. */
static fdgpu_status run_all(fdgpu_solver *solver, const fd_pencil *pencil, bool is_complex)
{
    const double complex shift = 0.2 + 0.3 * I;
    const fd_pole_sum sum = {1, &shift, &(double complex){0.5}};
    const fd_shape shape = {pencil->hamiltonian->size, 1, is_complex, pencil->overlap != NULL};
    fd_resolvent result;
    fd_engine *engine = NULL;
    calls = 0;
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, shape, &engine));
    fdgpu_status status = engine->ops->load(engine, pencil, &(fd_loaded){0});
    if (status == FDGPU_OK && pencil->overlap) {
        status = engine->ops->factor(engine, 1, &(double complex){0.1 + 1e-30 * I}, &result);
    }
    if (status == FDGPU_OK) {
        status = engine->ops->evaluate(engine, &sum, &result);
    }
    if (status == FDGPU_OK) {
        double energy = 0;
        CHECK_OK(solver, engine->ops->collect(engine, &sum, &energy));
        CHECK_NEAR(energy, (double)shape.size + creal(shift * result.trace), 1e-9);
    }
    engine->ops->destroy(engine);
    return status;
}

static void spoil_each_product(fdgpu_solver *solver, int size, bool is_complex, bool has_overlap)
{
    uint64_t seed = 4;
    const storage form = {is_complex, FDGPU_CSC, FDGPU_LOWER, 0};
    const square h = graph_hamiltonian(&seed, GRAPH_FULL, size, is_complex, true);
    const square s =
        has_overlap ? graph_overlap(&seed, GRAPH_FULL, size, is_complex) : (square){size, NULL};
    fdgpu_matrix *stored[] = {store(h, form), store(s, form)};
    const fd_pencil pencil = {
        .hamiltonian = stored[0], .overlap = stored[1], .observable = stored[0]};
    wrong_call = 0;
    CHECK_OK(solver, run_all(solver, &pencil, is_complex));
    const int products = calls;
    CHECK(products >= 4);
    for (wrong_call = 1; wrong_call <= products; wrong_call++) {
        test_case("size %d, product %d of %d", size, wrong_call, products);
        CHECK_REFUSED(solver, run_all(solver, &pencil, is_complex), FDGPU_ERROR_NUMERICAL,
                      "wrong matrix product");
    }
    free_stored(stored[0]);
    free_stored(stored[1]);
    free(h.at);
    free(s.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    omp_set_num_threads(1);
    spoil_each_product(solver, 401, false, false);
    spoil_each_product(solver, 402, true, true);  /* S^-1, its tests and a count */
    spoil_each_product(solver, 771, true, false); /* two lanes */
    fdgpu_destroy(solver);
    return 0;
}
