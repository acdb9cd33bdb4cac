#include "device/plugin.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/location.h"

static const char driver_name[] = "libcuda.so.1";
static const char plugin_name[] = "fdgpu/libfdgpu_cuda.so";

static atomic_bool is_loaded;

bool fd_plugin_is_loaded(void)
{
    return is_loaded;
}

/* The user has a GPU, or has named a plug-in, and would otherwise wonder why `auto` shuns it. */
static fdgpu_status warn_of_refusal(fdgpu_solver *solver)
{
    if (solver->device_choice == FDGPU_DEVICE_AUTO) {
        fd_warn(solver, "no GPU is used, since %s", solver->message);
    }
    return FDGPU_ERROR_DEVICE;
}

/* With no driver the plug-in is of no use, and is not loaded. */
static fdgpu_status find_installed(fdgpu_solver *solver, char path[PATH_MAX])
{
    void *driver = dlopen(driver_name, RTLD_LAZY | RTLD_NODELETE);
    if (!driver) {
        return FD_FAIL(solver, FDGPU_ERROR_DEVICE,
                       "there is no NVIDIA driver (%s cannot be loaded)", driver_name);
    }
    dlclose(driver);
    if (!fd_find_installed(plugin_name, path)) {
        return FD_FAIL(solver, FDGPU_ERROR_DEVICE,
                       "fdgpu was built without a CUDA toolkit (there is no %s beside the library)",
                       plugin_name);
    }
    return FDGPU_OK;
}

fdgpu_status fd_plugin_open(fdgpu_solver *solver, fd_device **device)
{
    char installed[PATH_MAX];
    const char *path = secure_getenv("FDGPU_CUDA_PLUGIN");
    if (!path || !*path) {
        FD_TRY(find_installed(solver, installed));
        path = installed;
    }
    /* Never unloaded: the CUDA runtime keeps threads and exit handlers in it. */
    void *plugin = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!plugin) {
        const char *reason = dlerror();
        fd_set_message(solver, "the plug-in does not load (%s)", reason ? reason : path);
        return warn_of_refusal(solver);
    }
    const union {
        void *symbol;
        fd_plugin_entry *open;
    } entry = {dlsym(plugin, FD_PLUGIN_ENTRY_NAME)};
    dlclose(plugin);
    if (!entry.open) {
        fd_set_message(solver, "%s is not a plug-in of fdgpu", path);
        return warn_of_refusal(solver);
    }
    is_loaded = true;
    return entry.open(FDGPU_VERSION, sizeof **device, solver->gpu_index, device, solver->message);
}
