/* What a caller fetches after a density matrix. */
#include "handle.h"

void fd_elsi_enter_solved(elsi_handle handle, const char *routine, int width)
{
    fd_elsi_enter(handle, routine);
    if (!handle->solution.exists) {
        fd_elsi_stop(routine, "there is no density matrix in the present distribution: call "
                              "elsi_dm_real, elsi_dm_complex or a sparse form first");
    }
    if (width != 0 && width != handle->matrices.width) {
        fd_elsi_stop(routine, "the last density matrix was %s: call the routine for that",
                     width == FD_REAL_WIDTH ? "complex" : "real");
    }
}

static void energy_density(elsi_handle handle, const char *routine, int width, bool is_sparse,
                           void *edm)
{
    fd_elsi_enter_solved(handle, routine, width);
    fd_elsi_require_format(handle, is_sparse);
    const double start = MPI_Wtime();
    fdgpu_mpi_matrix w = fd_elsi_piece(handle, edm);
    fd_elsi_check(routine, handle->solver,
                  fdgpu_mpi_energy_density(handle->solver, 1, (fdgpu_mpi_matrix *[]){&w}));
    fd_elsi_share_output(handle, edm);
    fd_elsi_say(handle, 1, "energy-weighted density matrix in %.3f s", MPI_Wtime() - start);
}

void c_elsi_get_edm_real(elsi_handle handle, double *edm)
{
    energy_density(handle, __func__, FD_REAL_WIDTH, false, edm);
}

void c_elsi_get_edm_real_sparse(elsi_handle handle, double *edm)
{
    energy_density(handle, __func__, FD_REAL_WIDTH, true, edm);
}

void c_elsi_get_edm_complex(elsi_handle handle, double _Complex *edm)
{
    energy_density(handle, __func__, FD_COMPLEX_WIDTH, false, edm);
}

void c_elsi_get_edm_complex_sparse(elsi_handle handle, double _Complex *edm)
{
    energy_density(handle, __func__, FD_COMPLEX_WIDTH, true, edm);
}

void c_elsi_get_mu(elsi_handle handle, double *mu)
{
    fd_elsi_enter_solved(handle, __func__, 0);
    *mu = handle->solution.result.mu;
}

void c_elsi_get_entropy(elsi_handle handle, double *entropy)
{
    fd_elsi_enter_solved(handle, __func__, 0);
    *entropy = handle->solution.kT * handle->solution.result.entropy;
}

void c_elsi_get_n_illcond(elsi_handle handle, int *count)
{
    fd_elsi_enter(handle, __func__);
    *count = handle->dropped;
}

void c_elsi_get_n_sing(elsi_handle handle, int *count)
{
    c_elsi_get_n_illcond(handle, count);
}

void c_elsi_get_pexsi_mu_min(elsi_handle handle, double *mu)
{
    fd_elsi_enter(handle, __func__);
    *mu = handle->mu_min;
}

void c_elsi_get_pexsi_mu_max(elsi_handle handle, double *mu)
{
    fd_elsi_enter(handle, __func__);
    *mu = handle->mu_max;
}
