/* Every rank gets the whole, right result; and a failure on one reaches all, with no hang. */
#include "fdgpu_mpi.h"
#include "support/check.h"
#include "support/problem.h"

static int rank;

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
    check_failures(solver, &seed);
    fdgpu_destroy(solver);
    MPI_Finalize();
    return 0;
}
