/* Tests that take the device as an argument. */
#ifndef FD_TESTS_DEVICES_H
#define FD_TESTS_DEVICES_H

#include "fdgpu.h"

/* The device called "cpu" or "cuda". Where it is absent, frees the solver and skips the test. */
fdgpu_device test_device(fdgpu_solver *solver, const char *name);

#endif
