/* Two large public Hamiltonians (ExaSP2's) against their diagonalisation: `molecules FOLDER`. */
#include "support/check.h"

typedef struct {
    const char *name;
    double kT, mu, electrons, band_energy, entropy; /* at spin degeneracy 2 */
} molecule;

static void check_molecule(const char *folder, molecule exact)
{
    test_case("%s", exact.name);
    char path[4096];
    snprintf(path, sizeof path, "%s/%s/H.mtx", folder, exact.name);
    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *h = NULL;
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_read_matrix(solver, path, &h));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-11));
    CHECK_OK(solver, fdgpu_set_temperature(solver, exact.kT));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 2));
    CHECK_OK(solver, fdgpu_set_mu(solver, exact.mu));
    CHECK_OK(solver, fdgpu_solve(solver, h, NULL, NULL, NULL, &result));
    printf("%-12s off by: electrons %.1e, energy %.1e (bound %.1e), entropy %.1e\n", exact.name,
           fabs(result.electrons - exact.electrons), fabs(result.band_energy - exact.band_energy),
           result.band_energy_bound, fabs(result.entropy - exact.entropy));
    CHECK(result.engine == FDGPU_ENGINE_SPARSE);
    CHECK_NEAR(result.electrons, exact.electrons, fmin(1e-6, result.electrons_bound));
    CHECK_NEAR(result.band_energy, exact.band_energy, fmin(1e-5, result.band_energy_bound));
    CHECK_NEAR(result.entropy, exact.entropy, fmin(1e-3, result.entropy_bound));

    CHECK_OK(solver, fdgpu_set_electrons(solver, exact.electrons));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-9));
    CHECK_OK(solver, fdgpu_solve(solver, h, NULL, NULL, NULL, &result));
    CHECK_NEAR(result.mu, exact.mu, 1e-4);
    fdgpu_matrix_free(h);
    fdgpu_destroy(solver);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    check_molecule(argv[1], (molecule){"polyethylene", 0.5, -5, 6145.9950933473, -87322.997462402,
                                       25.424495486773});
    check_molecule(argv[1], (molecule){"trpcage", 0.1, -3, 22433.402091203, -337730.68660676,
                                       91.916251292536});
    return 0;
}
