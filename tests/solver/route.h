/* The engine and the device that a test's two arguments name. */
#ifndef FD_TESTS_SOLVER_ROUTE_H
#define FD_TESTS_SOLVER_ROUTE_H

#include "support/check.h"

typedef struct {
    fdgpu_engine engine;
    fdgpu_device device;
} route;

/* Skips the test where the device is absent. */
route parse_route(int argc, char **argv);

fdgpu_solver *solver_on(route way);

#endif
