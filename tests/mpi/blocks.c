/* On four ranks: blocks on communicators that overlap share one mu, or have one for each group;
 * and one rank's cancellation, at any report of progress, ends the solve on all. */
#include "mpi/exact.h"

enum { BLOCKS = 4, RANKS = 4 };

/* Each rank's place in each block, or -1. The last rank has only one block. */
static const int places[BLOCKS][RANKS] = {
    {1, 0, -1, -1}, {-1, 0, 1, -1}, {-1, -1, 0, -1}, {2, -1, 1, 0}};
static const int sizes[BLOCKS] = {61, 30, 45, 100};
static const double weights[BLOCKS] = {0.25, 0.5, 1, 0.125};

typedef struct {
    exact_block exact[BLOCKS];
    MPI_Comm communicators[BLOCKS];
    int count;
    fdgpu_mpi_block own[BLOCKS];
    piece pieces[BLOCKS][4]; /* H, S, P and W */
} setup;

static void set_up(setup *all)
{
    uint64_t seed = 5;
    for (int b = 0; b < BLOCKS; b++) {
        const int place = places[b][rank_in(MPI_COMM_WORLD)];
        all->exact[b] = random_block(&seed, sizes[b], b % 2, b != 1, 1);
        MPI_Comm_split(MPI_COMM_WORLD, place < 0 ? MPI_UNDEFINED : 0, place,
                       &all->communicators[b]);
        if (place < 0) {
            continue;
        }
        piece *pieces = all->pieces[all->count];
        for (int i = 0; i < 4; i++) {
            pieces[i] = cut(all->communicators[b], i == 1 ? all->exact[b].s : all->exact[b].h,
                            dense_form(all->communicators[b], b % 2, 8));
        }
        all->own[all->count++] = (fdgpu_mpi_block){.struct_size = sizeof(fdgpu_mpi_block),
                                                   .index = b,
                                                   .group = b % 2,
                                                   .weight = weights[b],
                                                   .communicator = &all->communicators[b],
                                                   .hamiltonian = given(&pieces[0]),
                                                   .overlap = given(&pieces[1]),
                                                   .density = given(&pieces[2])};
    }
}

static void check_solve(fdgpu_solver *solver, setup *all, int groups, const double *electrons)
{
    test_case("%d groups", groups);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, groups > 1 ? fdgpu_set_group_electrons(solver, groups, electrons)
                                : fdgpu_set_electrons(solver, *electrons));
    CHECK_OK(solver, fdgpu_mpi_solve_blocks(solver, all->count, all->own, &result));
    double counts[] = {0, 0};
    double energy = 0;
    for (int b = 0; b < BLOCKS; b++) {
        fdgpu_result part = result;
        if (groups > 1) {
            CHECK_OK(solver, fdgpu_group_result(solver, b % 2, &part));
        }
        occupy(&all->exact[b], part.mu);
        counts[b % groups] += weights[b] * all->exact[b].electrons;
        energy += weights[b] * all->exact[b].band_energy;
    }
    for (int group = 0; group < groups; group++) {
        CHECK_NEAR(counts[group], electrons[group], 1e-6);
    }
    CHECK_NEAR(result.band_energy, energy, result.band_energy_bound);

    fdgpu_mpi_matrix *wanted[BLOCKS];
    for (int i = 0; i < all->count; i++) {
        wanted[i] = all->own[i].index == 1 ? NULL : given(&all->pieces[i][3]);
    }
    CHECK_OK(solver, fdgpu_mpi_energy_density(solver, all->count, wanted));
    for (int i = 0; i < all->count; i++) {
        const exact_block *exact = &all->exact[all->own[i].index];
        MPI_Comm communicator = *all->own[i].communicator;
        check_output(communicator, &all->pieces[i][2], exact->p, exact->s, result.density_bound);
        if (wanted[i]) {
            check_output(communicator, &all->pieces[i][3], exact->w, exact->s,
                         result.energy_density_bound);
        }
    }
}

static int count_down(void *user, const char *stage, double fraction)
{
    (void)stage;
    (void)fraction;
    return --*(int *)user == 0;
}

static void check_cancellation(fdgpu_solver *solver, setup *all, int rank, int stride)
{
    fdgpu_status status = FDGPU_ERROR_CANCELLED;
    int tries = 0;
    for (int reports = 1; status != FDGPU_OK; reports += stride, tries++) {
        test_case("rank %d cancels at report %d", rank, reports);
        int left = rank_in(MPI_COMM_WORLD) == rank ? reports : -1;
        fdgpu_result result = FDGPU_RESULT_INIT;
        CHECK_OK(solver, fdgpu_set_progress(solver, count_down, &left));
        status = fdgpu_mpi_solve_blocks(solver, all->count, all->own, &result);
        MPI_Bcast(&left, 1, MPI_INT, rank, MPI_COMM_WORLD);
        CHECK_REFUSED(solver, status, left > 0 ? FDGPU_OK : FDGPU_ERROR_CANCELLED, "");
    }
    CHECK(tries > 3);
    CHECK_OK(solver, fdgpu_set_progress(solver, NULL, NULL));
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    CHECK(size_of(MPI_COMM_WORLD) == RANKS);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    setup all = {0};
    set_up(&all);
    check_solve(solver, &all, 2, (const double[]){20, 9});
    check_cancellation(solver, &all, 1, 2);
    check_cancellation(solver, &all, 2, 5);

    /* Only the first block's ranks see this, and each of them has another block to come. */
    test_case("an indefinite S");
    double elsewhere = 0;
    double *corner = rank_in(MPI_COMM_WORLD) == 1 ? all.pieces[0][1].matrix.values : &elsewhere;
    fdgpu_result result = FDGPU_RESULT_INIT;
    *corner = -*corner;
    CHECK_REFUSED(solver, fdgpu_mpi_solve_blocks(solver, all.count, all.own, &result),
                  FDGPU_ERROR_INPUT, "not positive definite");
    *corner = -*corner;
    check_solve(solver, &all, 1, (const double[]){33});
    return stop_ranks(solver);
}
