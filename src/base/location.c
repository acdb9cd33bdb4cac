#include "base/location.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool fd_find_installed(const char *relative, char path[PATH_MAX])
{
    static const char landmark = 0;
    Dl_info library;
    char file[PATH_MAX];
    if (!dladdr(&landmark, &library) || !realpath(library.dli_fname, file)) {
        return false;
    }
    char *name = strrchr(file, '/') + 1;
    const size_t room = sizeof file - (size_t)(name - file);
    return (size_t)snprintf(name, room, "%s", relative) < room && realpath(file, path);
}
