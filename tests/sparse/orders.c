/* Each order against elimination on a dense table, and METIS's effect on the process. */
#include <signal.h>

#include "engines/sparse/tree.h"
#include "graphs.h"
#include "support/check.h"

enum { SIZE = 150 };

static fd_graph graph_of(fdgpu_solver *solver, square h)
{
    fdgpu_matrix *matrix = store(h, (storage){false, FDGPU_CSC, FDGPU_LOWER, 0});
    fd_pattern pattern;
    fd_graph graph;
    CHECK_OK(solver, fd_pattern_union(solver, 1, &(const fdgpu_matrix *){matrix}, true, &pattern));
    CHECK_OK(solver, fd_graph_create(solver, &pattern, &graph));
    fd_pattern_free(&pattern);
    free_stored(matrix);
    return graph;
}

/* Returns the fill. */
static int64_t check_tree(fdgpu_solver *solver, square h, const fd_graph *graph,
                          const int32_t *order)
{
    fd_tree tree;
    CHECK_OK(solver, fd_tree_create(solver, graph, order, &tree));
    bool(*has)[SIZE] = test_array(SIZE, sizeof *has);
    bool is_listed[SIZE] = {false};
    for (int j = 0; j < SIZE; j++) {
        CHECK(!is_listed[tree.vertex[j]]);
        is_listed[tree.vertex[j]] = true;
        int32_t parent = -1;
        int32_t below = 0;
        for (int i = j + 1; i < SIZE; i++) {
            if (has[j][i] || AT(h, tree.vertex[i], tree.vertex[j]) != 0) {
                parent = below++ == 0 ? i : parent;
                has[parent][i] = true;
            }
        }
        CHECK(tree.parent[j] == parent && tree.below[j] == below);
    }
    const int64_t fill = tree.fill;
    fd_tree_free(&tree);
    free(has);
    return fill;
}

static void check_orders(fdgpu_solver *solver, graph_kind kind, uint64_t *seed)
{
    test_case("graph %d", kind);
    const square h = graph_hamiltonian(seed, kind, SIZE, false, true);
    fd_graph graph = graph_of(solver, h);
    int32_t order[SIZE];
    CHECK_OK(solver, fd_order_by_levels(solver, &graph, order));
    const int64_t band_fill = check_tree(solver, h, &graph, order);
    CHECK_OK(solver, fd_dissect_by_levels(solver, &graph, order));
    const int64_t dissection_fill = check_tree(solver, h, &graph, order);
    CHECK_OK(solver, fd_dissect_by_metis(solver, &graph, order));
    const int64_t metis_fill = check_tree(solver, h, &graph, order);
    CHECK_OK(solver, fd_order_by_degree(solver, &graph, order));
    const int64_t degree_fill = check_tree(solver, h, &graph, order);
    CHECK(kind != GRAPH_SHUFFLED_CHAIN || degree_fill == 0);
    CHECK((kind != GRAPH_RANDOM && kind != GRAPH_LATTICE) || degree_fill < band_fill);
    CHECK(kind != GRAPH_SHUFFLED_CHAIN || band_fill == 0);
    CHECK(kind != GRAPH_LATTICE || dissection_fill < band_fill);
    CHECK(kind != GRAPH_RANDOM || metis_fill < band_fill);
    fd_graph_free(&graph);
    free(h.at);
}

static void ignore_signal(int number, siginfo_t *information, void *context)
{
    (void)number, (void)information, (void)context;
}

static void check_metis_leaves_no_trace(fdgpu_solver *solver, uint64_t *seed)
{
    test_case("METIS from two threads");
    const square h = graph_hamiltonian(seed, GRAPH_RANDOM, SIZE, false, true);
    fd_graph graph = graph_of(solver, h);
    struct sigaction action = {.sa_sigaction = ignore_signal, .sa_flags = SA_SIGINFO};
    struct sigaction original;
    CHECK(sigaction(SIGTERM, &action, &original) == 0);
    srandom(5);
    const long expected = random();
    srandom(5);

    int32_t first[SIZE];
    CHECK_OK(solver, fd_dissect_by_metis(solver, &graph, first));
#pragma omp parallel for num_threads(2)
    for (int repeat = 0; repeat < 20; repeat++) {
        fdgpu_solver *own = test_solver();
        int32_t order[SIZE];
        CHECK_OK(own, fd_dissect_by_metis(own, &graph, order));
        CHECK(memcmp(order, first, sizeof order) == 0);
        fdgpu_destroy(own);
    }
    CHECK(random() == expected);
    CHECK(sigaction(SIGTERM, &original, &action) == 0);
    CHECK(action.sa_sigaction == ignore_signal && (action.sa_flags & SA_SIGINFO));
    fd_graph_free(&graph);
    free(h.at);
}

/* A few rows so dense that METIS sets them aside, and no edge among the rest. */
static void check_hubs(fdgpu_solver *solver)
{
    test_case("hubs");
    const square h = zero_square(SIZE);
    for (int i = 2; i < SIZE; i++) {
        set_pair(h, i, 0, 1);
        set_pair(h, i, 1, 1);
    }
    fd_graph graph = graph_of(solver, h);
    int32_t order[SIZE];
    CHECK_OK(solver, fd_dissect_by_metis(solver, &graph, order));
    CHECK(check_tree(solver, h, &graph, order) == 1);
    CHECK_OK(solver, fd_order_by_degree(solver, &graph, order));
    CHECK(check_tree(solver, h, &graph, order) == 1);
    fd_graph_free(&graph);
    free(h.at);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 2;
    for (graph_kind kind = 0; kind < GRAPH_KINDS; kind++) {
        check_orders(solver, kind, &seed);
    }
    check_hubs(solver);
    check_metis_leaves_no_trace(solver, &seed);
    fdgpu_destroy(solver);
    return 0;
}
