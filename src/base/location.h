/* Installed files are found from the library's own place, so that an installation can be moved. */
#ifndef FD_BASE_LOCATION_H
#define FD_BASE_LOCATION_H

#include <limits.h>
#include <stdbool.h>

/* The full path of `relative`, from the folder of the file that holds this code, if it exists. */
bool fd_find_installed(const char *relative, char path[PATH_MAX]);

#endif
