/* The files are described in the kernel's admin-guide/cgroup-v2, cgroup-v1/memory and proc(5). */
#include "base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *file_system;
    const char *controller; /* as listed for the process and for the mount; version 2 lists none */
    const char *limit;
    const char *usage;
    const char *cache[2]; /* keys in memory.stat of the pages that the kernel would give up */
} hierarchy;

static const hierarchy hierarchies[] = {
    {"cgroup2", "", "memory.max", "memory.current", {"inactive_file ", "active_file "}},
    {"cgroup",
     "memory",
     "memory.limit_in_bytes",
     "memory.usage_in_bytes",
     {"total_inactive_file ", "total_active_file "}},
};

/* Version 1 writes "no limit" as nearly 2^63. */
static const double no_limit = 0x1p62;

enum { LINE_SIZE = 2 * PATH_MAX };

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    const size_t length = (size_t)snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < sizeof path ? fopen(path, "re") : NULL;
}

double fd_read_figure(const char *folder, const char *name, const char *key)
{
    double figure = INFINITY;
    FILE *file = open_in(folder, name);
    if (!file) {
        return figure;
    }
    char line[256];
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            char *end = NULL;
            const long long value = strtoll(line + strlen(key), &end, 10);
            figure = end > line + strlen(key) ? (double)value : INFINITY;
            break;
        }
    }
    fclose(file);
    return figure;
}

static double figure_or_zero(const char *folder, const char *name, const char *key)
{
    const double figure = fd_read_figure(folder, name, key);
    return isinf(figure) ? 0 : figure;
}

static double room_in_group(const hierarchy *kind, const char *folder)
{
    const double limit = fd_read_figure(folder, kind->limit, "");
    if (limit >= no_limit) {
        return INFINITY;
    }
    const double held = figure_or_zero(folder, kind->usage, "") -
                        figure_or_zero(folder, "memory.stat", kind->cache[0]) -
                        figure_or_zero(folder, "memory.stat", kind->cache[1]);
    return fmax(0, limit - fmax(0, held));
}

/* Whether a list with commas has the item. The list is used up. */
static bool lists(char *list, const char *item)
{
    while (list) {
        if (strcmp(strsep(&list, ","), item) == 0) {
            return true;
        }
    }
    return false;
}

/* The process's group, within `line`, from lines "number:controllers:group". */
static const char *find_group(const hierarchy *kind, const char *process, char line[LINE_SIZE])
{
    FILE *file = open_in(process, "cgroup");
    if (!file) {
        return NULL;
    }
    const char *group = NULL;
    while (!group && fgets(line, LINE_SIZE, file)) {
        char *rest = line;
        strsep(&rest, ":");
        if (lists(strsep(&rest, ":"), kind->controller)) {
            group = strsep(&rest, "\n");
        }
    }
    fclose(file);
    return group;
}

/* In a mount's paths, a blank or a backslash is a backslash and three octal digits. */
static char *unescape(char *path)
{
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)(64 * (from[1] - '0') + 8 * (from[2] - '0') + (from[3] - '0'));
            from += 3;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
    return path;
}

/* The mount at `point` shows the groups from `root` down. */
static double room_below(const hierarchy *kind, const char *group, const char *root,
                         const char *point)
{
    const size_t hidden = strcmp(root, "/") == 0 ? 0 : strlen(root);
    if (strncmp(group, root, hidden) != 0 || (group[hidden] != '/' && group[hidden] != '\0')) {
        return INFINITY;
    }
    char folder[PATH_MAX];
    if ((size_t)snprintf(folder, sizeof folder, "%s%s", point, group + hidden) >= sizeof folder) {
        return INFINITY;
    }
    double room = room_in_group(kind, folder);
    for (char *slash; (slash = strrchr(folder + strlen(point), '/'));) {
        *slash = '\0';
        room = fmin(room, room_in_group(kind, folder));
    }
    return room;
}

/* `line` is "id parent device root point options... - file_system source options". */
static double room_under_mount(const hierarchy *kind, const char *group, char *line)
{
    enum { ROOT = 3, POINT, FIELDS };
    char *tail = strstr(line, " - ");
    if (!tail) {
        return INFINITY;
    }
    *tail = '\0';
    tail += strlen(" - ");
    const char *file_system = strsep(&tail, " ");
    strsep(&tail, " ");
    char *fields[FIELDS];
    for (int i = 0; i < FIELDS; i++) {
        fields[i] = strsep(&line, " ");
    }
    if (!fields[POINT] || strcmp(file_system, kind->file_system) != 0 ||
        (kind->controller[0] && !lists(strsep(&tail, "\n"), kind->controller))) {
        return INFINITY;
    }
    return room_below(kind, group, unescape(fields[ROOT]), unescape(fields[POINT]));
}

static double room_in_hierarchy(const hierarchy *kind, const char *process)
{
    char membership[LINE_SIZE];
    const char *group = find_group(kind, process, membership);
    FILE *mounts = group ? open_in(process, "mountinfo") : NULL;
    if (!mounts) {
        return INFINITY;
    }
    double room = INFINITY;
    char line[LINE_SIZE];
    while (fgets(line, sizeof line, mounts)) {
        room = fmin(room, room_under_mount(kind, group, line));
    }
    fclose(mounts);
    return room;
}

double fd_cgroup_room(const char *process)
{
    return fmin(room_in_hierarchy(&hierarchies[0], process),
                room_in_hierarchy(&hierarchies[1], process));
}
