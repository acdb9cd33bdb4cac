/* Fails each device allocation in turn, then each call of the runtime, cuBLAS and cuSOLVER. Every
 * failure must be reported, leak nothing, and leave the device fit for the next problem. */
#include "device/plugin.h"
#include "engines/trial/trial.h"
#include "support/check.h"
#include "support/devices.h"

typedef struct {
    const fd_engine_ops *ops; /* NULL to open the device and no more */
    fd_shape shape;
    int64_t batched_limit;
} workload;

/* Returns whether the work got as far as the failure. */
static bool check_failure(standin_control *standin, workload work, bool of_allocation,
                          int64_t index)
{
    test_case("size %d, limit %d: %s %d", (int)work.shape.size, (int)work.batched_limit,
              of_allocation ? "allocation" : "call", (int)index);
    fdgpu_solver *solver = test_solver();
    fd_device *device = NULL;
    double difference = 0;
    if (work.ops) {
        CHECK_OK(solver, fd_plugin_open(solver, &device));
        device->batched_limit = work.batched_limit;
    }
    standin->counts = (standin_counts){0};
    *(of_allocation ? &standin->failing_allocation : &standin->failing_call) = index;
    const fdgpu_status status =
        work.ops ? fd_run_trial(solver, device, work.ops, work.shape, &difference)
                 : fd_plugin_open(solver, &device);
    const bool failed =
        index <= (of_allocation ? standin->counts.allocations : standin->counts.calls);
    standin->failing_allocation = standin->failing_call = 0;
    if (!failed) {
        CHECK_OK(solver, status);
    } else if (of_allocation) {
        CHECK_REFUSED(solver, status, FDGPU_ERROR_MEMORY, "the GPU is out of memory");
    } else {
        CHECK(status == FDGPU_ERROR_DEVICE || status == FDGPU_ERROR_MEMORY);
        CHECK(strstr(fdgpu_message(solver), "failed on the GPU"));
    }
    if (work.ops && (of_allocation || index % 8 == 0)) {
        CHECK_OK(solver, fd_run_trial(solver, device, work.ops, work.shape, &difference));
    }
    CHECK_NEAR(difference, 0, 1e-12);
    if (device) {
        device->close(device);
    }
    fdgpu_destroy(solver);
    CHECK(standin->live_objects == 0 && standin->live_bytes == 0);
    return failed;
}

/* Too little memory for the first-use check is no verdict on the GPU. */
static void check_memory_that_comes_free(standin_control *standin)
{
    fdgpu_solver *solver = test_solver();
    char text[256];
    const int64_t memory = standin->memory;
    standin->memory = 5000;
    CHECK_REFUSED(solver, fdgpu_device_describe(solver, FDGPU_DEVICE_CUDA, text, sizeof text),
                  FDGPU_ERROR_MEMORY, "MB is free");
    standin->memory = memory;
    CHECK_OK(solver, fdgpu_device_describe(solver, FDGPU_DEVICE_CUDA, text, sizeof text));
    fdgpu_destroy(solver);
    CHECK(standin->live_objects == 0);
}

int main(void)
{
    standin_control *standin = test_standin();
    const workload workloads[] = {{NULL, {0, 0, false, false}, 0},
                                  {&fd_lu_engine, {6, 1, false, true}, 100},
                                  {&fd_lu_engine, {6, 2, true, false}, 0},
                                  {&fd_lu_engine, {3, 2, false, true}, 100},
                                  {&fd_band_engine, {5, 1, false, true}, 0}};
    for (size_t i = 0; i < 2 * (sizeof workloads / sizeof *workloads); i++) {
        int64_t index = 1;
        while (check_failure(standin, workloads[i / 2], i % 2, index)) {
            index++;
        }
        printf("workload %zu: %d %s\n", i / 2, (int)index - 1, i % 2 ? "allocations" : "calls");
        CHECK(index > 1);
    }
    check_memory_that_comes_free(standin);
    return 0;
}
