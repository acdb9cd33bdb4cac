/* What a solve with an electron count asks of the GPU, counted by the stand-ins.
 *
 *     counts                               the checks
 *     counts N BLOCKS [overlap] [gpu]      one row of the table in docs/gpu.md
 */
#include "cuda/chains.h"
#include "support/check.h"
#include "support/devices.h"

typedef struct {
    standin_counts opening, first, second;
} tally;

static standin_counts take_counts(void)
{
    const standin_counts counts = test_standin()->counts;
    test_standin()->counts = (standin_counts){0};
    return counts;
}

static standin_counts solve(fdgpu_solver *solver, chains all)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve_blocks(solver, all.count, all.blocks, &result));
    const standin_counts counts = take_counts();
    if (all.is_on_gpu) {
        test_host()->copy(all.host[CHAIN_P], all.gpu[CHAIN_P], all.bytes, NULL);
        test_host()->wait(NULL);
        take_counts();
    }
    check_chains(all, &result);
    CHECK(counts.pageable_copies == 0);
    return counts;
}

static void print(const char *name, standin_counts counts)
{
    printf(
        "  %-7s %5lld operations (%lld launches), %lld calls in all, %lld waits; %.3g MB up, %.3g "
        "down; %.3g Gflop in libraries, %.3g in kernels; %.3g MB on the GPU, %.3g pinned\n",
        name, (long long)counts.operations, (long long)counts.launches, (long long)counts.calls,
        (long long)counts.synchronisations, 1e-6 * (double)counts.uploaded_bytes,
        1e-6 * (double)counts.downloaded_bytes, 1e-9 * (double)counts.library_flops,
        1e-9 * (double)counts.kernel_flops, 1e-6 * (double)counts.peak_bytes,
        1e-6 * (double)counts.peak_pinned_bytes);
}

/* A tolerance of 0 is the default one, and then there is no second solve. */
static tally count(chains shape, double tolerance)
{
    test_case("N = %d, %d blocks, overlap %d, on the GPU %d", shape.size, shape.count,
              shape.has_overlap, shape.is_on_gpu);
    const chains all = make_chains(shape);
    fdgpu_solver *solver =
        chain_solver(all, all.count > 1 ? FDGPU_ENGINE_LU : FDGPU_ENGINE_BAND, FDGPU_DEVICE_CUDA);
    CHECK_OK(solver, tolerance > 0 ? fdgpu_set_tolerance(solver, tolerance) : FDGPU_OK);
    take_counts();
    test_device(solver, "cuda");
    tally counted = {.opening = take_counts()};
    counted.first = solve(solver, all);
    printf("N = %d, %d blocks\n", all.size, all.count);
    print("opening", counted.opening);
    print("first", counted.first);
    if (tolerance > 0) {
        counted.second = solve(solver, all);
        print("second", counted.second);
        CHECK(counted.second.allocations == 0);
    }
    fdgpu_destroy(solver);
    free_chains(all);
    return counted;
}

/* Seven operations reduce a panel, and the way back takes fewer than four for each. N = 4000 itself
 * is too slow for every run, and is left to the table. */
static void check_band(void)
{
    enum { NARROW = 128, WIDE = 512, EACH_PANEL = 11, EACH_STRIP = 20 };
    const tally narrow = count((chains){NARROW, 1, true, true}, 1e-3);
    const tally wide = count((chains){WIDE, 1, true, true}, 1e-3);
    const int64_t more = wide.second.operations - narrow.second.operations;
    const int allowed = (WIDE - NARROW) / 96 * EACH_STRIP + (WIDE - NARROW) / 32 * EACH_PANEL;
    const int to_4000 = 2 * EACH_STRIP + (4000 - WIDE) / 32 * EACH_PANEL;
    CHECK(more <= allowed);
    CHECK(wide.first.operations + to_4000 < 2000);
    CHECK(wide.second.synchronisations <= narrow.second.synchronisations);
    CHECK(wide.first.uploaded_bytes + wide.first.downloaded_bytes <
          (int64_t)sizeof(double) * WIDE * WIDE / 4);
}

static void check_blocks(bool is_on_gpu)
{
    const tally few = count((chains){8, 2, true, is_on_gpu}, 1e-4);
    const tally many = count((chains){8, 40, true, is_on_gpu}, 1e-4);
    CHECK(many.first.operations == few.first.operations);
    CHECK(many.second.calls == few.second.calls);
}

int main(int argc, char **argv)
{
    test_standin()->memory = 40000000000;
    if (argc < 3) {
        check_band();
        check_blocks(false);
        check_blocks(true);
        return 0;
    }
    chains shape = {(int)strtol(argv[1], NULL, 10), (int)strtol(argv[2], NULL, 10)};
    for (int i = 3; i < argc; i++) {
        shape.has_overlap |= strcmp(argv[i], "overlap") == 0;
        shape.is_on_gpu |= strcmp(argv[i], "gpu") == 0;
    }
    CHECK(shape.size > 1 && shape.count > 0);
    CHECK(count(shape, 0).first.operations <= 2000 || shape.size > 4000);
    return 0;
}
