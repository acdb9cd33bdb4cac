/* Every operation of the engine against diagonalisation, on every kind of graph, with each build of
 * the sweeps. */
#include <omp.h>

#include "engines/sparse/sparse.h"
#include "graphs.h"
#include "support/check.h"
#include "support/engine_check.h"
#include "support/random.h"

static fdgpu_status create_portable(fdgpu_solver *solver, struct fd_device *device, fd_shape shape,
                                    fd_engine **engine)
{
    FD_TRY(fd_sparse_engine.create(solver, device, shape, engine));
    ((fd_sparse *)*engine)->workers.builds =
        (fd_builds){&fd_one_lane, &fd_two_lanes, &fd_real_lanes};
    return FDGPU_OK;
}

static void check_graph(fdgpu_solver *solver, graph_kind kind, int size, int variant,
                        uint64_t *seed)
{
    const bool is_complex = variant & 1;
    const bool has_overlap = variant & 2;
    const bool is_portable = variant & 4;
    test_case("graph %d of size %d, variant %d", kind, size, variant);
    fd_engine_ops ops = fd_sparse_engine;
    ops.create = is_portable ? create_portable : ops.create;
    const graph_kind other = random_below(seed, 2) ? kind : GRAPH_SHUFFLED_CHAIN;
    const square h = graph_hamiltonian(seed, kind, size, is_complex, random_below(seed, 2));
    const square s =
        has_overlap ? graph_overlap(seed, other, size, is_complex) : (square){size, NULL};
    const engine_trial trial = {&ops, FDGPU_DEVICE_CPU, is_complex, true, random_below(seed, 6)};
    check_engine(solver, trial, h, s, seed);
    free(h.at);
    free(s.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 7;
    omp_set_num_threads(1);
    for (graph_kind kind = 0; kind < GRAPH_KINDS; kind++) {
        for (int variant = 0; variant < 8; variant++) {
            check_graph(solver, kind, 1 + variant / 2, variant, &seed);
            check_graph(solver, kind, 5 + random_below(&seed, 30), variant, &seed);
            check_graph(solver, kind, 60 + random_below(&seed, 70), variant, &seed);
        }
    }
    omp_set_num_threads(2);
    check_graph(solver, GRAPH_LATTICE, 400, 0, &seed);
    check_graph(solver, GRAPH_DENSE_ROW, 300, 3, &seed);
    check_graph(solver, GRAPH_FULL, 410, 2, &seed);
    check_graph(solver, GRAPH_FULL, 230, 5, &seed);
    fdgpu_destroy(solver);
    return 0;
}
