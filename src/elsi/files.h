/* ELSI's matrix files, in the machine's byte order: 16 header integers, N column starts, then the
 * 32-bit rows and the values of both triangles, all counted from 1. Header and starts have 64 bits,
 * or 32 in the files of older releases. Each rank reads or gives one run of columns. */
#ifndef FD_ELSI_FILES_H
#define FD_ELSI_FILES_H

#include "elsi.h"
#include "grid.h"
#include "stop.h"

enum { FILE_MAGIC = 170915, FILE_UNSET = -910910, HEADER_LENGTH = 16, USER_LENGTH = 8 };
enum { MAGIC_AT = 0, IS_COMPLEX_AT = 2, SIZE_AT = 3, ELECTRONS_AT = 4, COUNT_AT = 5, USER_AT = 8 };
enum { TASK_READ, TASK_WRITE };

struct fdgpu_elsi_files {
    const char *routine; /* that the caller is in */
    int mode, size;
    double electrons;
    MPI_Comm ranks;
    fd_grid grid;
    int64_t count; /* of this rank's sparse entries, or -1 until it is known */
    int column_count;
    double zero; /* a dense entry no larger than this is not written */
    int user[USER_LENGTH];
};

/* One rank's run of compressed columns. `starts` has column_count + 1 offsets, from 1. */
typedef struct {
    int first_column, column_count;
    int64_t *starts;
    int *rows;
    double *values;
} fd_column_run;

/* files.c */
MPI_Comm fd_files_ranks(elsi_rw_handle handle);
fd_grid fd_files_grid(elsi_rw_handle handle);
void fd_free_run(fd_column_run run);

/* For Fortran, whose forms with 32- and 64-bit counts all end here. */
void fd_elsi_read_counts(elsi_rw_handle handle, const char *path, double *n_electron, int *n_basis,
                         int64_t *nnz, int64_t *nnz_l, int *n_lcol);
void fd_elsi_move_dense(elsi_rw_handle handle, const char *path, int task, int width, void *values);
void fd_elsi_move_sparse(elsi_rw_handle handle, const char *path, int task, int width, int *rows,
                         int start_bytes, void *starts, void *values);

/* read.c: the header in 64 bits, and this rank's run: floor(N/p) columns, and the rest on the last.
 * With `width` 0 the run has its starts alone. */
fd_column_run fd_read_run(elsi_rw_handle handle, const char *path, int width,
                          int64_t header[HEADER_LENGTH]);

/* write.c, collective: the runs of all ranks, in their order. The file appears whole or not at all.
 */
void fd_write_runs(elsi_rw_handle handle, const char *path, int width, fd_column_run run);
void fd_write_dense(elsi_rw_handle handle, const char *path, int width, const double *values);

#endif
