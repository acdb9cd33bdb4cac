/* The stand-ins are worth something only if they notice mistakes. Each mistake here is made in a
 * child process, which must end with the right complaint. */
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "device/plugin.h"
#include "support/check.h"
#include "support/devices.h"

enum { SIZE = 4 };

typedef enum {
    NONE,
    HOST_OPERAND,
    HOST_POINTER_IN_KERNEL,
    TOUCH_FROM_HOST,
    OVERRUN,
    KERNEL_OVERRUN,
    RACE
} mistake;

static void make(mistake kind)
{
    static _Alignas(16) double values[SIZE * SIZE] = {1, 2, 3, 4, 5};
    const fd_view host = fd_packed_view(values, SIZE, SIZE, false);
    fdgpu_solver *solver = test_solver();
    fd_device *gpu = NULL;
    fd_view a = {0};
    CHECK_OK(solver, fd_plugin_open(solver, &gpu));
    CHECK_OK(solver, fd_device_reserve(solver, gpu, SIZE, SIZE, false, "a test", &a));
    CHECK(isnan(gpu->dense->dot(gpu, a, a)));
    gpu->memory->upload(gpu, host, a);
    const fd_view beyond = fd_subview(a, 0, 1, SIZE, SIZE);
    if (kind == HOST_OPERAND) {
        gpu->dense->trsm(gpu, FD_LEFT, 1, FD_PLAIN, host, a);
    } else if (kind == HOST_POINTER_IN_KERNEL) {
        gpu->dense->copy(gpu, host, a);
    } else if (kind == TOUCH_FROM_HOST) {
        *(volatile double *)a.data = 1;
    } else if (kind == OVERRUN) {
        gpu->dense->zero(gpu, beyond);
    } else if (kind == KERNEL_OVERRUN) {
        gpu->dense->mirror(gpu, beyond);
    } else if (kind == RACE) {
        gpu->dense->copy(gpu, fd_subview(a, 0, 0, SIZE, SIZE - 1),
                         fd_subview(a, 0, 1, SIZE, SIZE - 1));
    }
    CHECK_OK(solver, fd_device_wait(solver, gpu));
}

static void check_noticed(mistake kind, const char *words)
{
    test_case("mistake %d", (int)kind);
    FILE *complaint = tmpfile();
    CHECK(complaint);
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        dup2(fileno(complaint), STDERR_FILENO);
        make(kind);
        _exit(0);
    }
    int status = 0;
    char text[512] = "";
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(pread(fileno(complaint), text, sizeof text - 1, 0) >= 0);
    CHECK((status == 0) == (kind == NONE));
    CHECK(strstr(text, words));
    fclose(complaint);
}

int main(void)
{
    test_standin();
    check_noticed(NONE, "");
    check_noticed(HOST_OPERAND, "cublasDtrsm: 128 bytes are not in device memory");
    check_noticed(HOST_POINTER_IN_KERNEL, "fd_add_kernel has a host pointer");
    check_noticed(TOUCH_FROM_HOST, "");
    check_noticed(OVERRUN, "overrun their allocation");
    check_noticed(KERNEL_OVERRUN, "wrote past the end");
    check_noticed(RACE, "depends on the order of its threads");
    return 0;
}
