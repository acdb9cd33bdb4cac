/* Every smearing against diagonalisation, real and complex, with S and k-points. */
#include "solver/route.h"
#include "support/check.h"
#include "support/problem.h"

static problem metal(uint64_t *seed, fdgpu_smearing smearing, bool sparse_only)
{
    problem p = {.count = 3,
                 .kT = 0.06,
                 .degeneracy = 2,
                 .electrons = 11.3,
                 .mu = -0.1,
                 .sparse_only = sparse_only,
                 .smearing = smearing};
    for (int b = 0; b < p.count; b++) {
        const bool is_complex = b > 0;
        p.blocks[b] =
            (test_block){random_hermitian(seed, 14, is_complex, 0.4),
                         random_overlap(seed, 14, is_complex, 0.4, 3),
                         random_hermitian(seed, 14, is_complex, 0.4), b ? 0.375 : 0.25, is_complex};
    }
    return p;
}

/* The library's own eigensolver must follow the same rules as its poles. */
static void check_against_diagonalise(fdgpu_solver *solver, const problem *p, fdgpu_result by_poles)
{
    fdgpu_block blocks[MOST_BLOCKS];
    for (int b = 0; b < p->count; b++) {
        const storage form = {.is_complex = p->blocks[b].is_complex};
        blocks[b] = (fdgpu_block){sizeof *blocks, p->blocks[b].weight, store(p->blocks[b].h, form),
                                  store(p->blocks[b].s, form)};
    }
    fdgpu_result exact = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_diagonalise(solver, p->count, blocks, &exact));
    CHECK_NEAR(by_poles.mu, exact.mu, by_poles.mu_bound);
    CHECK_NEAR(by_poles.band_energy, exact.band_energy, by_poles.band_energy_bound);
    CHECK_NEAR(by_poles.entropy, exact.entropy, by_poles.entropy_bound);
    for (int b = 0; b < p->count; b++) {
        free_stored((fdgpu_matrix *)blocks[b].hamiltonian);
        free_stored((fdgpu_matrix *)blocks[b].overlap);
    }
}

static void check_metal(fdgpu_solver *solver, fdgpu_smearing smearing, bool sparse_only,
                        uint64_t *seed)
{
    problem p = metal(seed, smearing, sparse_only);
    for (int call = 0; call < 3; call++) {
        test_case("smearing %d in a metal, call %d", smearing, call);
        p.by_electrons = call > 0;
        const fdgpu_result result = check_problem(solver, &p, seed).result;
        CHECK(result.density_bound < 4e-7 && result.mu_bound < 1e-7 && result.entropy_bound < 1e-4);
        CHECK(result.pole_evaluations <= 6);
        check_against_diagonalise(solver, &p, result);
        AT(p.blocks[0].h, 0, 0) += 1e-3;
    }
    free_problem(&p);
}

/* In a gap of a few widths the counts of Methfessel-Paxton have three roots and more, and that of
 * cold smearing has none but at the lower edge. */
static void check_gaps(fdgpu_solver *solver, fdgpu_smearing smearing, bool sparse_only,
                       uint64_t *seed)
{
    const double levels[] = {-3, -1.2, -1, -1, -1, 1, 1.5, 4};
    problem p = problem_of(with_levels(seed, 8, false, levels), 0, 0);
    p.sparse_only = sparse_only;
    p.smearing = smearing;
    p.by_electrons = true;
    p.electrons = 5;
    const double widths[] = {3, 6, 20};
    for (int i = 0; i < 3; i++) {
        test_case("smearing %d in a gap of %g widths", smearing, widths[i]);
        p.kT = 2 / widths[i];
        const fdgpu_result result = check_problem(solver, &p, seed).result;
        CHECK(result.density_bound < 1e-6);
        CHECK(smearing == FDGPU_SMEARING_COLD && widths[i] < 10 ? result.mu < -0.2
                                                                : fabs(result.mu) < 0.5);
        check_against_diagonalise(solver, &p, result);
    }
    free_problem(&p);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    fdgpu_solver *solver = solver_on(way);
    uint64_t seed = 5;
    for (fdgpu_smearing smearing = FDGPU_SMEARING_FERMI; smearing <= FDGPU_SMEARING_COLD;
         smearing++) {
        check_metal(solver, smearing, way.engine == FDGPU_ENGINE_SPARSE, &seed);
        check_gaps(solver, smearing, way.engine == FDGPU_ENGINE_SPARSE, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
