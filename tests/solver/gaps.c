/* Gaps are found at any N and under any top of the spectrum, with mu and the edges bracketed. */
#include "solver/route.h"
#include "support/diagonal.h"
#include "support/problem.h"
#include "support/smearing.h"

/* Solves for `filled` levels at spin degeneracy 2, and checks P, mu and the gap. */
static fdgpu_result check_insulator(fdgpu_solver *solver, int size, const double *levels,
                                    int filled, double kT)
{
    fdgpu_matrix *h = diagonal_matrix(size, levels);
    fdgpu_matrix *p = diagonal_matrix(size, NULL);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 2 * filled));
    CHECK_OK(solver, fdgpu_solve(solver, h, NULL, p, NULL, &result));
    const double homo = levels[filled - 1];
    const double lumo = levels[filled];
    CHECK_NEAR(result.mu, (homo + lumo) / 2, result.mu_bound + kT * log(size) / 2);
    CHECK(result.mu_bound <= (lumo - homo) / 32);
    CHECK(result.has_gap && result.homo_low <= homo && homo <= result.homo_high &&
          result.lumo_low <= lumo && lumo <= result.lumo_high);
    CHECK(result.lumo_high - result.homo_low <= 1.15 * (lumo - homo));
    for (int k = 0; k < size; k++) {
        CHECK_NEAR(p->values[k], k < filled ? 2 : 0, result.density_bound);
    }
    free_stored(h);
    free_stored(p);
    return result;
}

static void check_large_insulator(fdgpu_solver *solver, int size)
{
    test_case("%d orbitals, a core at -3000 and a gap of 0.04", size);
    double *levels = test_array(size, sizeof *levels);
    levels[0] = -3000;
    const int filled = append_levels(levels, 1, size / 5, -0.3, 0);
    append_levels(levels, filled, size - filled, 0.04, 0.6);
    CHECK(check_insulator(solver, size, levels, filled, 0).density_bound < 1e-6);
    CHECK(check_insulator(solver, size, levels, filled, 1e-4).density_bound < 1e-6);
    free(levels);
}

/* The gap above the third level is narrower than the one below it, and a flat band lies just above.
 */
static void check_neighbouring_gaps(fdgpu_solver *solver, int flat)
{
    test_case("two narrow gaps below %d equal levels", flat);
    double *levels = test_array(3 + flat, sizeof *levels);
    memcpy(levels, (double[]){-1, -2e-5, -7.7e-6}, 3 * sizeof *levels);
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-2));
    CHECK(check_insulator(solver, 3 + flat, levels, 3, 0).density_bound < 0.03);
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-8));
    free(levels);
}

/* A semiconductor at 300 K, in eV, whose valence edge holds 300 levels and its conduction edge one.
 */
static void check_semiconductor(fdgpu_solver *solver, double gap, double extra, int scale)
{
    test_case("a gap of %g, with %g electrons more", gap, extra);
    enum { MOST = 420 };
    double levels[MOST];
    double capacities[MOST];
    const int filled =
        append_levels(levels, append_levels(levels, 0, 300 / scale, 0, 0), 100 / scale, -5, 0);
    const int size = append_levels(levels, filled, 20, gap, gap + 5);
    append_levels(capacities, 0, size, 2, 2);
    const double kT = 0.02585;
    fdgpu_matrix *h = diagonal_matrix(size, levels);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 2 * filled + extra));
    CHECK_OK(solver, fdgpu_solve(solver, h, NULL, NULL, NULL, &result));
    const known_levels known = {size, levels, capacities, kT, FDGPU_SMEARING_FERMI};
    CHECK_NEAR(result.mu, (double)exact_mu(known, 2 * filled + extra, 0), result.mu_bound);
    CHECK(result.mu_bound < kT / 2 && result.density_bound < 1e-6 &&
          fdgpu_warning_count(solver) == 0);
    free_stored(h);
}

/* Between a metal and a wide gap, the count's error of N tolerances must not reach the bound on P.
 */
static void check_gap_of_few_kT(fdgpu_solver *solver, int size, double widths, double tolerance)
{
    test_case("a gap of %g kT at a tolerance of %g", widths, tolerance);
    double *levels = test_array(size, sizeof *levels);
    append_levels(levels, append_levels(levels, 0, size / 2, -2, -0.4), size / 2, 0.4, 2);
    fdgpu_matrix *h = diagonal_matrix(size, levels);
    fdgpu_matrix *p = diagonal_matrix(size, NULL);
    fdgpu_result result = FDGPU_RESULT_INIT;
    const double kT = 0.8 / widths;
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, tolerance));
    CHECK_OK(solver, fdgpu_set_electrons(solver, size));
    for (int call = 0; call < 2; call++) {
        CHECK_OK(solver, fdgpu_solve(solver, h, NULL, p, NULL, &result));
        CHECK(result.density_bound <= 2 * 18 * tolerance);
        CHECK_NEAR(result.mu, 0, result.mu_bound);
        for (int k = 0; k < size; k++) {
            CHECK_NEAR(p->values[k], 2 / (1 + exp(levels[k] / kT)), result.density_bound);
        }
    }
    free_stored(h);
    free_stored(p);
    free(levels);
}

/* What is proved of one H must not outlive a change that closes its gap or lowers its lowest level.
 */
static void check_changing_gap(fdgpu_solver *solver)
{
    double levels[] = {-1, -0.5, 0.5, 1};
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-8));
    for (int step = 0; step < 12; step++) {
        test_case("step %d of a closing gap", step);
        check_insulator(solver, 4, levels, 2, 0);
        levels[0] -= 1e-3 * pow(3, step);
        levels[1] += 0.6 * (levels[2] - levels[1]);
    }
}

/* A common factor in H and S changes no level. */
static void check_scaled_basis(fdgpu_solver *solver, double factor)
{
    test_case("H and S times %g", factor);
    fdgpu_matrix *h = diagonal_matrix(3, (double[]){-2 * factor, 0.5 * factor, 0.501 * factor});
    fdgpu_matrix *s = diagonal_matrix(3, (double[]){factor, factor, factor});
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 4));
    CHECK_OK(solver, fdgpu_solve(solver, h, s, NULL, NULL, &result));
    CHECK_NEAR(result.mu, 0.5005, 1e-4);
    CHECK_NEAR(result.band_energy, -3, 1e-6);
    free_stored(h);
    free_stored(s);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    const int scale = way.engine == FDGPU_ENGINE_LU ? 10 : 1;
    const bool is_sparse = way.engine == FDGPU_ENGINE_SPARSE;
    fdgpu_solver *solver = solver_on(way);
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 2));
    test_case("a level at 1e9");
    check_insulator(solver, 4, (double[]){-100, -1, 1, 1e9}, 2, 0);
    check_large_insulator(solver, is_sparse ? 100000 : 400 / scale);
    check_neighbouring_gaps(solver, is_sparse ? 3000 : 400 / scale);
    const double cases[][2] = {{1.42, 0}, {1.6, 0}, {1.12, 1e-6}, {1.12, -1e-6}};
    for (int i = 0; i < 4; i++) {
        check_semiconductor(solver, cases[i][0], cases[i][1], scale);
    }
    for (int widths = 2; widths < 60; widths += 14) {
        check_gap_of_few_kT(solver, is_sparse ? 20000 : 400 / scale, widths, 1e-8);
        check_gap_of_few_kT(solver, is_sparse ? 20000 : 400 / scale, widths, 1e-4);
    }
    check_changing_gap(solver);
    check_scaled_basis(solver, 1e30);
    check_scaled_basis(solver, 1e-30);
    fdgpu_destroy(solver);
    return 0;
}
