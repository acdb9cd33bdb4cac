/* Checks that end the test at the first failure, and say where. */
#ifndef FD_TESTS_CHECK_H
#define FD_TESTS_CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fdgpu.h"

enum { TEST_SKIPPED = 77 };

/* Names the case in hand, for the message of a later failure on this thread. */
__attribute__((format(printf, 1, 2))) void test_case(const char *format, ...);
__attribute__((format(printf, 3, 4), noreturn)) void test_fail(const char *file, int line,
                                                               const char *format, ...);

void check_near(const char *file, int line, const char *name, double value, double expected,
                double tolerance);
void check_status(const char *file, int line, const fdgpu_solver *solver, fdgpu_status status,
                  fdgpu_status expected, const char *words);

#define CHECK(condition) ((condition) ? (void)0 : test_fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_NEAR(value, expected, tolerance)                                                     \
    check_near(__FILE__, __LINE__, #value, (value), (expected), (tolerance))
#define CHECK_OK(solver, call) check_status(__FILE__, __LINE__, (solver), (call), FDGPU_OK, "")

/* The call fails with that status, and its message contains `words`. */
#define CHECK_REFUSED(solver, call, status, words)                                                 \
    check_status(__FILE__, __LINE__, (solver), (call), (status), (words))

/* Zeroed, and never NULL. */
__attribute__((returns_nonnull)) void *test_array(int64_t count, size_t item_size);
__attribute__((returns_nonnull)) fdgpu_solver *test_solver(void);

#endif
