/* Every public call, from a host that traps every exception, rounds upward and flushes denormal
 * numbers, on both of its threads. Since even an inexact result traps, any arithmetic that the
 * library did in the host's environment would end the test. */
#include <fenv.h>
#include <omp.h>
#include <unistd.h>
#ifdef __SSE2__
#include <pmmintrin.h>
#endif

#include "hosts/models.h"

enum { THREADS = 2, SIZE = 200 };

/* The flags that are raised, and all the controls. */
static uint64_t environment(void)
{
    uint64_t vector_unit = 0;
#ifdef __SSE2__
    vector_unit = _mm_getcsr();
#endif
    return vector_unit << 48 ^ (uint64_t)fegetround() << 24 ^ (uint64_t)fegetexcept() << 8 ^
           (uint64_t)fetestexcept(FE_ALL_EXCEPT);
}

static bool traps;
static uint64_t hosts_environment;

static void turn_thread_hostile(void)
{
    fesetenv(FE_DFL_ENV);
    fesetround(FE_UPWARD);
    if (traps) {
        feenableexcept(FE_ALL_EXCEPT);
    } else {
        feraiseexcept(FE_DIVBYZERO); /* the host's own flags must stay */
    }
#ifdef __SSE2__
    _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
}

static void turn_hostile(void)
{
#pragma omp parallel num_threads(THREADS)
    turn_thread_hostile();
    hosts_environment = environment();
}

static void check_and_relax(void)
{
    uint64_t found[THREADS] = {0};
#pragma omp parallel num_threads(THREADS)
    {
        found[omp_get_thread_num()] = environment();
        fesetenv(FE_DFL_ENV);
    }
    CHECK(found[0] == hosts_environment);
    CHECK(found[1] == hosts_environment);
}

/* The arguments must need no arithmetic. */
#define HOSTILE(expected, call)                                                                    \
    do {                                                                                           \
        test_case("%s", #call);                                                                    \
        turn_hostile();                                                                            \
        const fdgpu_status status = (call);                                                        \
        check_and_relax();                                                                         \
        CHECK(status == (expected));                                                               \
    } while (0)
#define PASSES(call) HOSTILE(FDGPU_OK, call)
#define REFUSES(call) HOSTILE(FDGPU_ERROR_ARGUMENT, call)

static int check_callbacks_environment(void *calls, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    ++*(int *)calls;
    CHECK(environment() == hosts_environment);
    return 0;
}

static void check_options(fdgpu_solver *solver)
{
    static const double nan = NAN;
    REFUSES(fdgpu_set_temperature(solver, nan));
    REFUSES(fdgpu_set_spin_degeneracy(solver, nan));
    REFUSES(fdgpu_set_overlap_cutoff(solver, nan));
    REFUSES(fdgpu_set_mu(solver, nan));
    REFUSES(fdgpu_set_electrons(solver, nan));
    REFUSES(fdgpu_set_group_electrons(solver, 1, &nan));
    REFUSES(fdgpu_set_tolerance(solver, nan));
    PASSES(fdgpu_set_temperature(solver, 0.03));
    PASSES(fdgpu_set_tolerance(solver, 1e-7));
    PASSES(fdgpu_set_pole_count(solver, 20));
    PASSES(fdgpu_set_smearing(solver, FDGPU_SMEARING_FERMI));
    PASSES(fdgpu_set_engine(solver, FDGPU_ENGINE_LU));
    PASSES(fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    PASSES(fdgpu_set_gpu(solver, 1));
    PASSES(fdgpu_set_stream(solver, NULL));
    PASSES(fdgpu_set_threads(solver, THREADS));
    PASSES(fdgpu_set_team(solver, NULL));
}

static void check_solves(fdgpu_engine engine)
{
    const ring r = make_ring(SIZE, engine, THREADS);
    const fdgpu_block block = ring_block(r);
    fdgpu_result result = FDGPU_RESULT_INIT;
    int calls = 0;
    PASSES(fdgpu_set_progress(r.solver, check_callbacks_environment, &calls));
    PASSES(fdgpu_solve(r.solver, r.hamiltonian, r.overlap, r.density, NULL, &result));
    check_ring_result(r, &result);
    CHECK(calls > 0);
    PASSES(fdgpu_set_electrons(r.solver, result.electrons));
    PASSES(fdgpu_solve_blocks(r.solver, 1, &block, &result));
    PASSES(fdgpu_group_result(r.solver, 0, &result));
    check_ring_result(r, &result);
    fdgpu_matrix *w = NULL;
    const fdgpu_entries entries =
        engine == FDGPU_ENGINE_SPARSE ? FDGPU_ENTRIES_PATTERN : FDGPU_ENTRIES_ALL;
    PASSES(fdgpu_allocate_result(r.solver, r.hamiltonian, r.overlap, entries, &w));
    PASSES(fdgpu_energy_density(r.solver, 1, &w));
    if (engine == FDGPU_ENGINE_BAND) {
        double distance = 0;
        PASSES(fdgpu_distance(r.solver, w, r.density, r.overlap, &distance));
        PASSES(fdgpu_diagonalise(r.solver, 1, &block, &result));
        check_ring_result(r, &result);
    }
    r.hamiltonian->values[1] = NAN;
    HOSTILE(FDGPU_ERROR_INPUT, fdgpu_solve_blocks(r.solver, 1, &block, &result));
    PASSES((fdgpu_reset(r.solver), fdgpu_matrix_free(w), FDGPU_OK));
    free_ring(r);
}

static fdgpu_table *check_poles(fdgpu_solver *solver)
{
    fdgpu_table *table = NULL;
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
    fdgpu_pole_request request = {sizeof request, .n = 10, .y = 100};
    PASSES(fdgpu_table_create(solver, &table));
    PASSES(fdgpu_table_compute(solver, table, &request));
    PASSES(fdgpu_table_compute_decades(solver, table, 4));
    PASSES(fdgpu_table_get(solver, table, 0, &set));
    PASSES(fdgpu_certify(solver, &set, &certificate));
    CHECK(certificate.optimal);
    double residual = 0;
    PASSES(fdgpu_residual(solver, &set, 1, &(double){0.3}, &residual));
    REFUSES(fdgpu_residual(solver, &set, 1, &(double){NAN}, &residual));
    PASSES(fdgpu_table_append(solver, table, &set));
    PASSES(fdgpu_set_table(solver, table));
    request.y = NAN;
    REFUSES(fdgpu_table_compute(solver, table, &request));
    return table;
}

static void check_files(fdgpu_solver *solver, const fdgpu_table *table)
{
    double *values = test_array((int64_t)SIZE * SIZE, sizeof *values);
    for (int j = 0; j < SIZE; j++) {
        for (int i = 0; i < SIZE; i++) {
            values[i + j * SIZE] = (i == j ? 1e-310 : 1.0) / (i + j + 1);
        }
    }
    const fdgpu_matrix matrix = fdgpu_dense(FDGPU_REAL, SIZE, values, SIZE);
    fdgpu_output *outputs[2];
    PASSES(fdgpu_output_open(solver, "arithmetic.mtx", &outputs[0]));
    PASSES(fdgpu_output_open(solver, "arithmetic.txt.gz", &outputs[1]));
    PASSES(fdgpu_write_matrix(solver, outputs[0], &matrix, NULL));
    PASSES(fdgpu_write_table(solver, outputs[1], table));
    PASSES(fdgpu_output_write(solver, outputs[1], "\n", 1));
    PASSES(fdgpu_output_commit(solver, 2, outputs));
    PASSES((fdgpu_output_free(outputs[0]), fdgpu_output_free(outputs[1]), FDGPU_OK));

    fdgpu_matrix *matrix_read = NULL;
    fdgpu_table *table_read = NULL;
    char path[256];
    PASSES(fdgpu_read_matrix(solver, "arithmetic.mtx", &matrix_read));
    for (int k = 0; k < SIZE * SIZE; k++) {
        CHECK(matrix_read->values[k] == values[k]);
    }
    PASSES(fdgpu_find_table(solver, "arithmetic.txt.gz", path, sizeof path));
    PASSES(fdgpu_read_table(solver, path, &table_read));
    CHECK(fdgpu_table_count(table_read) == fdgpu_table_count(table));
    CHECK(unlink("arithmetic.mtx") == 0 && unlink(path) == 0);
    fdgpu_table_free(table_read);
    fdgpu_matrix_free(matrix_read);
    free(values);
}

/* Workers that the library starts must have what the host's own would have inherited. */
static void check_new_workers(void)
{
    test_case("workers that begin within a call");
    omp_pause_resource_all(omp_pause_hard); /* under scripts/try-blas there are some already */
    const ring r = make_ring(SIZE, FDGPU_ENGINE_BAND, THREADS);
    fdgpu_result result = FDGPU_RESULT_INIT;
    turn_thread_hostile();
    hosts_environment = environment();
    const fdgpu_status status = fdgpu_solve(r.solver, r.hamiltonian, NULL, NULL, NULL, &result);
    check_and_relax();
    CHECK_OK(r.solver, status);
    free_ring(r);
}

int main(int argc, char **argv)
{
    traps = argc > 1 && strcmp(argv[1], "traps") == 0;
    check_new_workers();
    fdgpu_solver *solver = NULL;
    PASSES(fdgpu_create(&solver));
    check_options(solver);
    for (fdgpu_engine engine = FDGPU_ENGINE_LU; engine <= FDGPU_ENGINE_SPARSE; engine++) {
        check_solves(engine);
    }
    fdgpu_table *table = check_poles(solver);
    check_files(solver, table);
    char text[256];
    PASSES(fdgpu_device_describe(solver, FDGPU_DEVICE_CPU, text, sizeof text));
    if (traps) {
        double difference = 0;
        PASSES(fdgpu_device_test(solver, FDGPU_DEVICE_CPU, &difference));
    }
    PASSES((fdgpu_table_free(table), fdgpu_destroy(solver), FDGPU_OK));
    return 0;
}
