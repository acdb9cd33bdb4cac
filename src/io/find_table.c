/* A table's name means a file if there is one, and else an installed table. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/handle.h"
#include "base/location.h"

static fdgpu_status deliver(fdgpu_solver *solver, const char *found, char *path, size_t capacity)
{
    const size_t size = strlen(found) + 1;
    if (size > capacity) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the path of the table needs %zu bytes, but there is room for %zu", size,
                       capacity);
    }
    memmove(path, found, size);
    return FDGPU_OK;
}

fdgpu_status fdgpu_find_table(fdgpu_solver *solver, const char *name, char *path, size_t capacity)
{
    FD_TRY(fd_begin(solver));
    if (!name || !path) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s of the table is a null pointer",
                       name ? "path" : "name");
    }
    if (strcmp(name, "-") == 0 || access(name, F_OK) == 0) {
        return deliver(solver, name, path, capacity);
    }
    const int error = errno;
    char folder[PATH_MAX];
    if (!*name || strchr(name, '/') || !fd_find_installed(FD_TABLES_FROM_LIBRARY, folder)) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT, "%.800s: cannot open it: %s", name,
                       strerror(error));
    }
    char installed[PATH_MAX];
    if (snprintf(installed, sizeof installed, "%s/%s", folder, name) < PATH_MAX &&
        access(installed, F_OK) == 0) {
        return deliver(solver, installed, path, capacity);
    }
    return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                   "%.300s: cannot open it: %s, here or among the installed tables in %s", name,
                   strerror(error), folder);
}
