/* How much memory the process may still take. */
#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/cgroup.h"
#include "base/memory.h"

static double process_bytes(const char *key)
{
    const double kilobytes = fd_read_figure("/proc/self", "status", key);
    return isinf(kilobytes) ? 0 : 1024 * kilobytes;
}

/* What is left of a limit, given the key in /proc/self/status of what counts against it. */
static double left_of_limit(int resource, const char *usage_key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return INFINITY;
    }
    return fmax(0, (double)limit.rlim_cur - process_bytes(usage_key));
}

double fd_memory_below_limits(void)
{
    return fmin(left_of_limit(RLIMIT_AS, "VmSize:"), left_of_limit(RLIMIT_DATA, "VmData:"));
}

/* What all the processes of this job on this node can take between them. */
static double left_on_node(void)
{
    double machine = 1024 * fd_read_figure("/proc", "meminfo", "MemAvailable:");
    if (isinf(machine)) {
        machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    }
    return fmin(machine, fd_cgroup_room("/proc/self"));
}

double fd_memory_available(void)
{
    return fmin(left_on_node(), fd_memory_below_limits());
}

void fd_divide_memory(fdgpu_solver *solver)
{
    solver->resident_ceiling =
        solver->node_ranks > 1 ? process_bytes("VmRSS:") + left_on_node() / solver->node_ranks : 0;
}

double fd_memory_share(const fdgpu_solver *solver)
{
    if (solver->node_ranks <= 1) {
        return fd_memory_available();
    }
    if (solver->call.depth == 0) {
        return fmin(left_on_node() / solver->node_ranks, fd_memory_below_limits());
    }
    return fmin(fd_memory_available(), fmax(0, solver->resident_ceiling - process_bytes("VmRSS:")));
}
