#include "support/devices.h"

#include <dlfcn.h>

#include "support/check.h"

fdgpu_device test_device(fdgpu_solver *solver, const char *name)
{
    CHECK(name && (strcmp(name, "cpu") == 0 || strcmp(name, "cuda") == 0));
    const fdgpu_device device = strcmp(name, "cpu") == 0 ? FDGPU_DEVICE_CPU : FDGPU_DEVICE_CUDA;
    char description[256];
    const fdgpu_status status =
        fdgpu_device_describe(solver, device, description, sizeof description);
    double difference = 0;
    if (status != FDGPU_OK &&
        fdgpu_device_test(solver, device, &difference) == FDGPU_ERROR_DEVICE) {
        printf("skipped: %s\n", fdgpu_message(solver));
        fdgpu_destroy(solver);
        exit(TEST_SKIPPED);
    }
    CHECK_OK(solver, status);
    printf("%s: %s\n", name, description);
    return device;
}

static void *find_in_standin(const char *name)
{
    const char *path = getenv("FDGPU_CUDA_PLUGIN");
    CHECK(path);
    void *plugin = dlopen(path, RTLD_NOW | RTLD_NODELETE);
    CHECK(plugin);
    void *symbol = dlsym(plugin, name);
    CHECK(symbol);
    dlclose(plugin);
    return symbol;
}

standin_control *test_standin(void)
{
    return find_in_standin("fdgpu_standin");
}

const standin_program *test_host(void)
{
    return find_in_standin("fdgpu_standin_program");
}
