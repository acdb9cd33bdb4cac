/* One wrong result from the BLAS, a register kernel or the GPU's libraries, at places all through a
 * solve. The engine must fail with FDGPU_ERROR_NUMERICAL, unless the entry was never used. */
#include "base/blas.h"
#include "dense/run.h"
#include "device/cpu/band/tile.h"
#include "support/devices.h"

enum { SHIFTS = 3, MOST_TRIES = 100 };

static int64_t own_count, own_wrong;
static int64_t *result_count = &own_count;
static int64_t *wrong_result = &own_wrong;

static void spoil(fd_view result)
{
    if (result.rows > 0 && result.columns > 0 &&
        __atomic_add_fetch(&own_count, 1, __ATOMIC_RELAXED) == own_wrong) {
        *fd_entry(result, result.rows - 1, 0) += 1e-4;
    }
}

/* The linker's --wrap sends the library's calls to these, under names that it reserves. */
// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp)
__typeof__(fd_gemm) __real_fd_gemm, __wrap_fd_gemm;
__typeof__(fd_her2k) __real_fd_her2k, __wrap_fd_her2k;
__typeof__(fd_trsm) __real_fd_trsm, __wrap_fd_trsm;
__typeof__(fd_cholesky) __real_fd_cholesky, __wrap_fd_cholesky;
fd_tile_routine __real_fd_tile_product, __wrap_fd_tile_product;

void __wrap_fd_gemm(double complex alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                    double complex beta, fd_view c)
{
    __real_fd_gemm(alpha, op_a, a, op_b, b, beta, c);
    spoil(c);
}

void __wrap_fd_her2k(double alpha, fd_op op, fd_view a, fd_view b, double beta, fd_view c)
{
    __real_fd_her2k(alpha, op, a, b, beta, c);
    spoil(c);
}

void __wrap_fd_trsm(fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b)
{
    __real_fd_trsm(hand, alpha, op, l, b);
    spoil(b);
}

int64_t __wrap_fd_cholesky(fd_view a)
{
    const int64_t row = __real_fd_cholesky(a);
    spoil(a);
    return row;
}

void __wrap_fd_tile_product(double alpha, const fd_view *a, fd_op op_b, const fd_view *b,
                            bool accumulate, const fd_view *c)
{
    __real_fd_tile_product(alpha, a, op_b, b, accumulate, c);
    spoil(*c);
}
// NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp)

typedef struct {
    int engine, size;
    bool is_complex, has_overlap, has_outputs;
    double cutoff;
} workload;

static fdgpu_status solve(fd_engine *engine, const fd_pencil *pencil, fd_resolvent *results)
{
    static const double complex shifts[SHIFTS] = {-30, 0.1 + 0.1 * I, -0.4 + I};
    static const double complex weights[SHIFTS] = {5, 0.06 - 0.08 * I, I};
    const fd_pole_sum sum = {SHIFTS, shifts, weights};
    FD_TRY(engine->ops->load(engine, pencil, &(fd_loaded){0}));
    FD_TRY(engine->ops->factor(engine, 1, shifts + 1, results + SHIFTS));
    FD_TRY(engine->ops->evaluate(engine, &sum, results));
    return engine->ops->collect(engine, &sum, &(double){0});
}

static fdgpu_status solve_afresh(fdgpu_solver *solver, fd_device *device, workload work,
                                 const fd_pencil *pencil, fd_resolvent *results)
{
    const fd_shape shape = {work.size, 1, work.is_complex, work.has_overlap};
    fd_engine *engine = make_engine(solver, device, work.engine, shape);
    *result_count = 0;
    const fdgpu_status status = solve(engine, pencil, results);
    engine->ops->destroy(engine);
    return status;
}

static void check_workload(fdgpu_solver *solver, fd_device *device, workload work, uint64_t *seed)
{
    const square h = random_hermitian(seed, work.size, work.is_complex, 1);
    const square s =
        work.has_overlap ? random_overlap(seed, work.size, work.is_complex, 1, 5) : (square){0};
    const fd_pencil stored = make_pencil(h, s, work.is_complex);
    fd_pencil pencil = stored;
    pencil.overlap_cutoff = work.cutoff;
    if (!work.has_outputs) {
        pencil.density = pencil.energy_density = NULL;
    }
    fd_resolvent right[SHIFTS + 1];
    fd_resolvent found[SHIFTS + 1];
    *wrong_result = 0;
    CHECK_OK(solver, solve_afresh(solver, device, work, &pencil, right));
    const square p = to_square(stored.density);
    const square w = to_square(stored.energy_density);
    const int64_t count = *result_count;
    const int64_t tries = fd_least(count, MOST_TRIES);
    int caught = 0;
    for (int64_t attempt = 0; attempt < tries; attempt++) {
        *wrong_result = 1 + attempt * count / tries;
        test_case("engine %d, size %d, result %d", work.engine, work.size, (int)*wrong_result);
        const fdgpu_status status = solve_afresh(solver, device, work, &pencil, found);
        if (status != FDGPU_OK) {
            CHECK_REFUSED(solver, status, FDGPU_ERROR_NUMERICAL, "computes wrongly");
            caught++;
            continue;
        }
        for (int i = 0; i <= SHIFTS; i++) {
            CHECK_NEAR(i < SHIFTS ? cabs(found[i].trace - right[i].trace) : 0, 0, 1e-7);
            CHECK_NEAR(cabs(found[i].log_determinant - right[i].log_determinant), 0, 1e-7);
        }
        CHECK_NEAR(largest_difference(stored.density, p), 0, 1e-7);
        CHECK_NEAR(largest_difference(stored.energy_density, w), 0, 1e-7);
    }
    printf("engine %d, size %d: %d results, %d spoilt, %d caught\n", work.engine, work.size,
           (int)count, (int)tries, caught);
    CHECK(caught > tries / 3);
    *wrong_result = 0;
    free_pencil(stored);
    double complex *const arrays[] = {h.at, s.at, p.at, w.at};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]);
    }
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = test_solver();
    fd_device *device = open_test_device(solver, argc, argv);
    const int large = device->is_host ? 161 : 20; /* the host's small systems use no library */
    const workload workloads[] = {
        {0, 12, true, true, true, 0},      {0, 12, false, true, true, 0.4},
        {0, large, false, false, true, 0}, {0, large, true, false, false, 0},
        {1, 100, false, true, true, 0},    {1, 70, true, false, true, 0},
        {1, 70, false, true, false, 0.4}};
    if (!device->is_host) {
        result_count = &test_standin()->counts.results;
        wrong_result = &test_standin()->wrong_result;
    }
    uint64_t seed = 8;
    for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++) {
        check_workload(solver, device, workloads[i], &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
