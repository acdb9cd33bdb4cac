/* However high the empty levels lie, the band energy, tr(PH) and W keep the tolerance. */
#include "solver/route.h"
#include "support/check.h"
#include "support/diagonal.h"
#include "support/problem.h"

/* The s levels of a nucleus of charge z in even-tempered Gaussians, as in an uncontracted basis.
 * For exponents a and b, S = (2 sqrt(ab)/(a + b))^(3/2), T = 3ab/(a + b) S and V = -2z sqrt((a +
 * b)/pi) S. */
static test_block atom(double z, int size, double ratio)
{
    test_block block = {.h = zero_square(size), .s = zero_square(size), .weight = 1};
    for (int i = 0; i < size; i++) {
        for (int j = 0; j <= i; j++) {
            const double a = 1e-4 * z * z * pow(ratio, size - 1 - i);
            const double b = 1e-4 * z * z * pow(ratio, size - 1 - j);
            const double overlap = pow(2 * sqrt(a * b) / (a + b), 1.5);
            set_pair(block.s, i, j, overlap);
            set_pair(block.h, i, j, overlap * (3 * a * b / (a + b) - 2 * z * sqrt((a + b) / M_PI)));
        }
    }
    return block;
}

/* Twice on one handle. `exact` is the band energy. */
static void check_energy(fdgpu_solver *solver, const problem *p, double exact)
{
    const storage form = {.layout = FDGPU_CSC, .triangle = FDGPU_LOWER};
    const test_block *block = p->blocks;
    fdgpu_matrix *h = store(block->h, form);
    fdgpu_matrix *s = store(block->s, form);
    fdgpu_matrix *outputs[] = {store(block->h, form), store(block->h, form)};
    set_options(solver, p);
    fdgpu_result results[] = {FDGPU_RESULT_INIT, FDGPU_RESULT_INIT};
    for (int call = 0; call < 2; call++) {
        CHECK_OK(solver, fdgpu_solve(solver, h, s, outputs[0], outputs[1], &results[call]));
        CHECK_NEAR(results[call].band_energy, exact,
                   fmin(2e-8 * fabs(exact), results[call].band_energy_bound));
        const square density = to_square(outputs[0]);
        const square energy_density = to_square(outputs[1]);
        CHECK_NEAR(trace_product(density, block->h), exact, 2e-8 * fabs(exact));
        if (s) {
            CHECK_NEAR(trace_product(energy_density, block->s), exact, 2e-8 * fabs(exact));
        }
        free(density.at);
        free(energy_density.at);
    }
    CHECK(abs(results[1].pole_count - results[0].pole_count) <= 1);
    CHECK(results[1].band_energy_bound < 2 * results[0].band_energy_bound);
    free_stored(h);
    free_stored(s);
    free_stored(outputs[0]);
    free_stored(outputs[1]);
}

static void check_atom(fdgpu_solver *solver, double z, int size, int filled, double kT)
{
    test_case("z = %g in %d Gaussians at kT = %g", z, size, kT);
    problem p = {.count = 1,
                 .blocks = {atom(z, size, 2.5)},
                 .kT = kT * z * z,
                 .degeneracy = 2,
                 .by_electrons = true,
                 .electrons = 2 * filled};
    const spectrum exact = diagonalise(p.blocks[0].h, p.blocks[0].s);
    CHECK_NEAR(exact.levels[0], -z * z / 2, 1e-3 * z * z);
    double energy = 0;
    for (int k = 0; k < filled; k++) {
        energy += 2 * exact.levels[k];
    }
    check_energy(solver, &p, energy);
    p.by_electrons = false;
    p.mu = (exact.levels[filled - 1] + exact.levels[filled]) / 2;
    check_energy(solver, &p, energy);
    free_spectrum(exact);
    free_problem(&p);
}

static void check_one_high_level(fdgpu_solver *solver, double top, double kT)
{
    test_case("one level at %g, at kT = %g", top, kT);
    problem p = problem_of(zero_square(4), kT, 0);
    for (int k = 0; k < 4; k++) {
        AT(p.blocks[0].h, k, k) = (double[]){-100, -1, 1, top}[k];
    }
    p.degeneracy = 2;
    p.by_electrons = true;
    p.electrons = 4;
    check_energy(solver, &p, -202);
    p.electrons = 0; /* as the empty spin of a hydrogen atom */
    fdgpu_result result;
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    CHECK(result.band_energy == 0 && result.electrons == 0);
    free_problem(&p);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = solver_on(parse_route(argc, argv));
    const double temperatures[] = {0, 1e-5, 6e-4};
    for (int i = 0; i < 3; i++) {
        check_atom(solver, 2, 20, 1, temperatures[i]);
        check_atom(solver, 54, 22, 3, temperatures[i]);
        check_one_high_level(solver, 1e5, 50 * temperatures[i]);
        check_one_high_level(solver, 1e8, 50 * temperatures[i]);
    }
    fdgpu_destroy(solver);
    return 0;
}
