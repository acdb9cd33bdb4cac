#include "base/handle.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

const char *fdgpu_version(void)
{
    return FDGPU_VERSION;
}

const char *fdgpu_status_name(fdgpu_status status)
{
    static const char *const names[] = {
        [FDGPU_OK] = "success",
        [FDGPU_ERROR_ARGUMENT] = "invalid argument",
        [FDGPU_ERROR_INPUT] = "unusable input",
        [FDGPU_ERROR_OUTPUT] = "output failed",
        [FDGPU_ERROR_MEMORY] = "out of memory",
        [FDGPU_ERROR_COVERAGE] = "spectrum not covered",
        [FDGPU_ERROR_NO_GAP] = "no gap",
        [FDGPU_ERROR_DEVICE] = "device unavailable or failed",
        [FDGPU_ERROR_NUMERICAL] = "numerical failure",
        [FDGPU_ERROR_CANCELLED] = "cancelled",
        [FDGPU_ERROR_TEAM] = "communication failed",
    };
    return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown status";
}

const char *fdgpu_message(const fdgpu_solver *solver)
{
    return solver ? solver->message : "the solver handle is null";
}

int fdgpu_warning_count(const fdgpu_solver *solver)
{
    return solver ? solver->warning_count : 0;
}

const char *fdgpu_warning(const fdgpu_solver *solver, int index)
{
    return index >= 0 && index < fdgpu_warning_count(solver) ? solver->warnings[index] : NULL;
}

const char *fdgpu_step(const fdgpu_solver *solver, int index, double *seconds)
{
    if (!solver || index < 0 || index >= solver->step_count) {
        return NULL;
    }
    if (seconds) {
        *seconds = solver->steps[index].seconds;
    }
    return solver->steps[index].name;
}

fdgpu_status fdgpu_set_progress(fdgpu_solver *solver, fdgpu_progress_callback callback, void *user)
{
    FD_TRY(fd_begin(solver));
    solver->progress = callback;
    solver->progress_user = user;
    return FDGPU_OK;
}

fdgpu_status fd_begin(fdgpu_solver *solver)
{
    if (!solver) {
        return FDGPU_ERROR_ARGUMENT;
    }
    solver->message[0] = '\0';
    solver->warning_count = 0;
    return FDGPU_OK;
}

void fd_set_message(fdgpu_solver *solver, const char *format, ...)
{
    char text[FD_MESSAGE_SIZE]; /* an argument may be the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(solver->message, text, strlen(text) + 1);
}

void fd_warn(fdgpu_solver *solver, const char *format, ...)
{
    if (solver->warning_count == FD_MAX_WARNINGS) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(solver->warnings[solver->warning_count++], FD_MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}

/* The callback is the host's code, and runs in the host's arithmetic. */
static bool host_cancels(const fdgpu_solver *solver, const char *stage, double fraction)
{
    fenv_t own;
    fegetenv(&own);
    const bool had_entered = fd_arithmetic_leave();
    const bool cancels = solver->progress(solver->progress_user, stage, fraction) != 0;
    if (had_entered) {
        fd_arithmetic_enter();
        fesetenv(&own);
    }
    return cancels;
}

fdgpu_status fd_progress(fdgpu_solver *solver, const char *stage, double fraction)
{
    if (solver->progress && host_cancels(solver, stage, fraction)) {
        return FD_FAIL(solver, FDGPU_ERROR_CANCELLED, "cancelled during the stage \"%s\"", stage);
    }
    return FDGPU_OK;
}

double fd_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double fd_record_step(fdgpu_solver *solver, const char *name, double start)
{
    const double now = fd_seconds();
    int index = 0;
    while (index < solver->step_count && strcmp(solver->steps[index].name, name) != 0) {
        index++;
    }
    if (index == solver->step_count && index < FD_MAX_STEPS) {
        solver->steps[solver->step_count++] = (fd_step){name, 0};
    }
    if (index < FD_MAX_STEPS) {
        solver->steps[index].seconds += now - start;
    }
    return now;
}

fdgpu_status fd_check_struct(fdgpu_solver *solver, const void *tagged, size_t least_size,
                             const char *name)
{
    enum { LARGEST_STRUCT = 4096 }; /* anything above is an uninitialised tag */
    if (!tagged) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s is a null pointer", name);
    }
    const size_t size = *(const size_t *)tagged;
    if (size < least_size || size > LARGEST_STRUCT) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "%s has struct_size %zu: start it from its constructor or initialiser", name,
                       size);
    }
    return FDGPU_OK;
}

fdgpu_status fd_import_struct(fdgpu_solver *solver, const void *tagged, size_t least_size,
                              const char *name, void *own, size_t size)
{
    FD_TRY(fd_check_struct(solver, tagged, least_size, name));
    const size_t given = *(const size_t *)tagged;
    memcpy((char *)own + sizeof given, (const char *)tagged + sizeof given,
           (given < size ? given : size) - sizeof given);
    return FDGPU_OK;
}

void fd_export_struct(void *tagged, const void *source, size_t size)
{
    const size_t theirs = *(const size_t *)tagged;
    memcpy(tagged, source, theirs < size ? theirs : size);
    *(size_t *)tagged = theirs;
}
