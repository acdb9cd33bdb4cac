/* A GPU that is absent, or that computes wrongly, is refused with the reason. */
#include <dlfcn.h>

#include "device/plugin.h"
#include "support/check.h"
#include "support/devices.h"

static void check_refusal(standin_control *standin, fdgpu_status of_test, const char *words)
{
    test_case("%s, %s", words, standin->wrong_routine ? standin->wrong_routine : "nothing wrong");
    fdgpu_solver *solver = test_solver();
    char text[256];
    double difference = 0;
    CHECK_REFUSED(solver, fdgpu_device_describe(solver, FDGPU_DEVICE_CUDA, text, sizeof text),
                  FDGPU_ERROR_DEVICE, words);
    CHECK(standin->live_objects == 0);
    /* `auto` goes on without a faulty GPU or a broken plug-in, but not in silence. */
    CHECK(fdgpu_warning_count(solver) ==
          (of_test == FDGPU_ERROR_NUMERICAL || strstr(words, "plug")));
    const int64_t calls = standin->counts.calls;
    CHECK_REFUSED(solver, fdgpu_device_test(solver, FDGPU_DEVICE_CUDA, &difference), of_test,
                  words);
    CHECK(standin->counts.calls == calls); /* the verdict was remembered */
    CHECK_OK(solver, fdgpu_device_describe(solver, FDGPU_DEVICE_CPU, text, sizeof text));
    fdgpu_destroy(solver);
}

static void check_wrong_results(standin_control *standin)
{
    static const char *const faults[][2] = {
        {"cublasZgetriBatched", "first-use check (the lu engine's batched route is wrong"},
        {"cublasZgetrfBatched", "first-use check (the lu engine's batched route is wrong"},
        {"cusolverDnXgetrs", "first-use check (the lu engine's route over streams is wrong"},
        {"cusolverDnXgetrf", "first-use check (the lu engine's route over streams is wrong"},
        {"cusolverDnXgeqrf", "first-use check (the band engine is wrong"},
        {"cublasZgemm", "first-use check (the band engine is wrong"},
        {"cublasDsymm", "first-use check (the band engine is wrong"},
        {"cusolverDnXpotrf", "is wrong"},
        {"cublasDtrsm", "is wrong"},
        {"cublasZher2k", "is wrong"},
        {"info", "refused its argument 3"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        standin->wrong_routine = faults[i][0];
        check_refusal(standin, FDGPU_ERROR_NUMERICAL, faults[i][1]);
    }
    standin->wrong_routine = NULL;
}

static void check_absence(standin_control *standin)
{
    const standin_control sound = *standin;
    standin->gpus = 0;
    check_refusal(standin, FDGPU_ERROR_DEVICE, "shows no GPU");
    standin->driver_version = 10020;
    check_refusal(standin, FDGPU_ERROR_DEVICE, "driver supports CUDA 10.2");
    standin->driver_version = 0;
    check_refusal(standin, FDGPU_ERROR_DEVICE, "no NVIDIA driver");
    *standin = sound;
}

static void check_environment(standin_control *standin, const char *plugin)
{
    setenv("FDGPU_CUDA_BATCHED_LIMIT", "12x", 1);
    check_refusal(standin, FDGPU_ERROR_DEVICE, "FDGPU_CUDA_BATCHED_LIMIT is '12x'");
    unsetenv("FDGPU_CUDA_BATCHED_LIMIT");
    setenv("FDGPU_CUDA_PLUGIN", "./no-such-plugin.so", 1);
    check_refusal(standin, FDGPU_ERROR_DEVICE, "no-such-plugin.so");
    setenv("FDGPU_CUDA_PLUGIN", "libm.so.6", 1);
    check_refusal(standin, FDGPU_ERROR_DEVICE, "is not a plug-in");
    setenv("FDGPU_CUDA_PLUGIN", plugin, 1);
}

static void check_version(const char *path)
{
    void *plugin = dlopen(path, RTLD_NOW);
    CHECK(plugin);
    const union {
        void *symbol;
        fd_plugin_entry *open;
    } entry = {dlsym(plugin, FD_PLUGIN_ENTRY_NAME)};
    CHECK(entry.open);
    char message[FD_MESSAGE_SIZE];
    fd_device *device = NULL;
    CHECK(entry.open("0.0.1", sizeof *device, 0, &device, message) == FDGPU_ERROR_DEVICE);
    CHECK(strstr(message, "0.0.1") && !device);
    dlclose(plugin);
}

/* Two handles on two GPUs: each makes its own current again, or the stand-in ends the test. */
static void check_two_gpus(standin_control *standin)
{
    standin->gpus = 2;
    fdgpu_solver *solvers[2] = {test_solver(), test_solver()};
    fd_device *devices[2];
    for (int i = 0; i < 2; i++) {
        solvers[i]->gpu_index = 2 + i;
        CHECK_OK(solvers[i], fd_device_open(solvers[i], FDGPU_DEVICE_CUDA, &devices[i]));
        CHECK(strstr(devices[i]->description, i ? "number 1" : "number 0"));
        CHECK(strstr(devices[i]->description, "stand-in"));
    }
    for (int i = 0; i < 2; i++) {
        fd_view a = {0};
        CHECK_OK(solvers[i], fd_device_reserve(solvers[i], devices[i], 2, 2, false, "a test", &a));
        devices[i]->dense->zero(devices[i], a);
        devices[i]->memory->release(devices[i], a.data);
        fdgpu_destroy(solvers[i]);
    }
    CHECK(standin->live_objects == 0);
}

/* With `info` unwritten, the factor's diagonal still shows the row. */
static void check_silent_cholesky(standin_control *standin)
{
    double values[] = {4, 2, 0, 2, 1, 0, 0, 0, 1}; /* the second pivot is 0 */
    fdgpu_solver *solver = test_solver();
    fd_device *gpu = NULL;
    fd_view a = {0};
    standin->wrong_routine = "no info";
    CHECK_OK(solver, fd_device_open(solver, FDGPU_DEVICE_CUDA, &gpu));
    CHECK_OK(solver, fd_device_reserve(solver, gpu, 3, 3, false, "a test", &a));
    for (int row = 2; row >= 0; row -= 2, values[4] = 2) {
        gpu->memory->upload(gpu, fd_packed_view(values, 3, 3, false), a);
        CHECK(gpu->dense->cholesky(gpu, a) == row);
    }
    standin->wrong_routine = NULL;
    gpu->memory->release(gpu, a.data);
    CHECK_OK(solver, fd_device_wait(solver, gpu));
    fdgpu_destroy(solver);
}

int main(void)
{
    standin_control *standin = test_standin();
    char plugin[4096];
    snprintf(plugin, sizeof plugin, "%s", getenv("FDGPU_CUDA_PLUGIN"));
    check_wrong_results(standin);
    check_silent_cholesky(standin);
    check_absence(standin);
    check_environment(standin, plugin);
    check_version(plugin);
    check_two_gpus(standin);
    return 0;
}
