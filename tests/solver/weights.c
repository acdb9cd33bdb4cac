/* Weights of 0, weights that a file has rounded, and very many blocks. */
#include "support/check.h"

static fdgpu_solver *solver;

/* `count` copies of one block, which has the levels -1 and 1. */
static fdgpu_result solve_copies(int count, double weight)
{
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, (double[]){0, 1, 1, 0}, 2);
    fdgpu_block *blocks = test_array(count, sizeof *blocks);
    for (int b = 0; b < count; b++) {
        blocks[b] = (fdgpu_block){sizeof *blocks, weight, &h};
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve_blocks(solver, count, blocks, &result));
    fdgpu_result exact = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_diagonalise(solver, count, blocks, &exact));
    CHECK_NEAR(result.mu, exact.mu, result.mu_bound + 1e-14);
    CHECK_NEAR(result.band_energy, exact.band_energy, result.band_energy_bound);
    free(blocks);
    return result;
}

static void check_rounded_weights(void)
{
    const struct {
        int count;
        double weight;
    } cases[] = {{3, 0.33333333333333},
                 {6, 0.1666666667},
                 {6, (float)(1.0 / 6)},
                 {729, 0.00137174},
                 {7, 0.142857}};
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 2));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 2));
    for (int i = 0; i < 10; i++) {
        test_case("%d weights of %.15g", cases[i / 2].count, cases[i / 2].weight);
        CHECK_OK(solver, fdgpu_set_temperature(solver, i % 2 ? 0.025 : 0));
        const fdgpu_result result = solve_copies(cases[i / 2].count, cases[i / 2].weight);
        CHECK_NEAR(result.mu, 0, i % 2 ? 0.0125 : 1.0 / 16);
        CHECK_NEAR(result.band_energy, -2, 5e-8);
    }
    /* With weights that add up, a trace of doping is meant: 1e-7 = 2 exp((mu - 1)/kT). */
    test_case("doping");
    CHECK_OK(solver, fdgpu_set_electrons(solver, 2 + 1e-7));
    CHECK_NEAR(solve_copies(6, 1.0 / 6).mu, 1 + 0.025 * log(5e-8), 0.0125);
}

static void check_many_blocks(void)
{
    test_case("27000 blocks");
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 1));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.1));
    CHECK_OK(solver, fdgpu_set_mu(solver, 0.3));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-13));
    const fdgpu_result result = solve_copies(27000, 1.0 / 27000);
    const double low = 1 / (1 + exp(-13));
    const double high = 1 / (1 + exp(7));
    CHECK_NEAR(result.electrons, low + high, result.electrons_bound);
    CHECK_NEAR(result.band_energy, high - low, result.band_energy_bound);
    CHECK(result.electrons_bound < 1e-11);
}

/* The weightless block has a level inside the other's gap, which must neither move mu nor be
 * missed. */
static void check_zero_weight(double kT)
{
    test_case("a weight of 0 at kT = %g", kT);
    const fdgpu_matrix h[] = {fdgpu_dense(FDGPU_REAL, 2, (double[]){-1, 0, 0, 1}, 2),
                              fdgpu_dense(FDGPU_REAL, 2, (double[]){-20, 0, 0, 0.4}, 2)};
    double values[4] = {0};
    fdgpu_matrix p = fdgpu_dense(FDGPU_REAL, 2, values, 2);
    fdgpu_block blocks[] = {{sizeof *blocks, 1, &h[0]}, {sizeof *blocks, 0, &h[1], NULL, NULL, &p}};
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 1));
    CHECK_OK(solver, fdgpu_solve_blocks(solver, 2, blocks, &result));
    CHECK_NEAR(result.mu, 0, result.mu_bound);
    CHECK_NEAR(result.band_energy, kT > 0 ? -tanh(0.5 / kT) : -1, result.band_energy_bound);
    CHECK_NEAR(values[0], 1, result.density_bound);
    CHECK_NEAR(values[3], kT > 0 ? 1 / (1 + exp(0.4 / kT)) : 0, result.density_bound);
    CHECK(result.density_bound < 2e-6);
    blocks[0].weight = 0;
    CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 2, blocks, &result), FDGPU_ERROR_ARGUMENT,
                  "positive weight");
}

int main(void)
{
    solver = test_solver();
    check_zero_weight(0);
    check_zero_weight(0.03);
    check_zero_weight(0.2);
    check_rounded_weights();
    check_many_blocks();
    fdgpu_destroy(solver);
    return 0;
}
