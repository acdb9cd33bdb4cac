/* The mu search on spectra that are made to be awkward, and kT = 0. */
#include "solver/route.h"
#include "support/problem.h"
#include "support/random.h"

enum { SIZE = 12 };

static const double gapped[SIZE] = {-9, -2, -1.5, -1.2, -1, -1, 0.6, 0.7, 0.7, 0.7, 3, 40};

typedef struct {
    const char *name;
    double kT;
    double electrons;
    double mu_tolerance; /* against the oracle's; negative where any mu outside will do */
    int most_evaluations;
} search_case;

static const search_case cases[] = {
    {"a metal", 0.3, 11, 1e-7, 6},
    {"a wide gap", 1e-3, 12, 0.08, 1},
    {"a gap of 40 kT", 0.04, 12, 0.08, 6},
    {"a gap of 20 kT", 0.08, 12, 1e-4, 8},
    {"kT = 0 in a gap", 0, 12, 0.08, 1},
    {"kT far below any pole set's reach", 1e-30, 12, 0.08, 1},
    {"a degenerate level, partly filled", 1e-5, 14.5, 1e-10, 8},
    {"a fraction above a gap", 1e-3, 12.001, 1e-7, 10},
    {"a trace of an electron", 0.01, 1e-6, 1e-3, 10},
    {"a trace of a hole", 0.01, 24 - 1e-6, 1e-3, 10},
    {"hotter than the band is wide", 1e3, 3, 1e-4, 6},
    {"an empty channel", 0.01, 0, -1, 1},
    {"a full channel", 0.01, 24, -1, 1},
    {"an empty channel at kT = 0", 0, 0, -1, 1},
    {"a full channel at kT = 0", 0, 24, -1, 1},
};

static void check_cases(fdgpu_solver *solver, problem *p, bool from_cold, uint64_t *seed)
{
    p->by_electrons = true;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_case("%s, from %s", cases[i].name, from_cold ? "cold" : "a stale mu");
        if (from_cold) {
            fdgpu_reset(solver);
        }
        p->kT = cases[i].kT;
        p->electrons = cases[i].electrons;
        const outcome out = check_problem(solver, p, seed);
        CHECK_NEAR(out.result.electrons, p->electrons, 1e-8);
        CHECK(out.result.pole_evaluations <= cases[i].most_evaluations + (from_cold ? 0 : 4));
        if (cases[i].mu_tolerance > 0) {
            CHECK_NEAR(out.result.mu, out.exact_mu, cases[i].mu_tolerance);
        } else {
            CHECK(p->electrons == 0 ? out.result.mu < gapped[0] : out.result.mu > gapped[SIZE - 1]);
        }
    }
}

static void check_zero_temperature(fdgpu_solver *solver, problem *p, uint64_t *seed)
{
    test_case("kT = 0");
    fdgpu_result result;
    p->kT = 0;
    p->by_electrons = false;
    const double mus[] = {0, 0.599, -20, 100};
    const double counts[] = {12, 12, 0, 24};
    for (int i = 0; i < 4; i++) {
        p->mu = mus[i];
        result = check_problem(solver, p, seed).result;
        CHECK_NEAR(result.electrons, counts[i], 1e-8);
        CHECK(result.entropy == 0 && result.density_bound < 1e-7);
    }
    p->mu = 0.7;
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_NO_GAP, "needs a gap");
    p->by_electrons = true;
    p->electrons = 10;
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_NO_GAP, "about -1");
    p->electrons = 12.5;
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_NO_GAP, "needs a gap");
}

/* All levels alike: f = count/capacity gives mu in closed form. */
static void check_zero_matrix(fdgpu_solver *solver, bool sparse_only)
{
    test_case("H = 0");
    problem p = problem_of(zero_square(5), 0.02, 0);
    p.sparse_only = sparse_only;
    p.by_electrons = true;
    p.electrons = 1;
    fdgpu_result result;
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    CHECK_NEAR(result.mu, -0.02 * log(4), 1e-9);
    free_problem(&p);
}

/* A star has one level at each of -sqrt(N - 1) and sqrt(N - 1), and the rest at 0, on the diagonal.
 */
static void check_star(fdgpu_solver *solver, bool sparse_only)
{
    test_case("a star");
    problem p = problem_of(zero_square(150), 1e-3, 0);
    for (int i = 1; i < 150; i++) {
        set_pair(p.blocks[0].h, i, 0, 1);
    }
    p.sparse_only = sparse_only;
    p.by_electrons = true;
    p.electrons = 38;
    fdgpu_result result;
    fdgpu_reset(solver);
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    CHECK_NEAR(result.mu, -1e-3 * log(3), 1e-9);
    free_problem(&p);
}

static void check_warm_start(fdgpu_solver *solver, bool sparse_only, uint64_t *seed)
{
    problem p = problem_of(random_hermitian(seed, 90, false, 0.1), 0.01, 0);
    p.sparse_only = sparse_only;
    p.by_electrons = true;
    p.electrons = 40.3;
    fdgpu_reset(solver);
    for (int step = 0; step < 6; step++) {
        test_case("step %d of a slow change", step);
        CHECK(check_problem(solver, &p, seed).result.pole_evaluations <= (step ? 3 : 10));
        for (int i = 0; i < 90; i++) {
            AT(p.blocks[0].h, i, i) += random_uniform(seed, 0, 1e-4);
        }
    }
    free_problem(&p);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    fdgpu_solver *solver = solver_on(way);
    uint64_t seed = 8;
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    problem p = problem_of(with_levels(&seed, SIZE, false, gapped), 0, 0);
    p.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
    p.degeneracy = 2;
    check_cases(solver, &p, true, &seed);
    check_cases(solver, &p, false, &seed);
    check_zero_temperature(solver, &p, &seed);
    check_zero_matrix(solver, p.sparse_only);
    check_star(solver, p.sparse_only);
    check_warm_start(solver, p.sparse_only, &seed);
    free_problem(&p);
    fdgpu_destroy(solver);
    return 0;
}
