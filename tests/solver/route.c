#include "solver/route.h"

#include "support/devices.h"

route parse_route(int argc, char **argv)
{
    static const char *const engines[] = {"auto", "lu", "band", "sparse"};
    CHECK(argc >= 3);
    fdgpu_solver *solver = test_solver();
    route way = {FDGPU_ENGINE_AUTO, test_device(solver, argv[2])};
    fdgpu_destroy(solver);
    while (strcmp(argv[1], engines[way.engine]) != 0) {
        CHECK(way.engine < FDGPU_ENGINE_SPARSE);
        way.engine++;
    }
    return way;
}

fdgpu_solver *solver_on(route way)
{
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_engine(solver, way.engine));
    CHECK_OK(solver, fdgpu_set_device(solver, way.device));
    return solver;
}
