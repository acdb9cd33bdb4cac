#include "cli/paths.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool look_up(const char *path, int stream, struct stat *file)
{
    return path && (strcmp(path, "-") == 0 ? fstat(stream, file) : stat(path, file)) == 0;
}

static bool is_same(const struct stat *first, const struct stat *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

bool cli_overwrites(const char *output, const char *input)
{
    struct stat written;
    struct stat read;
    return look_up(output, STDOUT_FILENO, &written) && look_up(input, STDIN_FILENO, &read) &&
           S_ISREG(read.st_mode) && is_same(&written, &read);
}

/* Looks up the folder of a path, and returns its last part; NULL if there is no such folder. */
static const char *split(const char *path, struct stat *folder)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    char text[PATH_MAX];
    snprintf(text, sizeof text, "%.*s.", (int)(name - path), path);
    return stat(text, folder) == 0 ? name : NULL;
}

bool cli_same_output(const char *first, const char *second)
{
    struct stat files[2];
    if (!first || !second || strcmp(first, "/dev/null") == 0) {
        return false;
    }
    if (look_up(first, STDOUT_FILENO, &files[0]) && look_up(second, STDOUT_FILENO, &files[1])) {
        return is_same(&files[0], &files[1]);
    }
    const char *first_name = split(first, &files[0]);
    const char *second_name = split(second, &files[1]);
    return first_name && second_name && is_same(&files[0], &files[1]) &&
           strcmp(first_name, second_name) == 0;
}

bool cli_is_stdout(const char *output)
{
    return cli_same_output(output, "-");
}
