/* What the band engine asks of the GPU, counted by the stand-ins: each matrix crosses once, little
 * else does, and the host waits a number of times that does not grow with N. */
#include "device/band_ops.h"
#include "engines/engine.h"
#include "kernels/probe.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/matrices.h"

enum { SHIFTS = 3 };

static const double complex shifts[SHIFTS] = {-3, 0.1 * I, 0.2 + I};
static const double complex weights[SHIFTS] = {1, 0.1, I};

/* Returns the counts since the last call. */
static standin_counts take_counts(void)
{
    const standin_counts counts = test_standin()->counts;
    test_standin()->counts = (standin_counts){0};
    return counts;
}

/* Beside H and a panel, a probe goes up and comes down for A, for B and, with an S, for H. */
static void check_load(fd_engine *engine, const fd_pencil *pencil, int64_t b, int64_t column_bytes)
{
    CHECK_OK(engine->solver, engine->ops->load(engine, pencil, &(fd_loaded){0}));
    const standin_counts counts = take_counts();
    const int64_t probes = 2 + engine->shape.has_overlap;
    CHECK(counts.uploads == 2 + probes && counts.downloads == probes);
    CHECK(counts.uploaded_bytes == test_standin()->large_bytes + (b + probes) * column_bytes);
    CHECK(counts.downloaded_bytes == probes * FD_PROBE_COLUMNS * column_bytes);
    CHECK(counts.synchronisations <= 2 + 2 * probes && counts.allocations == 0);
}

static void check_sweeps(fd_engine *engine, const fd_pole_sum *sum)
{
    fd_resolvent results[SHIFTS];
    bool definite = false;
    CHECK_OK(engine->solver, engine->ops->is_definite(engine, -3, FD_BELOW_SPECTRUM, &definite));
    CHECK_OK(engine->solver, engine->ops->factor(engine, 2, shifts + 1, results));
    CHECK_OK(engine->solver, engine->ops->evaluate(engine, sum, results));
    const standin_counts counts = take_counts();
    CHECK(definite && counts.largest_batch == (engine->shape.is_complex ? SHIFTS : 0) &&
          counts.allocations == 0);
    CHECK(counts.uploads == 3 && counts.downloads == 3 && counts.synchronisations == 6);
    CHECK(counts.uploaded_bytes == (3 + SHIFTS) * (int64_t)sizeof *shifts);
    CHECK(counts.downloaded_bytes == (int64_t)sizeof(double) * (3 + SHIFTS) * FD_SUMMARY_SIZE);
}

/* Each matrix takes its weights up, its summaries down, and a probe or two. */
static void check_collect(fd_engine *engine, const fd_pole_sum *sum, int64_t matrices,
                          int64_t column_bytes)
{
    double observable = 0;
    CHECK_OK(engine->solver, engine->ops->collect(engine, sum, &observable));
    const standin_counts counts = take_counts();
    const int64_t probes = 1 + engine->shape.has_overlap;
    CHECK(counts.downloads == matrices * (2 + probes) && counts.uploads == matrices * (1 + probes));
    CHECK(counts.downloaded_bytes ==
          matrices * (test_standin()->large_bytes + probes * FD_PROBE_COLUMNS * column_bytes +
                      (int64_t)sizeof(double) * SHIFTS * FD_SUMMARY_SIZE));
    CHECK(counts.uploaded_bytes <=
          matrices * (probes * column_bytes + (int64_t)sizeof *weights * 2 * SHIFTS));
    CHECK(counts.synchronisations <= matrices * (4 + 2 * probes) && counts.allocations == 0);
    CHECK(matrices > 0 || counts.calls == 0);
}

static void check_size(fdgpu_solver *solver, fd_device *device, fd_shape shape, uint64_t *seed)
{
    test_case("size %d, complex %d", (int)shape.size, shape.is_complex);
    const storage form = {shape.is_complex, FDGPU_DENSE, FDGPU_FULL, 0};
    const square h = random_hermitian(seed, (int)shape.size, shape.is_complex, 1);
    const square s =
        shape.has_overlap ? random_overlap(seed, h.size, shape.is_complex, 1, 2) : (square){0};
    fdgpu_matrix *stored[] = {store(h, form), store(s, form), store(h, form), store(h, form)};
    fd_pencil pencil = {stored[0], stored[1], NULL, stored[2], stored[3], false, false};
    const fd_pole_sum sum = {SHIFTS, shifts, weights};
    const int64_t column_bytes = shape.size * fd_width(shape.is_complex) * (int64_t)sizeof(double);
    const int64_t b = device->band->blocking(device, shape.size, shape.is_complex).half_bandwidth;
    test_standin()->large_bytes = shape.size * column_bytes;

    fd_engine *engine = NULL;
    fd_resolvent results[SHIFTS];
    double ignored = 0;
    CHECK_OK(solver, fd_band_engine.create(solver, device, shape, &engine));
    CHECK_OK(solver, fd_band_engine.load(engine, &pencil, &(fd_loaded){0}));
    CHECK_OK(solver, fd_band_engine.evaluate(engine, &sum, results));
    CHECK_OK(solver, fd_band_engine.collect(engine, &sum, &ignored));
    take_counts();
    pencil.same_overlap = true;
    for (int matrices = 2; matrices >= 0; matrices -= 2) {
        check_load(engine, &pencil, b, column_bytes);
        check_sweeps(engine, &sum);
        check_collect(engine, &sum, matrices, column_bytes);
        pencil.density = pencil.energy_density = NULL;
    }
    fd_band_engine.destroy(engine);
    for (size_t i = 0; i < sizeof stored / sizeof *stored; i++) {
        free_stored(stored[i]);
    }
    free(h.at);
    free(s.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    fd_device *device = NULL;
    CHECK_OK(solver, fd_device_open(solver, test_device(solver, "cuda"), &device));
    uint64_t seed = 2;
    check_size(solver, device, (fd_shape){40, 1, true, false}, &seed);
    check_size(solver, device, (fd_shape){70, 1, true, true}, &seed);
    check_size(solver, device, (fd_shape){330, 1, false, true}, &seed);
    fdgpu_destroy(solver);
    CHECK(test_standin()->live_objects == 0);
    return 0;
}
