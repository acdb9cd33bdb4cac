/* A loop on a metal that is large enough for the sparse engine to keep its inverses, so that mu is
 * forecast and the weights are refitted. A square lattice has its levels and orbitals in closed
 * form. */
#include "support/check.h"
#include "support/matrices.h"
#include "support/smearing.h"

enum { SIDE = 72, SIZE = SIDE * SIDE, STEPS = 6 };
static const double kT = 0.05;
static const double electrons = 0.37 * SIZE;

typedef struct {
    double site, along, across; /* the diagonal, and the hoppings in the two directions */
} couplings;

/* The lower triangle. */
static fdgpu_matrix *lattice(couplings c)
{
    int64_t *starts = test_array(SIZE + 1, sizeof *starts);
    int32_t *rows = test_array(3 * (int64_t)SIZE, sizeof *rows);
    double *values = test_array(3 * (int64_t)SIZE, sizeof *values);
    for (int j = 0, k = 0; j < SIZE; starts[++j] = k) {
        const int neighbours[] = {j, j % SIDE < SIDE - 1 ? j + 1 : SIZE, j + SIDE};
        for (int n = 0; n < 3; n++) {
            if (neighbours[n] < SIZE) {
                rows[k] = neighbours[n];
                values[k++] = (double[]){c.site, c.along, c.across}[n];
            }
        }
    }
    fdgpu_matrix *matrix = test_array(1, sizeof *matrix);
    *matrix = fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, SIZE, starts, rows, values, 0);
    matrix->triangle = FDGPU_LOWER;
    return matrix;
}

/* Checks the sums, and the entries of P and W at the corner. */
static void check_result(couplings c, fdgpu_smearing smearing, fdgpu_result result, double p,
                         double w)
{
    static double levels[SIZE];
    static double ones[SIZE];
    static double at_corner[SIZE];
    for (int k = 0; k < SIZE; k++) {
        const int row = k / SIDE;
        const double a = M_PI * (k % SIDE + 1) / (SIDE + 1);
        const double b = M_PI * (row + 1) / (SIDE + 1);
        levels[k] = c.site + 2 * c.along * cos(a) + 2 * c.across * cos(b);
        at_corner[k] = pow(2 * sin(a) * sin(b) / (SIDE + 1), 2);
        ones[k] = 1;
    }
    /* The count is nearly linear so close to its root. */
    const known_levels known = {SIZE, levels, ones, kT, smearing};
    const long double count = exact_count(known, result.mu);
    const long double mu =
        result.mu + (electrons - count) * 1e-7 / (exact_count(known, result.mu + 1e-7L) - count);
    long double sums[4] = {0};
    for (int k = 0; k < SIZE; k++) {
        const long double f = exact_occupation(smearing, (levels[k] - mu) / kT);
        sums[0] += f * levels[k];
        sums[1] += exact_entropy(smearing, (levels[k] - mu) / kT);
        sums[2] += f * at_corner[k];
        sums[3] += f * at_corner[k] * levels[k];
    }
    CHECK_NEAR(result.mu, (double)mu, result.mu_bound);
    CHECK_NEAR(result.band_energy, (double)sums[0], result.band_energy_bound);
    CHECK_NEAR(result.entropy, (double)sums[1], result.entropy_bound);
    CHECK_NEAR(p, (double)sums[2], result.density_bound);
    CHECK_NEAR(w, (double)sums[3], result.energy_density_bound);
    CHECK(result.density_bound < 2e-7 && result.pole_error <= 1e-8);
}

static void check_loop(fdgpu_smearing smearing)
{
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_SPARSE));
    CHECK_OK(solver, fdgpu_set_smearing(solver, smearing));
    CHECK_OK(solver, fdgpu_set_temperature(solver, kT));
    CHECK_OK(solver, fdgpu_set_electrons(solver, electrons));
    couplings c = {0, -1, -0.83};
    fdgpu_result results[STEPS];
    for (int step = 0; step < STEPS; step++) {
        test_case("smearing %d, step %d", smearing, step);
        fdgpu_matrix *matrices[] = {lattice(c), lattice(c), lattice(c)};
        results[step] = (fdgpu_result)FDGPU_RESULT_INIT;
        CHECK_OK(solver, fdgpu_solve(solver, matrices[0], NULL, matrices[1], NULL, &results[step]));
        CHECK_OK(solver, fdgpu_energy_density(solver, 1, &matrices[2]));
        check_result(c, smearing, results[step], matrices[1]->values[0], matrices[2]->values[0]);
        for (int m = 0; m < 3; m++) {
            free_stored(matrices[m]);
        }
        const double change = kT * pow(20, -step);
        c.site += change;
        c.along -= step < STEPS - 2 ? change / 3 : 0;
    }
    /* A step after a large change has added shifts near mu; a small uniform one is forecast
     * exactly. */
    CHECK(results[2].pole_evaluations == 2 &&
          results[2].pole_count > results[STEPS - 1].pole_count);
    CHECK(results[STEPS - 1].pole_evaluations == 1);
    fdgpu_destroy(solver);
}

int main(void)
{
    check_loop(FDGPU_SMEARING_FERMI);
    check_loop(FDGPU_SMEARING_MP1);
    return 0;
}
