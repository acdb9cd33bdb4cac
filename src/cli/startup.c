/* Keeps OpenBLAS from hanging as it loads under a limit on memory: see base/blas_memory.h. This
 * runs before any library's constructor, where the environment cannot be changed yet, so the
 * command starts again with fewer threads. */
#include <dlfcn.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/blas_memory.h"
#include "cli/cli.h"

/* For the other constructors, and for reading a file up to its refusal. */
static const double starting_room = 4e6;

static const char thread_setting[] = "OMP_NUM_THREADS=";

static bool sets(const char *variable, const char *setting)
{
    return strncmp(variable, setting, strlen(setting)) == 0;
}

/* OpenBLAS starts a thread for each processor, even for those that the process may not use. */
static long starting_threads(char **environment)
{
    for (; *environment; environment++) {
        if (sets(*environment, thread_setting)) {
            const long threads = strtol(*environment + strlen(thread_setting), NULL, 10);
            return threads > 0 ? threads : sysconf(_SC_NPROCESSORS_CONF);
        }
    }
    return sysconf(_SC_NPROCESSORS_CONF);
}

/* Returns only if that is impossible. */
static void restart(int threads, char **arguments, char **environment)
{
    cpu_set_t usable;
    if (sched_getaffinity(0, sizeof usable, &usable) == 0 && CPU_COUNT(&usable) < threads) {
        threads = CPU_COUNT(&usable);
    }
    char setting[64];
    snprintf(setting, sizeof setting, "%s%d", thread_setting, threads);
    size_t count = 0;
    while (environment[count]) {
        count++;
    }
    char **changed = calloc(count + 2, sizeof *changed);
    if (!changed) {
        return;
    }
    char **next = changed;
    *next++ = setting;
    for (; *environment; environment++) {
        if (!sets(*environment, thread_setting) && !sets(*environment, "OPENBLAS_NUM_THREADS=")) {
            *next++ = *environment;
        }
    }
    execve("/proc/self/exe", arguments, changed);
    free(changed);
}

static bool has_room(double bytes)
{
    void *trial =
        mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, (size_t)bytes) == 0;
}

static void fit_under_limit(int count, char **arguments, char **environment)
{
    (void)count;
    struct rlimit limits[2];
    if (getrlimit(RLIMIT_AS, &limits[0]) != 0 || getrlimit(RLIMIT_DATA, &limits[1]) != 0) {
        return;
    }
    const rlim_t limit = limits[limits[1].rlim_cur < limits[0].rlim_cur].rlim_cur;
    if (limit == RLIM_INFINITY || !dlsym(RTLD_DEFAULT, FD_BLAS_ALLOCATOR)) {
        return;
    }
    const long affordable = (long)fmax(1, (double)limit / 2 / FD_BYTES_PER_THREAD);
    const long threads = starting_threads(environment);
    if (threads > affordable) {
        restart((int)fmin((double)affordable, CPU_SETSIZE), arguments, environment);
    } else if (affordable > 1) {
        return;
    }
    const double needed = (double)threads * FD_BLAS_BUFFER + starting_room;
    if (!has_room(needed)) {
        dprintf(STDERR_FILENO,
                "fdgpu: error: OpenBLAS needs %.0f MB of memory to load and as much again to work "
                "in, but the limit on this process (ulimit -v or -d) is %.0f MB in all\n",
                1e-6 * needed, 1e-6 * (double)limit);
        _exit(CLI_FAILED);
    }
}

__attribute__((section(".preinit_array"),
               used)) static void (*const hook)(int, char **, char **) = fit_under_limit;
