/* Where `auto` goes, on stand-ins whose clock is that of a fast or a slow GPU. */
#include "cuda/chains.h"
#include "device/device.h"
#include "support/check.h"
#include "support/devices.h"

static int cancel_at_load(void *user, const char *stage, double fraction)
{
    (void)user;
    (void)fraction;
    return strcmp(stage, "reducing to a band") == 0;
}

/* The device that the plan takes, told by the memory that it counts on. No solve is finished. */
static fdgpu_device planned_device(chains shape)
{
    const chains all = make_chains(shape);
    fdgpu_solver *solver = chain_solver(all, FDGPU_ENGINE_BAND, FDGPU_DEVICE_AUTO);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    CHECK_OK(solver, fdgpu_set_progress(solver, cancel_at_load, NULL));
    test_standin()->counts = (standin_counts){0};
    CHECK(fdgpu_solve_blocks(solver, all.count, all.blocks, &result) == FDGPU_ERROR_CANCELLED);
    const fd_device *gpu = fd_gpu_if_open(solver);
    CHECK(gpu && gpu->is_measured && fdgpu_warning_count(solver) == 0);
    CHECK_NEAR(gpu->gemm_rate / test_standin()->flop_rate, 1, 0.05);
    CHECK_NEAR(gpu->call_seconds / test_standin()->operation_seconds, 1, 0.1);
    const bool has_matrix = gpu->promised > 0;
    fdgpu_destroy(solver);
    free_chains(all);
    return has_matrix ? FDGPU_DEVICE_CUDA : FDGPU_DEVICE_CPU;
}

static void check_plans(standin_control *standin)
{
    const standin_control usual = *standin;
    const chains three = {2000, 3};
    test_case("a fast GPU");
    CHECK(planned_device(three) == FDGPU_DEVICE_CUDA);
    test_case("room for one block of the three");
    standin->memory = 200000000;
    CHECK(planned_device(three) == FDGPU_DEVICE_CPU);
    test_case("slow arithmetic");
    standin->memory = usual.memory;
    standin->flop_rate = 3e10;
    CHECK(planned_device(three) == FDGPU_DEVICE_CPU);
    standin->flop_rate = usual.flop_rate;
}

static fdgpu_device solve(fdgpu_solver *solver, chains all)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve_blocks(solver, all.count, all.blocks, &result));
    check_chains(all, &result);
    return result.device;
}

/* One solve is not worth the GPU's start, but a loop of them is. Then its memory goes elsewhere. */
static void check_loop(standin_control *standin)
{
    test_case("a loop");
    const chains all = make_chains((chains){100, 1});
    fdgpu_solver *solver = chain_solver(all, FDGPU_ENGINE_LU, FDGPU_DEVICE_AUTO);
    CHECK_OK(solver, fdgpu_set_threads(solver, 1));
    int solves = 1;
    while (solve(solver, all) == FDGPU_DEVICE_CPU) {
        CHECK(!fd_gpu_if_open(solver) && ++solves < 50);
    }
    printf("solve %d was the first on the GPU\n", solves);
    CHECK(solves > 2);

    test_case("memory that goes away");
    fdgpu_reset(solver);
    standin->failing_allocation = standin->counts.allocations + 2;
    CHECK(solve(solver, all) == FDGPU_DEVICE_CPU);
    CHECK(fdgpu_warning_count(solver) == 1 && strstr(fdgpu_warning(solver, 0), "CPU took over"));
    CHECK(solve(solver, all) == FDGPU_DEVICE_CPU && fdgpu_warning_count(solver) == 0);
    fdgpu_destroy(solver);
    free_chains(all);
}

int main(void)
{
    standin_control *standin = test_standin();
    check_plans(standin);
    check_loop(standin);
    CHECK(standin->live_objects == 0);
    return 0;
}
