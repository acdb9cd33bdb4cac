/* The routines on a handle for files, in terms of runs of columns. */
#include "files.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static const double DEFAULT_ZERO = 1e-15; /* ELSI's */

void c_elsi_init_rw(elsi_rw_handle *handle, int task, int parallel_mode, int n_basis,
                    double n_electron)
{
    if (task < TASK_READ || task > TASK_WRITE || parallel_mode < 0 || parallel_mode > 1) {
        fd_elsi_stop(__func__, "the task is %d and the parallel mode %d, and each must be 0 or 1",
                     task, parallel_mode);
    }
    elsi_rw_handle made = fd_elsi_array(__func__, 1, sizeof *made);
    *made = (struct fdgpu_elsi_files){.mode = parallel_mode,
                                      .size = n_basis,
                                      .electrons = n_electron,
                                      .ranks = MPI_COMM_NULL,
                                      .count = -1,
                                      .zero = DEFAULT_ZERO};
    for (int i = 0; i < USER_LENGTH; i++) {
        made->user[i] = FILE_UNSET;
    }
    *handle = made;
}

void c_elsi_finalize_rw(elsi_rw_handle handle)
{
    free(handle);
}

static void enter(elsi_rw_handle handle, const char *routine)
{
    if (!handle) {
        fd_elsi_stop(routine, "the handle is not initialised: call elsi_init_rw first");
    }
    handle->routine = routine;
}

MPI_Comm fd_files_ranks(elsi_rw_handle handle)
{
    return fd_elsi_ranks(handle->routine, handle->mode, handle->ranks, "elsi_set_rw_mpi");
}

fd_grid fd_files_grid(elsi_rw_handle handle)
{
    if (handle->mode == 0) {
        return (fd_grid){.block = handle->size, .rows = 1, .columns = 1};
    }
    fd_grid_require(handle->routine, handle->grid, fd_files_ranks(handle), "elsi_set_rw_blacs");
    return handle->grid;
}

void fd_free_run(fd_column_run run)
{
    free(run.starts);
    free(run.rows);
    free(run.values);
}

void c_elsi_set_rw_mpi(elsi_rw_handle handle, MPI_Fint comm)
{
    enter(handle, __func__);
    if (handle->mode != 0) {
        handle->ranks = MPI_Comm_f2c(comm);
    }
}

void c_elsi_set_rw_blacs(elsi_rw_handle handle, int context, int block_size)
{
    enter(handle, __func__);
    if (handle->mode != 0) {
        handle->grid = fd_grid_given(__func__, context, block_size);
    }
}

void c_elsi_set_rw_csc_64(elsi_rw_handle handle, int64_t nnz, int64_t nnz_l, int n_lcol)
{
    (void)nnz;
    enter(handle, "c_elsi_set_rw_csc");
    handle->count = nnz_l;
    handle->column_count = n_lcol;
}

void c_elsi_set_rw_csc(elsi_rw_handle handle, int nnz, int nnz_l, int n_lcol)
{
    c_elsi_set_rw_csc_64(handle, nnz, nnz_l, n_lcol);
}

void c_elsi_set_rw_zero_def(elsi_rw_handle handle, double zero)
{
    enter(handle, __func__);
    handle->zero = zero;
}

void c_elsi_set_rw_header(elsi_rw_handle handle, const int header[8])
{
    enter(handle, __func__);
    memcpy(handle->user, header, sizeof handle->user);
}

void c_elsi_get_rw_header(elsi_rw_handle handle, int header[8])
{
    enter(handle, __func__);
    memcpy(header, handle->user, sizeof handle->user);
}

/* Adopts a file's dimensions, and returns the count of all its entries. */
static int64_t read_dimensions(elsi_rw_handle handle, const char *routine, const char *path,
                               double *n_electron, int *n_basis)
{
    enter(handle, routine);
    int64_t header[HEADER_LENGTH];
    const fd_column_run run = fd_read_run(handle, path, 0, header);
    *n_basis = handle->size = (int)header[SIZE_AT];
    *n_electron = handle->electrons = (double)header[ELECTRONS_AT];
    handle->column_count = run.column_count;
    handle->count = run.starts[run.column_count] - 1;
    for (int i = 0; i < USER_LENGTH; i++) {
        handle->user[i] = (int)header[USER_AT + i];
    }
    fd_free_run(run);
    return header[COUNT_AT];
}

void c_elsi_read_mat_dim(elsi_rw_handle handle, const char *path, double *n_electron, int *n_basis,
                         int *n_lrow, int *n_lcol)
{
    read_dimensions(handle, __func__, path, n_electron, n_basis);
    *n_lrow = fd_grid_local_rows(fd_files_grid(handle), *n_basis);
    *n_lcol = fd_grid_local_columns(fd_files_grid(handle), *n_basis);
}

void fd_elsi_read_counts(elsi_rw_handle handle, const char *path, double *n_electron, int *n_basis,
                         int64_t *nnz, int64_t *nnz_l, int *n_lcol)
{
    *nnz = read_dimensions(handle, "c_elsi_read_mat_dim_sparse", path, n_electron, n_basis);
    *nnz_l = handle->count;
    *n_lcol = handle->column_count;
}

void c_elsi_read_mat_dim_sparse(elsi_rw_handle handle, const char *path, double *n_electron,
                                int *n_basis, int *nnz, int *nnz_l, int *n_lcol)
{
    int64_t all = 0, mine = 0;
    fd_elsi_read_counts(handle, path, n_electron, n_basis, &all, &mine, n_lcol);
    if (all >= INT_MAX) {
        fd_elsi_stop(__func__, "%s has %" PRId64 " entries, which needs 64-bit counts", path, all);
    }
    *nnz = (int)all;
    *nnz_l = (int)mine;
}

/* The caller's arrays were sized for the file whose dimensions were read. */
static fd_column_run read_sized(elsi_rw_handle handle, const char *path, int width)
{
    int64_t header[HEADER_LENGTH];
    const fd_column_run run = fd_read_run(handle, path, width, header);
    if (header[SIZE_AT] != handle->size) {
        fd_elsi_stop(handle->routine, "%s has %" PRId64 " rows, not %d: read its dimensions first",
                     path, header[SIZE_AT], handle->size);
    }
    return run;
}

void fd_elsi_move_dense(elsi_rw_handle handle, const char *path, int task, int width, void *values)
{
    enter(handle, task == TASK_WRITE ? "c_elsi_write_mat" : "c_elsi_read_mat");
    if (task == TASK_WRITE) {
        fd_write_dense(handle, path, width, values);
        return;
    }
    const fd_column_run run = read_sized(handle, path, width);
    fdgpu_mpi_matrix source = fd_piece(handle->size, width, run.values);
    source.layout = FDGPU_MPI_COLUMNS;
    source.first_column = run.first_column;
    source.count = run.column_count;
    source.starts = run.starts;
    source.rows = run.rows;
    fd_piece_convert(handle->routine, fd_files_ranks(handle), source,
                     fd_grid_piece(fd_files_grid(handle), handle->size, width, values));
    fd_free_run(run);
}

static void read_sparse(elsi_rw_handle handle, const char *path, int width, int *rows,
                        int64_t *starts, double *values)
{
    const fd_column_run run = read_sized(handle, path, width);
    const int64_t count = run.starts[run.column_count] - 1;
    if (count != handle->count || run.column_count != handle->column_count) {
        fd_elsi_stop(handle->routine,
                     "%s has %" PRId64 " entries for this rank, not %" PRId64
                     ": call elsi_read_mat_dim_sparse on it first",
                     path, count, handle->count);
    }
    memcpy(starts, run.starts, ((size_t)run.column_count + 1) * sizeof *starts);
    if (count > 0) {
        memcpy(rows, run.rows, (size_t)count * sizeof *rows);
        memcpy(values, run.values, (size_t)(count * width) * sizeof *values);
    }
    fd_free_run(run);
}

void fd_elsi_move_sparse(elsi_rw_handle handle, const char *path, int task, int width, int *rows,
                         int start_bytes, void *starts, void *values)
{
    enter(handle, task == TASK_WRITE ? "c_elsi_write_mat_sparse" : "c_elsi_read_mat_sparse");
    const int columns = handle->column_count;
    if (handle->count < 0 || columns < 0) {
        fd_elsi_stop(handle->routine, "the counts are not known: call %s first",
                     task == TASK_WRITE ? "elsi_set_rw_csc" : "elsi_read_mat_dim_sparse");
    }
    if (!starts) {
        fd_elsi_stop(handle->routine, "col_ptr is a null pointer");
    }
    int *narrow = start_bytes == sizeof(int) ? starts : NULL;
    int64_t *wide = narrow ? fd_elsi_array(handle->routine, columns + 1, sizeof *wide) : starts;
    if (task == TASK_WRITE) {
        for (int j = 0; narrow && j <= columns; j++) {
            wide[j] = narrow[j];
        }
        if (wide[0] != 1 || wide[columns] != handle->count + 1) {
            fd_elsi_stop(handle->routine, "col_ptr must run from 1 to nnz_l + 1 = %" PRId64,
                         handle->count + 1);
        }
        fd_write_runs(handle, path, width,
                      (fd_column_run){
                          .column_count = columns, .starts = wide, .rows = rows, .values = values});
    } else {
        read_sparse(handle, path, width, rows, wide, values);
        for (int j = 0; narrow && j <= columns; j++) {
            narrow[j] = (int)wide[j];
        }
    }
    if (narrow) {
        free(wide);
    }
}

void c_elsi_read_mat_real(elsi_rw_handle handle, const char *path, double *mat)
{
    fd_elsi_move_dense(handle, path, TASK_READ, FD_REAL_WIDTH, mat);
}

void c_elsi_read_mat_real_sparse(elsi_rw_handle handle, const char *path, int *row_ind,
                                 int *col_ptr, double *mat)
{
    fd_elsi_move_sparse(handle, path, TASK_READ, FD_REAL_WIDTH, row_ind, sizeof *col_ptr, col_ptr,
                        mat);
}

void c_elsi_read_mat_complex(elsi_rw_handle handle, const char *path, double _Complex *mat)
{
    fd_elsi_move_dense(handle, path, TASK_READ, FD_COMPLEX_WIDTH, mat);
}

void c_elsi_read_mat_complex_sparse(elsi_rw_handle handle, const char *path, int *row_ind,
                                    int *col_ptr, double _Complex *mat)
{
    fd_elsi_move_sparse(handle, path, TASK_READ, FD_COMPLEX_WIDTH, row_ind, sizeof *col_ptr,
                        col_ptr, mat);
}

void c_elsi_write_mat_real(elsi_rw_handle handle, const char *path, const double *mat)
{
    fd_elsi_move_dense(handle, path, TASK_WRITE, FD_REAL_WIDTH, (void *)mat);
}

void c_elsi_write_mat_real_sparse(elsi_rw_handle handle, const char *path, const int *row_ind,
                                  const int *col_ptr, const double *mat)
{
    fd_elsi_move_sparse(handle, path, TASK_WRITE, FD_REAL_WIDTH, (int *)row_ind, sizeof *col_ptr,
                        (int *)col_ptr, (void *)mat);
}

void c_elsi_write_mat_complex(elsi_rw_handle handle, const char *path, const double _Complex *mat)
{
    fd_elsi_move_dense(handle, path, TASK_WRITE, FD_COMPLEX_WIDTH, (void *)mat);
}

void c_elsi_write_mat_complex_sparse(elsi_rw_handle handle, const char *path, const int *row_ind,
                                     const int *col_ptr, const double _Complex *mat)
{
    fd_elsi_move_sparse(handle, path, TASK_WRITE, FD_COMPLEX_WIDTH, (int *)row_ind, sizeof *col_ptr,
                        (int *)col_ptr, (void *)mat);
}
