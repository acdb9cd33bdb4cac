/* The C interface of ELSI 2.9.1, answered by fdgpu. docs/elsi.md says what each routine does here.
 *
 * Indices count from 1, matrices have both triangles, and communicators are Fortran's, from
 * MPI_Comm_c2f. Nothing returns a status: an error prints its cause and aborts all ranks.
 */
#ifndef FDGPU_ELSI_H
#define FDGPU_ELSI_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#else
#include <complex.h>
#endif

#if defined(__GNUC__)
#pragma GCC visibility push(default)
#endif

typedef struct fdgpu_elsi *elsi_handle;
typedef struct fdgpu_elsi_files *elsi_rw_handle;

void c_elsi_get_version(int *major, int *minor, int *patch);
void c_elsi_get_datestamp(int *datestamp);

/* ---- The problem and its distribution ------------------------------------------------------ */

void c_elsi_init(elsi_handle *handle, int solver, int parallel_mode, int matrix_format, int n_basis,
                 double n_electron, int n_state);
void c_elsi_get_initialized(elsi_handle handle, int *initialized);
void c_elsi_finalize(elsi_handle handle);

/* Says that the next solve brings a new S. Until then the first one holds. */
void c_elsi_reinit(elsi_handle handle);

void c_elsi_set_mpi(elsi_handle handle, MPI_Fint comm);
void c_elsi_set_mpi_global(elsi_handle handle, MPI_Fint comm);
void c_elsi_set_spin(elsi_handle handle, int n_spin, int i_spin);
void c_elsi_set_kpoint(elsi_handle handle, int n_kpt, int i_kpt, double weight);
void c_elsi_set_blacs(elsi_handle handle, int context, int block_size);
void c_elsi_set_csc_blk(elsi_handle handle, int block_size);
void c_elsi_set_pexsi_np_per_pole(elsi_handle handle, int ranks);

/* The indices are copied. The forms with 64-bit counts are not in ELSI's header. */
void c_elsi_set_csc(elsi_handle handle, int nnz, int nnz_l, int n_lcol, const int *row_ind,
                    const int *col_ptr);
void c_elsi_set_csc_64(elsi_handle handle, int64_t nnz, int64_t nnz_l, int n_lcol,
                       const int *row_ind, const int64_t *col_ptr);
void c_elsi_set_coo(elsi_handle handle, int nnz, int nnz_l, const int *row_ind, const int *col_ind);
void c_elsi_set_coo_64(elsi_handle handle, int64_t nnz, int64_t nnz_l, const int *row_ind,
                       const int *col_ind);

/* ---- Settings that take effect ------------------------------------------------------------- */

void c_elsi_set_input_file(elsi_handle handle, const char *path);
void c_elsi_set_output(elsi_handle handle, int level);
void c_elsi_set_output_log(elsi_handle handle, int wanted);
void c_elsi_set_unit_ovlp(elsi_handle handle, int is_unit);
void c_elsi_set_illcond_check(elsi_handle handle, int wanted);
void c_elsi_set_illcond_tol(elsi_handle handle, double cutoff);
void c_elsi_set_sing_check(elsi_handle handle, int wanted);
void c_elsi_set_sing_tol(elsi_handle handle, double cutoff);
void c_elsi_set_spin_degeneracy(elsi_handle handle, double degeneracy);
void c_elsi_set_mu_broaden_scheme(elsi_handle handle, int scheme);
void c_elsi_set_mu_broaden_width(elsi_handle handle, double width);
void c_elsi_set_mu_mp_order(elsi_handle handle, int order);
void c_elsi_set_pexsi_temp(elsi_handle handle, double kT);
void c_elsi_set_n_frozen(elsi_handle handle, int count); /* anything but 0 is an error */

/* ---- Density matrices ---------------------------------------------------------------------- */

void c_elsi_dm_real(elsi_handle handle, const double *ham, const double *ovlp, double *dm,
                    double *energy);
void c_elsi_dm_real_sparse(elsi_handle handle, const double *ham, const double *ovlp, double *dm,
                           double *energy);
void c_elsi_dm_complex(elsi_handle handle, const double _Complex *ham, const double _Complex *ovlp,
                       double _Complex *dm, double *energy);
void c_elsi_dm_complex_sparse(elsi_handle handle, const double _Complex *ham,
                              const double _Complex *ovlp, double _Complex *dm, double *energy);

/* These describe the last density matrix. The entropy is the energy TS. */
void c_elsi_get_edm_real(elsi_handle handle, double *edm);
void c_elsi_get_edm_real_sparse(elsi_handle handle, double *edm);
void c_elsi_get_edm_complex(elsi_handle handle, double _Complex *edm);
void c_elsi_get_edm_complex_sparse(elsi_handle handle, double _Complex *edm);
void c_elsi_get_mu(elsi_handle handle, double *mu);
void c_elsi_get_entropy(elsi_handle handle, double *entropy);
void c_elsi_get_n_illcond(elsi_handle handle, int *count);
void c_elsi_get_n_sing(elsi_handle handle, int *count);

/* What was set, or after a solve an interval about mu. The search for mu needs neither. */
void c_elsi_set_pexsi_mu_min(elsi_handle handle, double mu);
void c_elsi_set_pexsi_mu_max(elsi_handle handle, double mu);
void c_elsi_get_pexsi_mu_min(elsi_handle handle, double *mu);
void c_elsi_get_pexsi_mu_max(elsi_handle handle, double *mu);

/* ---- Eigenpairs, from ScaLAPACK ------------------------------------------------------------ */

/* `eval` has n_basis numbers, and `evec` lies on the grid of c_elsi_set_blacs in every format. */
void c_elsi_ev_real(elsi_handle handle, const double *ham, const double *ovlp, double *eval,
                    double *evec);
void c_elsi_ev_real_sparse(elsi_handle handle, const double *ham, const double *ovlp, double *eval,
                           double *evec);
void c_elsi_ev_complex(elsi_handle handle, const double _Complex *ham, const double _Complex *ovlp,
                       double *eval, double _Complex *evec);
void c_elsi_ev_complex_sparse(elsi_handle handle, const double _Complex *ham,
                              const double _Complex *ovlp, double *eval, double _Complex *evec);

/* Of the last density matrix, and collective over the ranks of c_elsi_set_mpi. `eval` and `occ`
 * have n_state numbers. */
void c_elsi_get_eval(elsi_handle handle, double *eval);
void c_elsi_get_occ(elsi_handle handle, double *occ);
void c_elsi_get_evec_real(elsi_handle handle, double *evec);
void c_elsi_get_evec_complex(elsi_handle handle, double _Complex *evec);

/* ---- Matrix files -------------------------------------------------------------------------- */

void c_elsi_init_rw(elsi_rw_handle *handle, int task, int parallel_mode, int n_basis,
                    double n_electron);
void c_elsi_finalize_rw(elsi_rw_handle handle);
void c_elsi_set_rw_mpi(elsi_rw_handle handle, MPI_Fint comm);
void c_elsi_set_rw_blacs(elsi_rw_handle handle, int context, int block_size);
void c_elsi_set_rw_csc(elsi_rw_handle handle, int nnz, int nnz_l, int n_lcol);
void c_elsi_set_rw_csc_64(elsi_rw_handle handle, int64_t nnz, int64_t nnz_l, int n_lcol);
void c_elsi_set_rw_zero_def(elsi_rw_handle handle, double zero);
void c_elsi_set_rw_header(elsi_rw_handle handle, const int header[8]);
void c_elsi_get_rw_header(elsi_rw_handle handle, int header[8]);

void c_elsi_read_mat_dim(elsi_rw_handle handle, const char *path, double *n_electron, int *n_basis,
                         int *n_lrow, int *n_lcol);
void c_elsi_read_mat_dim_sparse(elsi_rw_handle handle, const char *path, double *n_electron,
                                int *n_basis, int *nnz, int *nnz_l, int *n_lcol);
void c_elsi_read_mat_real(elsi_rw_handle handle, const char *path, double *mat);
void c_elsi_read_mat_complex(elsi_rw_handle handle, const char *path, double _Complex *mat);
void c_elsi_read_mat_real_sparse(elsi_rw_handle handle, const char *path, int *row_ind,
                                 int *col_ptr, double *mat);
void c_elsi_read_mat_complex_sparse(elsi_rw_handle handle, const char *path, int *row_ind,
                                    int *col_ptr, double _Complex *mat);
void c_elsi_write_mat_real(elsi_rw_handle handle, const char *path, const double *mat);
void c_elsi_write_mat_complex(elsi_rw_handle handle, const char *path, const double _Complex *mat);
void c_elsi_write_mat_real_sparse(elsi_rw_handle handle, const char *path, const int *row_ind,
                                  const int *col_ptr, const double *mat);
void c_elsi_write_mat_complex_sparse(elsi_rw_handle handle, const char *path, const int *row_ind,
                                     const int *col_ptr, const double _Complex *mat);

/* ---- Other solvers' tuning, which has no effect -------------------------------------------- */

void c_elsi_set_save_ovlp(elsi_handle handle, int value);
void c_elsi_set_sparsity_mask(elsi_handle handle, int value);
void c_elsi_set_dimensionality(elsi_handle handle, int value);
void c_elsi_set_frozen_method(elsi_handle handle, int value);
void c_elsi_set_build_dm_method(elsi_handle handle, int value);
void c_elsi_set_elpa_solver(elsi_handle handle, int value);
void c_elsi_set_elpa_n_single(elsi_handle handle, int value);
void c_elsi_set_elpa_gpu(elsi_handle handle, int value);
void c_elsi_set_elpa_gpu_kernels(elsi_handle handle, int value);
void c_elsi_set_elpa_autotune(elsi_handle handle, int value);
void c_elsi_set_omm_flavor(elsi_handle handle, int value);
void c_elsi_set_omm_n_elpa(elsi_handle handle, int value);
void c_elsi_set_pexsi_method(elsi_handle handle, int value);
void c_elsi_set_pexsi_n_mu(elsi_handle handle, int value);
void c_elsi_set_pexsi_n_pole(elsi_handle handle, int value);
void c_elsi_set_pexsi_np_symbo(elsi_handle handle, int value);
void c_elsi_set_eigenexa_method(elsi_handle handle, int value);
void c_elsi_set_sips_n_elpa(elsi_handle handle, int value);
void c_elsi_set_sips_n_slice(elsi_handle handle, int value);
void c_elsi_set_ntpoly_method(elsi_handle handle, int value);
void c_elsi_set_ntpoly_isr(elsi_handle handle, int value);
void c_elsi_set_ntpoly_max_iter(elsi_handle handle, int value);
void c_elsi_set_magma_solver(elsi_handle handle, int value);
void c_elsi_set_zero_def(elsi_handle handle, double value);
void c_elsi_set_energy_gap(elsi_handle handle, double value);
void c_elsi_set_spectrum_width(elsi_handle handle, double value);
void c_elsi_set_mu_tol(elsi_handle handle, double value);
void c_elsi_set_omm_tol(elsi_handle handle, double value);
void c_elsi_set_pexsi_gap(elsi_handle handle, double value);
void c_elsi_set_pexsi_delta_e(elsi_handle handle, double value);
void c_elsi_set_pexsi_inertia_tol(elsi_handle handle, double value);
void c_elsi_set_sips_inertia_tol(elsi_handle handle, double value);
void c_elsi_set_sips_ev_min(elsi_handle handle, double value);
void c_elsi_set_sips_ev_max(elsi_handle handle, double value);
void c_elsi_set_ntpoly_tol(elsi_handle handle, double value);
void c_elsi_set_ntpoly_filter(elsi_handle handle, double value);
void c_elsi_set_sips_interval(elsi_handle handle, double lower, double upper);

#if defined(__GNUC__)
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
