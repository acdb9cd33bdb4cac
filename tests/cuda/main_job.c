/* The main job through the public API on the stand-ins: by both routes, and with memory for only
 * two poles. One H goes up and one P comes down. With a folder as its argument it takes public
 * data. */
#include "support/check.h"
#include "support/devices.h"
#include "support/problem.h"

static const double temperature = 0.03;

typedef struct {
    const char *name;
    const fdgpu_matrix *hamiltonian;
    double mu;
    int poles;
    double electrons; /* expected, as is the band energy, to this slack */
    double band_energy;
    double slack;
} job;

typedef struct {
    bool streams;
    bool two_poles;
} route;

static void check_counts(const standin_control *standin, route way, int poles, int64_t bytes)
{
    const standin_counts counts = standin->counts;
    /* Beside the two matrices, the vectors of the checks cross: a few dozen columns. */
    CHECK(counts.uploaded_bytes > bytes && (double)counts.uploaded_bytes < 1.1 * (double)bytes);
    CHECK(counts.downloaded_bytes > bytes && (double)counts.downloaded_bytes < 1.4 * (double)bytes);
    CHECK(counts.pageable_copies == 0);
    CHECK((way.streams ? counts.streamed_lus : counts.batched_lus) >= poles / 2);
    CHECK((way.streams ? counts.batched_lus : counts.streamed_lus) == 0);
    if (way.streams) {
        CHECK(counts.most_busy_streams == (way.two_poles ? 2 : 4));
    } else {
        CHECK(counts.largest_batch == (way.two_poles ? 2 : (poles + 1) / 2));
    }
}

static void check_route(job work, const fdgpu_table *table, square exact, route way)
{
    test_case("%s, streams %d, two poles %d", work.name, way.streams, way.two_poles);
    standin_control *standin = test_standin();
    const int64_t size = work.hamiltonian->size;
    const int64_t complex_bytes = size * size * (int64_t)sizeof(double complex);
    const int64_t memory = standin->memory;
    setenv("FDGPU_CUDA_BATCHED_LIMIT", way.streams ? "0" : "100000", 1);
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_device(solver, test_device(solver, "cuda")));
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_LU));
    CHECK_OK(solver, fdgpu_set_temperature(solver, temperature));
    CHECK_OK(solver, fdgpu_set_mu(solver, work.mu));
    CHECK_OK(solver, fdgpu_set_table(solver, table));
    fdgpu_matrix *density = NULL;
    CHECK_OK(solver,
             fdgpu_allocate_result(solver, work.hamiltonian, NULL, FDGPU_ENTRIES_ALL, &density));

    standin->counts = (standin_counts){0};
    const int64_t bytes =
        work.hamiltonian->scalar == FDGPU_REAL ? complex_bytes / 2 : complex_bytes;
    if (way.two_poles) { /* the engine's three matrices, and two for each of 2.5 poles */
        standin->memory = standin->live_bytes + 3 * bytes + 5 * complex_bytes;
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve(solver, work.hamiltonian, NULL, density, NULL, &result));
    standin->memory = memory;
    check_counts(standin, way, work.poles, bytes);

    CHECK(result.device == FDGPU_DEVICE_CUDA && result.pole_count == work.poles);
    CHECK(result.density_bound < 1e-6);
    CHECK_NEAR(result.electrons, work.electrons, result.electrons_bound + work.slack);
    CHECK_NEAR(result.band_energy, work.band_energy, result.band_energy_bound + work.slack);
    const square found = to_square(density);
    CHECK_NEAR(overlap_distance(found, exact, (square){0}), 0, result.density_bound);
    free(found.at);
    fdgpu_matrix_free(density);
    fdgpu_destroy(solver);
    CHECK(standin->live_objects == 0);
}

/* The poles come from another handle, so that no copies but the solve's are counted. */
static void check_job(fdgpu_solver *on_cpu, job work, int route_count, const route *routes)
{
    const square h = to_square(work.hamiltonian);
    const spectrum levels = diagonalise(h, (square){0});
    double *occupations = test_array(h.size, sizeof *occupations);
    for (int k = 0; k < h.size; k++) {
        occupations[k] = 1 / (1 + exp(fmin((levels.levels[k] - work.mu) / temperature, 700)));
    }
    const square exact = spectral_sum(levels, occupations);
    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.n = work.poles;
    request.y = 1000;
    fdgpu_table *table = NULL;
    CHECK_OK(on_cpu, fdgpu_table_create(on_cpu, &table));
    CHECK_OK(on_cpu, fdgpu_table_compute(on_cpu, table, &request));
    for (int i = 0; i < route_count; i++) {
        check_route(work, table, exact, routes[i]);
    }
    fdgpu_table_free(table);
    free(exact.at);
    free(occupations);
    free_spectrum(levels);
    free(h.at);
}

static void check_chain(fdgpu_solver *on_cpu, int size, int poles)
{
    static const route routes[] = {{false, false}, {true, false}, {false, true}, {true, true}};
    const double hopping = 2.8;
    const square h = chain(size, hopping);
    fdgpu_matrix *stored = store(h, (storage){false, FDGPU_CSC, FDGPU_LOWER, 0});
    job work = {"the chain", stored, 0, poles, size / 2.0, 0, 1e-12};
    for (int k = 1; k <= size; k++) { /* the paper's closed form */
        const double level = -2 * hopping * cos(k * M_PI / (size + 1));
        work.band_energy += level / (1 + exp(level / temperature));
    }
    check_job(on_cpu, work, 4, routes);
    free_stored(stored);
    free(h.at);
}

/* One route has all the memory, and the other room for two poles. */
static void check_file(fdgpu_solver *on_cpu, const char *folder, job work, bool streams)
{
    const route routes[] = {{!streams, false}, {streams, true}};
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, work.name);
    fdgpu_matrix *hamiltonian = NULL;
    CHECK_OK(on_cpu, fdgpu_read_matrix(on_cpu, path, &hamiltonian));
    work.hamiltonian = hamiltonian;
    check_job(on_cpu, work, 2, routes);
    fdgpu_matrix_free(hamiltonian);
}

int main(int argc, char **argv)
{
    fdgpu_solver *on_cpu = test_solver();
    CHECK_OK(on_cpu, fdgpu_set_device(on_cpu, FDGPU_DEVICE_CPU));
    if (argc > 1) { /* the figures are those of expected.tsv in that folder */
        check_file(on_cpu, argv[1],
                   (job){"copper/H.mtx.gz", NULL, 8.5, 25, 359.15029015207, 1666.1819674041, 1e-9},
                   true);
        check_file(
            on_cpu, argv[1],
            (job){"laplacian_complex/H.mtx", NULL, 2, 24, 66.241668864615, 73.270452607171, 1e-9},
            false);
    } else {
        check_chain(on_cpu, 100, 25);
        check_chain(on_cpu, 101, 26);
    }
    fdgpu_destroy(on_cpu);
    return 0;
}
