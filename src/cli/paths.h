/* Whether two names mean one file. A NULL name means none, and "-" a standard stream. */
#ifndef FD_CLI_PATHS_H
#define FD_CLI_PATHS_H

#include <stdbool.h>

bool cli_overwrites(const char *output, const char *input);

/* Also for files that do not exist yet. */
bool cli_same_output(const char *first, const char *second);

bool cli_is_stdout(const char *output);

#endif
