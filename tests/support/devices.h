/* Tests that take the device as an argument. */
#ifndef FD_TESTS_DEVICES_H
#define FD_TESTS_DEVICES_H

#include "fdgpu.h"
#include "standin/control.h"

/* The device called "cpu" or "cuda". Where it is absent, frees the solver and skips the test. */
fdgpu_device test_device(fdgpu_solver *solver, const char *name);

/* The stand-ins that FDGPU_CUDA_PLUGIN names. The test fails if it names none. */
__attribute__((returns_nonnull)) standin_control *test_standin(void);

/* The stand-ins as the host program would use them. */
const standin_program *test_host(void);

#endif
