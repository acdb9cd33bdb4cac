/* Every rank gets the whole, right result; and a failure on one reaches all, with no hang. */
#include "fdgpu_mpi.h"
#include "support/check.h"
#include "support/problem.h"

static int rank;

/* Ranks on unlike processors round differently. These stand in for the C library's own, in fdgpu
 * too, and are a few units of roundoff off on every rank but the first. */
__attribute__((visibility("default"))) double exp(double x)
{
    return (double)expl(x) * (1 + rank * 0x1p-51);
}

__attribute__((visibility("default"))) double atan2(double y, double x)
{
    return (double)atan2l(y, x) * (1 - rank * 0x1p-51);
}

static problem make_problem(uint64_t *seed, int count, int size, fdgpu_engine engine)
{
    problem p = {.count = count, .kT = 0.05, .degeneracy = 2, .by_electrons = true};
    p.electrons = 0.83 * size;
    p.sparse_only = engine == FDGPU_ENGINE_SPARSE;
    for (int b = 0; b < count; b++) {
        const bool is_complex = b != 1;
        p.blocks[b] = (test_block){random_hermitian(seed, size + b / 2, is_complex, 0.2),
                                   random_overlap(seed, size + b / 2, is_complex, 0.1, 5),
                                   random_hermitian(seed, size + b / 2, is_complex, 0.2),
                                   1.0 / count, is_complex};
    }
    return p;
}

static void check_results(fdgpu_solver *solver, uint64_t *seed)
{
    fdgpu_solver *alone = test_solver();
    for (fdgpu_engine engine = FDGPU_ENGINE_AUTO; engine <= FDGPU_ENGINE_SPARSE; engine++) {
        for (int count = 1; count <= 5; count += count < 3 ? 1 : 2) {
            test_case("rank %d, engine %d, %d blocks", rank, engine, count);
            /* The large one takes several packets. */
            const int size = engine == FDGPU_ENGINE_AUTO && count == 1 ? 270 : 20;
            problem p = make_problem(seed, count, size, engine);
            CHECK_OK(solver, fdgpu_set_engine(solver, engine));
            const fdgpu_result shared = check_problem(solver, &p, seed).result;

            fdgpu_result own;
            p.by_electrons = false;
            p.mu = shared.mu;
            CHECK_OK(alone, solve_problem(alone, &p, &own));
            CHECK_NEAR(shared.band_energy, own.band_energy, 2 * own.band_energy_bound);

            test_case("rank %d, engine %d, fewer shifts than ranks", rank, engine);
            p.kT = 100;
            CHECK_OK(solver, fdgpu_set_tolerance(solver, 0.05));
            CHECK(check_problem(solver, &p, seed).result.pole_count <= 2);
            CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-8));
            free_problem(&p);
        }
    }
    fdgpu_destroy(alone);
}

static void check_same_on_all(double value)
{
    double extremes[] = {value, -value};
    MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    CHECK(extremes[0] == -extremes[1]);
}

/* At a low kT and a fine tolerance, a mu or a pole of a rank's own would break the bounds. */
static void check_one_decision(fdgpu_solver *solver, uint64_t *seed)
{
    for (fdgpu_engine engine = FDGPU_ENGINE_LU; engine <= FDGPU_ENGINE_SPARSE; engine++) {
        test_case("rank %d, engine %d, unlike arithmetic", rank, engine);
        problem p = make_problem(seed, 1, 30, engine);
        p.kT = 0.003;
        p.smearing = engine == FDGPU_ENGINE_BAND ? FDGPU_SMEARING_COLD : FDGPU_SMEARING_FERMI;
        CHECK_OK(solver, fdgpu_set_engine(solver, engine));
        CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-12));
        const fdgpu_result result = check_problem(solver, &p, seed).result;
        check_same_on_all(result.mu);
        check_same_on_all(result.entropy);
        check_same_on_all(result.density_bound);
        free_problem(&p);
    }
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-8));
}

/* Two groups of one block each, with the levels -1 and 1, and W after the fact. */
static void check_groups(fdgpu_solver *solver)
{
    test_case("rank %d, groups", rank);
    const fdgpu_matrix h = fdgpu_dense(FDGPU_REAL, 2, (double[]){0, 1, 1, 0}, 2);
    const fdgpu_block blocks[] = {{sizeof *blocks, 1, &h}, {sizeof *blocks, 1, &h, .group = 1}};
    double values[2][4] = {{0}};
    fdgpu_matrix w[] = {fdgpu_dense(FDGPU_REAL, 2, values[0], 2),
                        fdgpu_dense(FDGPU_REAL, 2, values[1], 2)};
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_AUTO));
    CHECK_OK(solver, fdgpu_set_smearing(solver, FDGPU_SMEARING_FERMI));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.01));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 1));
    CHECK_OK(solver, fdgpu_set_group_electrons(solver, 2, (double[]){1, 1.5}));
    CHECK_OK(solver, fdgpu_solve_blocks(solver, 2, blocks, &result));
    CHECK_NEAR(result.band_energy, -1.5, result.band_energy_bound);
    CHECK_OK(solver, fdgpu_group_result(solver, 1, &result));
    CHECK_NEAR(result.mu, 1, result.mu_bound);
    CHECK_OK(solver, fdgpu_energy_density(solver, 2, (fdgpu_matrix *[]){&w[0], &w[1]}));
    CHECK_NEAR(values[0][1], 0.5, 1e-6);
    CHECK_NEAR(values[1][1], 0.75, 1e-6);
}

static int cancel_on_rank_one(void *user, const char *stage, double fraction)
{
    (void)stage;
    (void)fraction;
    return rank == 1 && --*(int *)user == 0;
}

static void check_failures(fdgpu_solver *solver, uint64_t *seed)
{
    test_case("rank %d, failures", rank);
    problem p = make_problem(seed, 1, 20, FDGPU_ENGINE_LU);
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_LU));
    fdgpu_result result;
    const double complex first = p.blocks[0].h.at[0];
    p.blocks[0].h.at[0] = rank == 1 ? NAN : first;
    CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_INPUT,
                  "on rank 1: entry");
    p.blocks[0].h.at[0] = first + rank;
    CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_TEAM, "same problem");
    p.blocks[0].h.at[0] = first;
    for (int report = 1; report <= 3; report++) {
        int left = report;
        CHECK_OK(solver, fdgpu_set_progress(solver, cancel_on_rank_one, &left));
        CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_CANCELLED, "rank 1");
    }
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
    check_problem(solver, &p, seed);
    free_problem(&p);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = test_solver();
    CHECK_REFUSED(solver, fdgpu_mpi_attach(solver, MPI_COMM_WORLD), FDGPU_ERROR_ARGUMENT,
                  "running");
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    CHECK_OK(solver, fdgpu_mpi_attach_fortran(solver, MPI_Comm_c2f(MPI_COMM_WORLD)));
    uint64_t seed = 12;
    check_results(solver, &seed);
    check_one_decision(solver, &seed);
    check_groups(solver);
    check_failures(solver, &seed);
    fdgpu_destroy(solver);
    MPI_Finalize();
    return 0;
}
