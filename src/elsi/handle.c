/* The life of a handle, and where the caller's ranks and matrices lie. */
#include "handle.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The release of ELSI whose interface this is, its date, and its defaults. */
enum { MAJOR = 2, MINOR = 9, PATCH = 1, DATESTAMP = 20220525 };
static const struct fdgpu_elsi DEFAULTS = {.spins = 1,
                                           .kpoints = 1,
                                           .weight = 1,
                                           .cutoff = 1e-5,
                                           .scheme = SCHEME_GAUSSIAN,
                                           .order = 1,
                                           .width = 0.01,
                                           .pexsi_kT = 0.0019,
                                           .mu_min = -10,
                                           .mu_max = 10};

void c_elsi_get_version(int *major, int *minor, int *patch)
{
    *major = MAJOR;
    *minor = MINOR;
    *patch = PATCH;
}

void c_elsi_get_datestamp(int *datestamp)
{
    *datestamp = DATESTAMP;
}

void c_elsi_init(elsi_handle *handle, int solver, int parallel_mode, int matrix_format, int n_basis,
                 double n_electron, int n_state)
{
    if (solver < 0 || solver > SOLVER_MAGMA) {
        fd_elsi_stop(__func__, "the solver is %d, and fdgpu stands in for 0 to 7 only", solver);
    }
    if (parallel_mode < 0 || parallel_mode > 1) {
        fd_elsi_stop(__func__, "the parallel mode is %d, and must be 0 or 1", parallel_mode);
    }
    if (matrix_format < FORMAT_DENSE || matrix_format > FORMAT_COORDINATES) {
        fd_elsi_stop(__func__, "the matrix format is %d, and must be 0 to 3", matrix_format);
    }
    if (n_basis < 1 || n_state < 0 || !isfinite(n_electron) || n_electron < 0) {
        fd_elsi_stop(__func__,
                     "n_basis = %d must be positive, and n_electron = %g and n_state = %d must not "
                     "be negative",
                     n_basis, n_electron, n_state);
    }
    elsi_handle made = fd_elsi_copy(__func__, &DEFAULTS, 1, sizeof DEFAULTS);
    made->named_solver = solver;
    made->mode = parallel_mode;
    made->format = matrix_format;
    made->size = n_basis;
    made->states = n_state < n_basis ? n_state : n_basis;
    made->electrons = n_electron;
    made->block_ranks = made->all_ranks = made->solver_ranks = MPI_COMM_NULL;
    if (parallel_mode == 0) {
        made->grid = (fd_grid){.block = n_basis, .rows = 1, .columns = 1};
        made->column_block = n_basis;
    }
    *handle = made;
}

void c_elsi_get_initialized(elsi_handle handle, int *initialized)
{
    *initialized = handle != NULL;
}

void fd_elsi_enter(elsi_handle handle, const char *routine)
{
    if (!handle) {
        fd_elsi_stop(routine, "the handle is not initialised: call elsi_init first");
    }
    handle->routine = routine;
}

MPI_Comm fd_elsi_block_ranks(elsi_handle handle)
{
    return fd_elsi_ranks(handle->routine, handle->mode, handle->block_ranks, "elsi_set_mpi");
}

void fd_elsi_forget_solution(elsi_handle handle)
{
    free(handle->solution.levels);
    handle->solution = (fd_elsi_solution){0};
    free(handle->matrices.hamiltonian);
    handle->matrices.hamiltonian = NULL;
}

static void free_pattern(fd_elsi_pattern pattern)
{
    free(pattern.rows);
    free(pattern.columns);
    free(pattern.starts);
}

void c_elsi_finalize(elsi_handle handle)
{
    if (handle) {
        fd_elsi_forget_matrices(handle);
        free_pattern(handle->pattern);
        fdgpu_destroy(handle->solver);
        free(handle);
    }
}

void c_elsi_reinit(elsi_handle handle)
{
    fd_elsi_enter(handle, __func__);
    handle->matrices.is_current = false;
    handle->warned_count = 0;
}

/* Callers repeat their setters before every solve, and before they fetch W. Only a change of the
 * distribution makes what was kept unusable. */
static void set_distribution(elsi_handle handle, int *field, int value)
{
    if (value < 1) {
        fd_elsi_stop(handle->routine, "the value is %d, and must be positive", value);
    }
    if (*field != value) {
        fd_elsi_forget_matrices(handle);
    }
    *field = value;
}

void c_elsi_set_mpi(elsi_handle handle, MPI_Fint comm)
{
    fd_elsi_enter(handle, __func__);
    if (handle->mode != 0 && handle->block_ranks != MPI_Comm_f2c(comm)) {
        fd_elsi_forget_matrices(handle);
        handle->block_ranks = MPI_Comm_f2c(comm);
    }
}

void c_elsi_set_mpi_global(elsi_handle handle, MPI_Fint comm)
{
    fd_elsi_enter(handle, __func__);
    if (handle->mode != 0) {
        handle->all_ranks = MPI_Comm_f2c(comm);
    }
}

void c_elsi_set_spin(elsi_handle handle, int n_spin, int i_spin)
{
    fd_elsi_enter(handle, __func__);
    if (n_spin > 2 || i_spin < 1 || i_spin > n_spin) {
        fd_elsi_stop(__func__, "there is no spin %d of %d: spins are 1 or 2, and count from 1",
                     i_spin, n_spin);
    }
    handle->spins = n_spin;
}

void c_elsi_set_kpoint(elsi_handle handle, int n_kpt, int i_kpt, double weight)
{
    fd_elsi_enter(handle, __func__);
    if (i_kpt < 1 || i_kpt > n_kpt) {
        fd_elsi_stop(__func__, "there is no k-point %d of %d: they count from 1", i_kpt, n_kpt);
    }
    handle->kpoints = n_kpt;
    handle->weight = weight;
}

void c_elsi_set_blacs(elsi_handle handle, int context, int block_size)
{
    fd_elsi_enter(handle, __func__);
    if (handle->mode == 0) {
        return;
    }
    const fd_grid old = handle->grid, grid = fd_grid_given(__func__, context, block_size);
    if (old.block != grid.block || old.rows != grid.rows || old.columns != grid.columns ||
        old.row != grid.row || old.column != grid.column) {
        if (handle->format == FORMAT_DENSE) {
            fd_elsi_forget_matrices(handle);
        }
        free(handle->matrices.basis.values);
        handle->matrices.basis = (fd_basis){0};
    }
    handle->grid = grid;
}

void c_elsi_set_csc_blk(elsi_handle handle, int block_size)
{
    fd_elsi_enter(handle, __func__);
    if (handle->format == FORMAT_CYCLIC_COLUMNS) {
        set_distribution(handle, &handle->column_block, block_size);
    }
}

void c_elsi_set_pexsi_np_per_pole(elsi_handle handle, int ranks)
{
    fd_elsi_enter(handle, __func__);
    if (handle->format == FORMAT_COLUMNS && handle->named_solver == SOLVER_PEXSI) {
        set_distribution(handle, &handle->ranks_per_pole, ranks);
    }
}

static bool are_equal(const void *first, const void *second, int64_t count, size_t item_size)
{
    return first && second ? memcmp(first, second, (size_t)count * item_size) == 0
                           : first == second;
}

static void adopt_pattern(elsi_handle handle, fd_elsi_pattern pattern)
{
    const fd_elsi_pattern old = handle->pattern;
    if (pattern.count < 0 || pattern.column_count < 0) {
        fd_elsi_stop(handle->routine, "nnz_l = %" PRId64 " and n_lcol = %d must not be negative",
                     pattern.count, pattern.column_count);
    }
    if (old.count == pattern.count && old.column_count == pattern.column_count &&
        are_equal(old.rows, pattern.rows, old.count, sizeof *old.rows) &&
        are_equal(old.columns, pattern.columns, old.count, sizeof *old.columns) &&
        are_equal(old.starts, pattern.starts, old.column_count + 1, sizeof *old.starts)) {
        free_pattern(pattern);
        return;
    }
    fd_elsi_forget_matrices(handle);
    free_pattern(old);
    handle->pattern = pattern;
}

void c_elsi_set_csc_64(elsi_handle handle, int64_t nnz, int64_t nnz_l, int n_lcol,
                       const int *row_ind, const int64_t *col_ptr)
{
    (void)nnz;
    const char *routine = "c_elsi_set_csc";
    fd_elsi_enter(handle, routine);
    if (handle->format == FORMAT_COLUMNS || handle->format == FORMAT_CYCLIC_COLUMNS) {
        adopt_pattern(handle, (fd_elsi_pattern){
                                  .count = nnz_l,
                                  .column_count = n_lcol,
                                  .rows = fd_elsi_copy(routine, row_ind, nnz_l, sizeof *row_ind),
                                  .starts = fd_elsi_copy(routine, col_ptr, (int64_t)n_lcol + 1,
                                                         sizeof *col_ptr)});
    }
}

void c_elsi_set_csc(elsi_handle handle, int nnz, int nnz_l, int n_lcol, const int *row_ind,
                    const int *col_ptr)
{
    int64_t *starts = fd_elsi_array(__func__, (int64_t)n_lcol + 1, sizeof *starts);
    for (int j = 0; col_ptr && j <= n_lcol; j++) {
        starts[j] = col_ptr[j];
    }
    c_elsi_set_csc_64(handle, nnz, nnz_l, n_lcol, row_ind, starts);
    free(starts);
}

void c_elsi_set_coo_64(elsi_handle handle, int64_t nnz, int64_t nnz_l, const int *row_ind,
                       const int *col_ind)
{
    (void)nnz;
    const char *routine = "c_elsi_set_coo";
    fd_elsi_enter(handle, routine);
    if (handle->format == FORMAT_COORDINATES) {
        adopt_pattern(
            handle,
            (fd_elsi_pattern){.count = nnz_l,
                              .rows = fd_elsi_copy(routine, row_ind, nnz_l, sizeof *row_ind),
                              .columns = fd_elsi_copy(routine, col_ind, nnz_l, sizeof *col_ind)});
    }
}

void c_elsi_set_coo(elsi_handle handle, int nnz, int nnz_l, const int *row_ind, const int *col_ind)
{
    c_elsi_set_coo_64(handle, nnz, nnz_l, row_ind, col_ind);
}
