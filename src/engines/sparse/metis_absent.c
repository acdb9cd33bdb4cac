/* What stands for metis.c in a build without METIS. */
#include "engines/sparse/graph.h"

bool fd_fits_metis(const fd_graph *graph)
{
    (void)graph;
    return false;
}

fdgpu_status fd_dissect_by_metis(fdgpu_solver *solver, const fd_graph *graph, int32_t *order)
{
    return fd_dissect_by_levels(solver, graph, order);
}
