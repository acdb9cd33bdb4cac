/* What every engine must do on every device, through the public API: `conformance ENGINE DEVICE`.
 */
#include "solver/route.h"
#include "support/problem.h"
#include "support/random.h"

static void check_chain(fdgpu_solver *solver, route way, int size, int poles)
{
    test_case("chain of %d with %d poles", size, poles);
    problem p = problem_of(chain(size, 2.8), 0.03, 0);
    fdgpu_result result;
    CHECK_OK(solver, fdgpu_set_pole_count(solver, poles));
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    double energy = 0;
    for (int k = 1; k <= size; k++) {
        const double level = -2 * 2.8 * cos(k * M_PI / (size + 1));
        energy += level / (1 + exp(level / 0.03));
    }
    CHECK_NEAR(result.band_energy, energy, result.band_energy_bound);
    CHECK_NEAR(result.electrons, size / 2.0, result.electrons_bound);
    CHECK(result.band_energy_bound < 1e-6 && result.pole_count == poles);
    CHECK(result.engine == way.engine || way.engine == FDGPU_ENGINE_AUTO);
    CHECK(result.device == way.device);
    free_problem(&p);
}

static test_block random_block(uint64_t *seed, int size, bool is_complex, bool has_overlap,
                               double fill)
{
    test_block block = {.h = random_hermitian(seed, size, is_complex, fill),
                        .x = random_hermitian(seed, size, is_complex, fill),
                        .weight = random_uniform(seed, 0.1, 1),
                        .is_complex = is_complex};
    if (has_overlap) {
        block.s = random_overlap(seed, size, is_complex, fill, 20);
    }
    return block;
}

static void check_tight(fdgpu_solver *solver, const problem *p, uint64_t *seed)
{
    const outcome out = check_problem(solver, p, seed);
    CHECK(out.result.density_bound < 1e-6);
    CHECK_NEAR(out.result.mu, out.exact_mu, 1e-5);
}

static void check_single_blocks(fdgpu_solver *solver, route way, uint64_t *seed)
{
    static const int sizes[] = {1, 2, 7, 31, 32, 33, 64, 65, 97, 129};
    for (int trial = 0; trial < 20; trial++) {
        const int size = sizes[trial / 2];
        test_case("size %d, trial %d", size, trial);
        problem p = problem_of((square){0}, 0.05, 0.1);
        p.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
        p.blocks[0] = random_block(seed, size, trial % 2, trial % 3 == 1, p.sparse_only ? 0.08 : 1);
        p.degeneracy = 2;
        p.by_electrons = trial % 4 == 2;
        p.electrons = 0.77 * size * p.blocks[0].weight;
        check_tight(solver, &p, seed);
        if (trial % 3 == 1) { /* a new H with the same S */
            AT(p.blocks[0].h, 0, 0) += 0.25;
            uint64_t layouts = 5;
            check_tight(solver, &p, &layouts);
            AT(p.blocks[0].h, 0, 0) -= 0.5;
            layouts = 5;
            check_tight(solver, &p, &layouts);
            AT(p.blocks[0].s, 0, 0) += 0.5;
            layouts = 5;
            check_tight(solver, &p, &layouts);
        }
        free_problem(&p);
    }
}

static void check_shared_mu(fdgpu_solver *solver, route way, uint64_t *seed)
{
    test_case("blocks that share mu");
    problem p = {.count = 7, .kT = 0.02, .degeneracy = 2, .by_electrons = true, .electrons = 21.5};
    p.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
    for (int b = 0; b < p.count; b++) {
        p.blocks[b] = random_block(seed, b % 3 ? 9 : 14, b != 3, b != 4, 0.5);
    }
    check_tight(solver, &p, seed);
    free_problem(&p);
}

static void check_indefinite_overlap(fdgpu_solver *solver, route way)
{
    test_case("an S that is not positive definite");
    problem p = problem_of(chain(40, 1), 0.1, 0);
    p.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
    p.blocks[0].s = chain(40, 0.6);
    for (int i = 0; i < 40; i++) {
        AT(p.blocks[0].s, i, i) = 1;
    }
    fdgpu_result result;
    CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_INPUT,
                  "not positive definite");
    free_problem(&p);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    fdgpu_solver *solver = solver_on(way);
    uint64_t seed = 3;
    check_chain(solver, way, 100, 25);
    check_chain(solver, way, 101, 26);
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    check_indefinite_overlap(solver, way);
    check_single_blocks(solver, way, &seed);
    check_shared_mu(solver, way, &seed);
    fdgpu_destroy(solver);
    return 0;
}
