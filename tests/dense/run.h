/* One pass through a dense engine, for the tests of what the two share. */
#ifndef FD_TESTS_DENSE_RUN_H
#define FD_TESTS_DENSE_RUN_H

#include "device/device.h"
#include "engines/engine.h"
#include "support/check.h"
#include "support/oracle.h"

/* The device that the test's argument names. */
fd_device *open_test_device(fdgpu_solver *solver, int argc, char **argv);

/* The engine of that number, 0 or 1. */
fd_engine *make_engine(fdgpu_solver *solver, fd_device *device, int number, fd_shape shape);

/* Dense matrices, with room for P and W. S may be absent. */
fd_pencil make_pencil(square h, square s, bool is_complex);
void free_pencil(fd_pencil pencil);

/* The sum's value at a level. */
double sum_at(const fd_pole_sum *sum, double level);

#endif
