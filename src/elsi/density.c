/* P and W from fdgpu, under the smearing and the electron count of the solver that was named. */
#include <math.h>
#include <stdlib.h>

#include "handle.h"

/* A sum of atomic charges is an integer to about this. */
static const double WHOLE_NUMBER_SLACK = 1e-8;

/* The band energy errs by up to the tolerance times the sum of |E| over the levels. An all-electron
 * code has a sum of thousands of hartrees, and converges its energy to 1e-8: hence the first. The
 * others serve where no set of poles reaches it, as for an open shell at the kT = 1e-8 that DFTB+
 * passes for 0 K. Rounding then costs the occupations 1e-16 |H| / kT in any case. */
static const double DEFAULT_TOLERANCES[] = {1e-12, 1e-10, 1e-8};
enum { MOST_CONCESSIONS = sizeof DEFAULT_TOLERANCES / sizeof *DEFAULT_TOLERANCES - 1 };

/* OMM and NTPoly fill the same number of levels in every block, with no smearing. */
static bool is_purification(elsi_handle handle)
{
    return handle->named_solver == SOLVER_OMM || handle->named_solver == SOLVER_NTPOLY;
}

static fdgpu_smearing broadening(elsi_handle handle)
{
    static const fdgpu_smearing BY_ORDER[] = {FDGPU_SMEARING_GAUSSIAN, FDGPU_SMEARING_MP1,
                                              FDGPU_SMEARING_MP2};
    switch (handle->scheme) {
    case SCHEME_GAUSSIAN:
        return FDGPU_SMEARING_GAUSSIAN;
    case SCHEME_FERMI:
        return FDGPU_SMEARING_FERMI;
    case SCHEME_COLD:
        return FDGPU_SMEARING_COLD;
    case SCHEME_METHFESSEL_PAXTON:
        if (handle->order > 2) {
            fd_elsi_stop(
                handle->routine,
                "fdgpu has Methfessel-Paxton smearing up to order 2, not %d: lower the order",
                handle->order);
        }
        return BY_ORDER[handle->order];
    default:
        fd_elsi_stop(handle->routine, "fdgpu has no cubic smearing: choose Gaussian, Fermi, "
                                      "Methfessel-Paxton or cold smearing");
    }
}

static fd_elsi_solution choose_occupations(elsi_handle handle)
{
    fd_elsi_solution solution = {.smearing = FDGPU_SMEARING_FERMI, .result = FDGPU_RESULT_INIT};
    solution.degeneracy = handle->degeneracy > 0 ? handle->degeneracy : 2.0 / handle->spins;
    if (handle->named_solver == SOLVER_PEXSI) {
        solution.kT = handle->pexsi_kT;
    } else if (!is_purification(handle)) {
        solution.kT = handle->width;
        solution.smearing = broadening(handle);
    }
    return solution;
}

static double purified_electrons(elsi_handle handle, double degeneracy)
{
    const double levels = handle->electrons / (handle->spins * degeneracy);
    if (fabs(levels - round(levels)) > WHOLE_NUMBER_SLACK * fmax(levels, 1)) {
        fd_elsi_stop(handle->routine,
                     "OMM and NTPoly fill whole levels, but %.10g electrons fill %.10g in each "
                     "block: choose a solver with smearing, such as ELPA or PEXSI",
                     handle->electrons, levels);
    }
    return degeneracy * round(levels);
}

/* The ranks of all spins and k-points. */
static MPI_Comm all_ranks(elsi_handle handle)
{
    if (handle->spins * handle->kpoints == 1) {
        return fd_elsi_block_ranks(handle);
    }
    if (handle->all_ranks == MPI_COMM_NULL) {
        fd_elsi_stop(handle->routine, "several spins or k-points need parallel mode 1 and the "
                                      "communicator of all: call elsi_set_mpi_global first");
    }
    return handle->all_ranks;
}

/* Blocks are numbered by their ranks, not by i_spin and i_kpt: for spinors DFTB+ declares two spins
 * so as to have a degeneracy of 1, and gives the first alone. */
static int block_index(elsi_handle handle, MPI_Comm ranks)
{
    const int leads = fd_rank(fd_elsi_block_ranks(handle)) == 0;
    int through_mine = 0, count = 0;
    MPI_Scan(&leads, &through_mine, 1, MPI_INT, MPI_SUM, ranks);
    MPI_Bcast(&through_mine, 1, MPI_INT, 0, fd_elsi_block_ranks(handle));
    MPI_Allreduce(&leads, &count, 1, MPI_INT, MPI_SUM, ranks);
    if (count != handle->kpoints && count != handle->spins * handle->kpoints) {
        fd_elsi_stop(handle->routine,
                     "%d spins and %d k-points need a group of ranks each, but elsi_set_mpi has "
                     "made %d groups",
                     handle->spins, handle->kpoints, count);
    }
    return through_mine - 1;
}

static void attach(elsi_handle handle, MPI_Comm ranks)
{
    if (handle->solver_ranks != ranks) {
        fdgpu_destroy(handle->solver);
        handle->solver = fd_elsi_solver(handle->routine, ranks);
        handle->solver_ranks = ranks;
        handle->matrices.solver_knows_s = false;
        fd_elsi_apply_environment(handle);
    }
}

static void check(elsi_handle handle, fdgpu_status status)
{
    if (status == FDGPU_ERROR_NO_GAP && is_purification(handle)) {
        fd_elsi_stop(handle->routine,
                     "OMM and NTPoly mean kT = 0: choose a solver with smearing, such as ELPA or "
                     "PEXSI, because %s",
                     fdgpu_message(handle->solver));
    }
    fd_elsi_check(handle->routine, handle->solver, status);
}

static fdgpu_status attempt(elsi_handle handle, fdgpu_mpi_block block)
{
    fd_elsi_matrices *taken = &handle->matrices;
    if (!handle->has_own_tolerance) {
        check(handle, fdgpu_set_tolerance(handle->solver, DEFAULT_TOLERANCES[handle->concessions]));
    }
    const fdgpu_mpi_matrix s = fd_elsi_piece(handle, taken->overlap);
    block.same_overlap = taken->overlap && taken->solver_knows_s;
    block.overlap = taken->overlap && !block.same_overlap ? &s : NULL;
    const fdgpu_status status =
        fdgpu_mpi_solve_blocks(handle->solver, 1, &block, &handle->solution.result);
    taken->solver_knows_s = status == FDGPU_OK;
    return status;
}

/* A looser tolerance holds while kT does, so that a loop pays for the failed attempts once. */
static void solve_within_reach(elsi_handle handle, fdgpu_mpi_block block)
{
    const double kT = handle->solution.kT;
    const int before = handle->conceded_kT == kT ? handle->concessions : 0;
    handle->concessions = before;
    handle->conceded_kT = kT;
    fdgpu_status status = attempt(handle, block);
    while (status == FDGPU_ERROR_COVERAGE && !handle->has_own_tolerance &&
           handle->concessions < MOST_CONCESSIONS) {
        handle->concessions++;
        status = attempt(handle, block);
    }
    check(handle, status);
    if (handle->concessions > before) {
        fd_elsi_warn(handle,
                     "with levels at mu and a kT of only %g, the tolerance is %g instead of %g: a "
                     "higher kT is more accurate, and faster",
                     kT, DEFAULT_TOLERANCES[handle->concessions], DEFAULT_TOLERANCES[0]);
    }
}

/* Solves this rank's block, together with the others that share its mu. */
static void solve_block(elsi_handle handle, const double *ham, double *dm)
{
    fd_elsi_solution *solution = &handle->solution;
    MPI_Comm ranks = fd_elsi_block_ranks(handle);
    fdgpu_mpi_block block = FDGPU_MPI_BLOCK_INIT;
    double electrons = handle->electrons;
    block.index = block_index(handle, all_ranks(handle));
    if (is_purification(handle)) {
        attach(handle, ranks);
        block.index = 0;
        electrons = purified_electrons(handle, solution->degeneracy);
    } else {
        attach(handle, all_ranks(handle));
        block.weight = handle->weight;
        block.communicator = &ranks;
    }
    fdgpu_solver *solver = handle->solver;
    check(handle, fdgpu_set_smearing(solver, solution->smearing));
    check(handle, fdgpu_set_temperature(solver, solution->kT));
    check(handle, fdgpu_set_spin_degeneracy(solver, solution->degeneracy));
    check(handle, fdgpu_set_electrons(solver, electrons));
    check(handle, fdgpu_set_overlap_cutoff(solver, handle->matrices.cutoff));

    fdgpu_mpi_matrix h = fd_elsi_piece(handle, ham), p = fd_elsi_piece(handle, dm);
    block.hamiltonian = &h;
    block.density = &p;
    solve_within_reach(handle, block);
}

static double total_band_energy(elsi_handle handle)
{
    double energy = handle->solution.result.band_energy;
    if (is_purification(handle)) {
        energy = fd_rank(fd_elsi_block_ranks(handle)) == 0 ? handle->weight * energy : 0;
        MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, all_ranks(handle));
    }
    return energy;
}

static void density(elsi_handle handle, const char *routine, int width, bool is_sparse,
                    const void *ham, const void *ovlp, void *dm, double *energy)
{
    fd_elsi_enter(handle, routine);
    /* ELSI checks S by default in its eigensolvers only. */
    fd_elsi_take_overlap(handle, width, is_sparse, ovlp,
                         handle->overlap_check == CHECK_ON ? handle->cutoff : 0);
    if (!is_purification(handle) && handle->named_solver != SOLVER_PEXSI) {
        handle->matrices.hamiltonian =
            fd_elsi_copy(routine, ham, handle->matrices.count * width, sizeof(double));
    }
    handle->solution = choose_occupations(handle);
    solve_block(handle, ham, dm);
    fd_elsi_share_output(handle, dm);
    handle->solution.exists = true;

    const fdgpu_result *result = &handle->solution.result;
    const bool is_alone = handle->solver_ranks == fd_elsi_block_ranks(handle);
    handle->dropped =
        is_alone || result->dropped == 0 ? (int)result->dropped : fd_elsi_count_dropped(handle);
    handle->mu_min = result->mu - handle->solution.kT;
    handle->mu_max = result->mu + handle->solution.kT;
    *energy = total_band_energy(handle);
    fd_elsi_report_density(handle, *energy);
}

void c_elsi_dm_real(elsi_handle handle, const double *ham, const double *ovlp, double *dm,
                    double *energy)
{
    density(handle, __func__, FD_REAL_WIDTH, false, ham, ovlp, dm, energy);
}

void c_elsi_dm_real_sparse(elsi_handle handle, const double *ham, const double *ovlp, double *dm,
                           double *energy)
{
    density(handle, __func__, FD_REAL_WIDTH, true, ham, ovlp, dm, energy);
}

void c_elsi_dm_complex(elsi_handle handle, const double _Complex *ham, const double _Complex *ovlp,
                       double _Complex *dm, double *energy)
{
    density(handle, __func__, FD_COMPLEX_WIDTH, false, ham, ovlp, dm, energy);
}

void c_elsi_dm_complex_sparse(elsi_handle handle, const double _Complex *ham,
                              const double _Complex *ovlp, double _Complex *dm, double *energy)
{
    density(handle, __func__, FD_COMPLEX_WIDTH, true, ham, ovlp, dm, energy);
}
