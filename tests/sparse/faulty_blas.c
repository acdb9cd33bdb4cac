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

static fdgpu_status run_all(fdgpu_solver *solver, const fd_pencil *pencil, bool is_complex)
{
    const double complex shifts[] = {0.1 + 1e-30 * I, 0.2 + 0.3 * I};
    const fd_shape shape = {pencil->hamiltonian->size, 1, is_complex, true};
    fd_resolvent result;
    fd_engine *engine = NULL;
    calls = 0;
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, shape, &engine));
    fdgpu_status status = engine->ops->load(engine, pencil, &(fd_loaded){0});
    if (status == FDGPU_OK) {
        status = engine->ops->factor(engine, 1, shifts, &result);
    }
    if (status == FDGPU_OK) {
        status = engine->ops->evaluate(engine, &(fd_pole_sum){1, shifts + 1, shifts + 1}, &result);
    }
    engine->ops->destroy(engine);
    return status;
}

int main(void)
{
    enum { SIZE = 200 };
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 4;
    omp_set_num_threads(1);
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        const storage form = {is_complex, FDGPU_CSC, FDGPU_LOWER, 0};
        const square h = graph_hamiltonian(&seed, GRAPH_FULL, SIZE, is_complex, true);
        const square s = graph_overlap(&seed, GRAPH_FULL, SIZE, is_complex);
        fdgpu_matrix *stored[] = {store(h, form), store(s, form)};
        const fd_pencil pencil = {.hamiltonian = stored[0], .overlap = stored[1]};
        wrong_call = 0;
        CHECK_OK(solver, run_all(solver, &pencil, is_complex));
        const int products = calls;
        CHECK(products >= 4);
        for (wrong_call = 1; wrong_call <= products; wrong_call++) {
            test_case("product %d of %d, complex %d", wrong_call, products, is_complex);
            CHECK_REFUSED(solver, run_all(solver, &pencil, is_complex), FDGPU_ERROR_NUMERICAL,
                          "wrong matrix product");
        }
        free_stored(stored[0]);
        free_stored(stored[1]);
        free(h.at);
        free(s.at);
    }
    fdgpu_destroy(solver);
    return 0;
}
