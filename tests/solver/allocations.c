/* Fails each host allocation of a whole job in turn: no crash, no leak, and the handle recovers.
 * Then shows that a second solve with a new H allocates nothing large. */
#include "solver/heap.h"
#include "solver/route.h"
#include "support/problem.h"
#include "support/random.h"

#define TRY(call) status = status == FDGPU_OK ? (call) : status

static fdgpu_status make_other_poles(fdgpu_solver *solver)
{
    fdgpu_table *table = NULL;
    fdgpu_status status = fdgpu_table_create(solver, &table);
    for (fdgpu_method method = FDGPU_METHOD_STEP; method <= FDGPU_METHOD_CHEBYSHEV; method++) {
        const fdgpu_pole_request request = {
            sizeof request, method, 8, 40, 0, method == FDGPU_METHOD_STEP};
        TRY(fdgpu_table_compute(solver, table, &request));
    }
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
    double residual = 0;
    TRY(fdgpu_table_compute_decades(solver, table, 4));
    TRY(fdgpu_table_get(solver, table, 0, &set));
    TRY(fdgpu_certify(solver, &set, &certificate));
    TRY(fdgpu_residual(solver, &set, 1, &(double){2}, &residual));
    fdgpu_table_free(table);
    return status;
}

/* Files, tables, a search and a check. Gives the band energy. */
static fdgpu_status run_job(fdgpu_solver *solver, route way, const char *path,
                            const fdgpu_matrix *const pencil[2], double *energy)
{
    fdgpu_status status = FDGPU_OK;
    fdgpu_output *outputs[2] = {NULL};
    fdgpu_matrix *matrices[3] = {NULL};
    fdgpu_table *tables[2] = {NULL};
    fdgpu_result result = FDGPU_RESULT_INIT;
    const fdgpu_pole_request request = {sizeof request, FDGPU_METHOD_MINIMAX, 0, 400, 1e-6, 0};
    TRY(fdgpu_set_engine(solver, way.engine));
    TRY(fdgpu_set_device(solver, way.device));
    TRY(way.engine == FDGPU_ENGINE_LU ? make_other_poles(solver) : FDGPU_OK);
    TRY(fdgpu_table_create(solver, &tables[0]));
    TRY(fdgpu_table_compute(solver, tables[0], &request));
    TRY(fdgpu_output_open(solver, path, &outputs[0]));
    TRY(fdgpu_write_table(solver, outputs[0], tables[0]));
    TRY(fdgpu_output_commit(solver, 1, &outputs[0]));
    TRY(fdgpu_read_table(solver, path, &tables[1]));
    TRY(fdgpu_output_open(solver, path, &outputs[1]));
    TRY(fdgpu_write_matrix(solver, outputs[1], pencil[0], NULL));
    TRY(fdgpu_output_commit(solver, 1, &outputs[1]));
    TRY(fdgpu_read_matrix(solver, path, &matrices[0]));
    for (int i = 1; i < 3; i++) {
        TRY(fdgpu_allocate_result(solver, pencil[0], pencil[1], FDGPU_ENTRIES_PATTERN,
                                  &matrices[i]));
    }
    const fdgpu_block block = {sizeof block, 1,           matrices[0], pencil[1],
                               pencil[1],    matrices[1], matrices[2]};
    double distance = 0;
    TRY(fdgpu_diagonalise(solver, 1, &block, &result));
    TRY(fdgpu_distance(solver, matrices[1], matrices[2], pencil[1], &distance));
    TRY(fdgpu_set_table(solver, tables[1]));
    TRY(fdgpu_set_mu(solver, 0));
    TRY(fdgpu_solve_blocks(solver, 1, &block, &result));
    TRY(fdgpu_set_tolerance(solver, 1e-6));
    TRY(fdgpu_set_electrons(solver, 10.5));
    TRY(fdgpu_solve_blocks(solver, 1, &block, &result));
    *energy = result.band_energy;
    for (int i = 0; i < 2; i++) {
        fdgpu_output_free(outputs[i]);
        fdgpu_table_free(tables[i]);
    }
    for (int i = 0; i < 3; i++) {
        fdgpu_matrix_free(matrices[i]);
    }
    return status;
}

static void fail_each_allocation(route way, const char *path, const fdgpu_matrix *const pencil[2])
{
    double expected = NAN;
    long allocations = 0;
    for (long failing = 0; failing <= allocations; failing++) {
        test_case("allocation %ld fails", failing);
        watch_heap(failing);
        fdgpu_solver *solver = NULL;
        double energy = expected;
        fdgpu_status status = fdgpu_create(&solver);
        TRY(run_job(solver, way, path, pencil, &energy));
        if (status != FDGPU_OK && solver) {
            CHECK_REFUSED(solver, status, FDGPU_ERROR_MEMORY, "memory");
            CHECK_OK(solver, run_job(solver, way, path, pencil, &energy));
        }
        fdgpu_destroy(solver);
        const heap_use use = stop_watching();
        expected = failing == 0 ? energy : expected;
        allocations = failing == 0 ? use.allocations : allocations;
        CHECK(use.live == 0 && use.has_failed == (failing > 0));
        CHECK_NEAR(energy, expected, 1e-4);
    }
    printf("%ld allocations failed in turn\n", allocations);
    CHECK(allocations > 30);
    remove(path);
}

static void check_second_solve(route way, uint64_t *seed)
{
    enum { SIZE = 400 };
    test_case("a second solve");
    const storage form = {.layout = way.engine == FDGPU_ENGINE_SPARSE ? FDGPU_CSC : FDGPU_DENSE};
    const square h = random_hermitian(seed, SIZE, false, 0.05);
    const square s = chain(SIZE, 0.2);
    for (int i = 0; i < SIZE; i++) {
        AT(s, i, i) = 1;
    }
    fdgpu_matrix *stored[] = {store(h, form), store(s, form), store(h, form), store(h, form)};
    fdgpu_solver *solver = solver_on(way);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.2));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-4));
    size_t largest[2];
    for (int solve = 0; solve < 2; solve++) {
        stored[0]->values[0] += 1e-3;
        watch_heap(0);
        CHECK_OK(solver, fdgpu_solve(solver, stored[0], stored[1], stored[2], stored[3], &result));
        largest[solve] = stop_watching().largest;
    }
    printf("the largest allocation is %zu bytes, and then %zu\n", largest[0], largest[1]);
    CHECK(largest[0] > sizeof(double) * SIZE * SIZE / 4 && largest[1] <= sizeof(double) * SIZE * 8);
    CHECK(result.pole_seconds == 0);
    fdgpu_destroy(solver);
    for (int i = 0; i < 4; i++) {
        free_stored(stored[i]);
    }
    free(h.at);
    free(s.at);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    uint64_t seed = 6;
    const storage form = {.layout = FDGPU_CSC, .triangle = FDGPU_LOWER};
    const square h = random_hermitian(&seed, 24, false, 0.2);
    const square s = random_overlap(&seed, 24, false, 0.2, 2);
    fdgpu_matrix *pencil[] = {store(h, form), store(s, form)};
    char path[64];
    snprintf(path, sizeof path, "allocations_%s_%s.gz", argv[1], argv[2]);
    fail_each_allocation(way, path, (const fdgpu_matrix *const *)pencil);
    check_second_solve(way, &seed);
    free_stored(pencil[0]);
    free_stored(pencil[1]);
    free(h.at);
    free(s.at);
    return 0;
}
