/* The limits of control groups, on made-up trees of files, and the shares of a node's ranks. */
#include <limits.h>
#include <sys/stat.h>

#include "base/cgroup.h"
#include "base/memory.h"
#include "device/device.h"
#include "support/check.h"

static void put(const char *name, const char *text)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "memory.work/%s", name);
    for (char *slash = path; (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        mkdir(path, 0777);
    }
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static double room_of(const char *groups, const char *mounts)
{
    test_case("%s", groups);
    put("self/cgroup", groups);
    put("self/mountinfo", mounts);
    return fd_cgroup_room("memory.work/self");
}

#define OTHER_MOUNTS                                                                               \
    "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"                                      \
    "33 22 0:30 / memory.work/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
#define VERSION_2 "30 22 0:26 / memory.work/v\\0402 rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
#define VERSION_1 "36 22 0:33 / memory.work/v1 rw - cgroup cgroup rw,hugetlb,memory\n"

/* As Slurm lays them out: the job has the limit, and the process is two groups further down. */
static void check_version_2(void)
{
    put("v 2/slurm/job_7/memory.max", "8000\n");
    put("v 2/slurm/job_7/memory.current", "5000\n");
    put("v 2/slurm/job_7/memory.stat",
        "anon 1500\nfile 3500\ninactive_file 2000\nactive_file 1000\n");
    put("v 2/slurm/job_7/step_0/memory.max", "max\n");
    put("v 2/slurm/job_7/step_0/task_0/memory.max", "max\n");
    put("v 2/slurm/job_7/step_1/memory.max", "700\n");
    put("v 2/slurm/job_7/step_2/memory.max", "700\n");
    put("v 2/slurm/job_7/step_2/memory.current", "800\n");
    put("v 2/slurm/job_8/memory.max", "1\n");
    CHECK(room_of("0::/slurm/job_7/step_0/task_0\n", OTHER_MOUNTS VERSION_2) == 6000);
    CHECK(room_of("0::/slurm/job_7/step_1\n", OTHER_MOUNTS VERSION_2) == 700);
    CHECK(room_of("0::/slurm/job_7/step_2\n", OTHER_MOUNTS VERSION_2) == 0);
    CHECK(isinf(room_of("0::/slurm\n", OTHER_MOUNTS VERSION_2)));
}

static void check_version_1(void)
{
    put("cpu/job/memory.limit_in_bytes", "1\n");
    put("v1/memory.limit_in_bytes", "9223372036854771712\n");
    put("v1/job/memory.limit_in_bytes", "9000\n");
    put("v1/job/memory.usage_in_bytes", "4000\n");
    put("v1/job/memory.stat", "inactive_file 7\ntotal_inactive_file 500\ntotal_active_file 250\n");
    put("v1/job/step/memory.limit_in_bytes", "9223372036854771712\n");
    const char *mounts = OTHER_MOUNTS VERSION_1 VERSION_2;
    CHECK(room_of("5:cpu,cpuacct:/\n4:hugetlb,memory:/job/step\n0::/\n", mounts) == 5750);
    CHECK(isinf(room_of("5:cpu,cpuacct:/job\n4:hugetlb,memory:/\n0::/\n", mounts)));
}

/* A container sees its own group as the top of the mount, by its full name or as the root. */
static void check_containers(void)
{
    put("box/memory.max", "300\n");
    put("box/inner/memory.max", "200\n");
    const char *named = "30 22 0:26 /pods/a memory.work/box rw - cgroup2 none rw\n";
    CHECK(room_of("0::/pods/a\n", named) == 300);
    CHECK(room_of("0::/pods/a/inner\n", named) == 200);
    CHECK(isinf(room_of("0::/pods/ab\n", named)));
    CHECK(room_of("0::/\n", "30 22 0:26 / memory.work/box rw - cgroup2 none rw\n") == 300);
    CHECK(isinf(room_of("0\n0:\n0::/\n", "30 - \n - cgroup2\n\n1 2 3 - cgroup2 none rw")));
    CHECK(isinf(fd_cgroup_room("memory.work/absent")));
}

static int sum_alone(void *user, double *values, int64_t count)
{
    (void)user, (void)values, (void)count;
    return 0;
}

/* Other processes come and go meanwhile, hence the factors of 2. */
static void check_shares(void)
{
    enum { RANKS = 16 };
    test_case("%d ranks on a node", RANKS);
    fdgpu_solver *solver = test_solver();
    const fdgpu_team team = {sizeof team, 0, RANKS, sum_alone, .node_size = RANKS};
    const double share = fd_memory_available() / RANKS;
    CHECK_OK(solver, fdgpu_set_team(solver, &team));
    fd_threads_enter(solver);
    CHECK_OK(solver, fd_require_memory(solver, share / 2, "the work"));
    CHECK_REFUSED(solver, fd_require_memory(solver, 2 * share, "the work"), FDGPU_ERROR_MEMORY,
                  "each of the 16 ranks");
    fd_device *cpu = NULL;
    CHECK_OK(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &cpu));
    CHECK_NEAR(log2(cpu->memory->available(cpu) / share), 0, 1);
    fd_threads_leave(solver);
    CHECK_OK(solver, fdgpu_set_team(solver, NULL));
    CHECK_OK(solver, fd_require_memory(solver, 2 * share, "the work"));
    fdgpu_destroy(solver);
}

int main(void)
{
    check_version_2();
    check_version_1();
    check_containers();
    check_shares();
    return 0;
}
