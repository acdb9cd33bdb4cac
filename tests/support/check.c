#include "support/check.h"

#include <stdarg.h>

static _Thread_local char current_case[512];

void test_case(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

void test_fail(const char *file, int line, const char *format, ...)
{
    fflush(stdout);
    fprintf(stderr, "%s:%d: failed [%s]: ", file, line, current_case);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _Exit(1);
}

void check_near(const char *file, int line, const char *name, double value, double expected,
                double tolerance)
{
    if (!(fabs(value - expected) <= tolerance)) {
        test_fail(file, line, "%s is %.15g, not %.15g: off by %.3g, with %.3g allowed", name, value,
                  expected, fabs(value - expected), tolerance);
    }
}

void check_status(const char *file, int line, const fdgpu_solver *solver, fdgpu_status status,
                  fdgpu_status expected, const char *words)
{
    if (status != expected || !strstr(fdgpu_message(solver), words)) {
        test_fail(file, line, "got %s (\"%s\"), expected %s (\"%s\")", fdgpu_status_name(status),
                  fdgpu_message(solver), fdgpu_status_name(expected), words);
    }
}

void *test_array(int64_t count, size_t item_size)
{
    void *array = calloc((size_t)count + 1, item_size);
    CHECK(array);
    return array;
}

fdgpu_solver *test_solver(void)
{
    fdgpu_solver *solver = NULL;
    CHECK(fdgpu_create(&solver) == FDGPU_OK && solver);
    return solver;
}
