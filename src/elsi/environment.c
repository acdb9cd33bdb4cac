/* A client of ELSI knows nothing of fdgpu's options, so they come from the environment. */
#include <stdlib.h>
#include <strings.h>

#include "handle.h"

const char *const FD_ENGINE_NAMES[] = {"auto", "lu", "band", "sparse", NULL};
const char *const FD_DEVICE_NAMES[] = {"auto", "cpu", "cuda", NULL};

/* The place of a variable's value among the names; 0 if it is unset or empty. */
static int choice(const char *routine, const char *variable, const char *const *names,
                  const char *list)
{
    const char *value = getenv(variable);
    if (!value || !*value) {
        return 0;
    }
    for (int i = 0; names[i]; i++) {
        if (strcasecmp(value, names[i]) == 0) {
            return i;
        }
    }
    fd_elsi_stop(routine, "%s is \"%s\", and must be %s", variable, value, list);
}

/* DFTB+ sets the level to 0, and has no input for it. */
int fd_elsi_output_level(elsi_handle handle)
{
    static const char *const LEVELS[] = {"", "0", "1", "2", "3", NULL};
    const int place = choice(handle->routine, "FDGPU_OUTPUT", LEVELS, "0, 1, 2 or 3");
    return place > 0 ? place - 1 : handle->output_level;
}

void fd_elsi_apply_environment(elsi_handle handle)
{
    const char *routine = handle->routine, *text = getenv("FDGPU_TOLERANCE");
    fdgpu_solver *solver = handle->solver;
    double tolerance = 0;
    handle->has_own_tolerance = text && *text;
    if (handle->has_own_tolerance && !fd_elsi_parse_real(text, &tolerance)) {
        fd_elsi_stop(routine, "FDGPU_TOLERANCE is \"%s\", and must be a number such as 1e-8", text);
    }
    if (handle->has_own_tolerance && fdgpu_set_tolerance(solver, tolerance) != FDGPU_OK) {
        fd_elsi_stop(routine, "FDGPU_TOLERANCE: %s", fdgpu_message(solver));
    }
    const int engine = choice(routine, "FDGPU_ENGINE", FD_ENGINE_NAMES, "auto, lu, band or sparse");
    const int device = choice(routine, "FDGPU_DEVICE", FD_DEVICE_NAMES, "auto, cpu or cuda");
    fd_elsi_check(routine, solver, fdgpu_set_engine(solver, (fdgpu_engine)engine));
    fd_elsi_check(routine, solver, fdgpu_set_device(solver, (fdgpu_device)device));
}
