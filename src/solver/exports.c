#include "solver/exports.h"

#include <string.h>

#define ENTRY(name) .name = fd_##name,

const fd_exports *fdgpu_private_exports(const char *version, size_t layout)
{
    static const fd_exports table = {FD_EXPORTED(ENTRY)};
    return strcmp(version, FDGPU_VERSION) == 0 && layout == FD_EXPORTS_LAYOUT ? &table : NULL;
}
