#include "cli/cli.h"

int main(int argc, char **argv)
{
    fdgpu_solver *solver = NULL;
    if (fdgpu_create(&solver) != FDGPU_OK) {
        return CLI_FAIL(CLI_FAILED, "out of memory");
    }
    const int status = cli_run(solver, argc, argv, NULL);
    fdgpu_destroy(solver);
    return status;
}
