/* The first rank writes, and takes the others' runs in turn, so no rank holds the whole. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "files.h"

enum { MESSAGE_BYTES = 1 << 22 };

typedef struct {
    const char *routine;
    MPI_Comm ranks;
    fdgpu_solver *solver; /* these two on the first rank only */
    fdgpu_output *output;
} sink;

static void put(const sink *to, const void *bytes, int64_t count)
{
    if (count > 0) {
        fd_elsi_check(to->routine, to->solver,
                      fdgpu_output_write(to->solver, to->output, bytes, (size_t)count));
    }
}

/* Appends the bytes of every rank. A message that is not full ends a rank's part. */
static void put_all(const sink *to, const void *bytes, int64_t count)
{
    if (fd_rank(to->ranks) > 0) {
        for (int64_t done = 0; done <= count; done += MESSAGE_BYTES) {
            const int length = count - done < MESSAGE_BYTES ? (int)(count - done) : MESSAGE_BYTES;
            MPI_Ssend(length > 0 ? (const char *)bytes + done : NULL, length, MPI_BYTE, 0, 0,
                      to->ranks);
        }
        return;
    }
    put(to, bytes, count);
    char *message = fd_elsi_array(to->routine, MESSAGE_BYTES, 1);
    for (int rank = 1; rank < fd_rank_count(to->ranks); rank++) {
        for (int length = MESSAGE_BYTES; length == MESSAGE_BYTES;) {
            MPI_Status status;
            MPI_Recv(message, MESSAGE_BYTES, MPI_BYTE, rank, 0, to->ranks, &status);
            MPI_Get_count(&status, MPI_BYTE, &length);
            put(to, message, length);
        }
    }
    free(message);
}

static void open_with_header(sink *to, elsi_rw_handle handle, const char *path, int width,
                             int64_t count)
{
    int64_t header[HEADER_LENGTH];
    for (int i = 0; i < HEADER_LENGTH; i++) {
        header[i] = i < USER_AT ? FILE_UNSET : handle->user[i - USER_AT];
    }
    header[MAGIC_AT] = FILE_MAGIC;
    header[IS_COMPLEX_AT] = width == FD_COMPLEX_WIDTH;
    header[SIZE_AT] = handle->size;
    header[ELECTRONS_AT] = llround(handle->electrons);
    header[COUNT_AT] = count;
    fd_elsi_check(to->routine, NULL, fdgpu_create(&to->solver));
    fd_elsi_check(to->routine, to->solver, fdgpu_output_open(to->solver, path, &to->output));
    put(to, header, sizeof header);
}

void fd_write_runs(elsi_rw_handle handle, const char *path, int width, fd_column_run run)
{
    sink to = {.routine = handle->routine};
    MPI_Comm_dup(fd_files_ranks(handle), &to.ranks);
    const int64_t count = run.starts[run.column_count] - 1;
    int64_t through_mine = 0, totals[2] = {count, run.column_count};
    MPI_Scan(&count, &through_mine, 1, MPI_INT64_T, MPI_SUM, to.ranks);
    MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_INT64_T, MPI_SUM, to.ranks);
    if (totals[1] != handle->size) {
        fd_elsi_stop(to.routine, "the ranks have %" PRId64 " columns in all, but n_basis is %d",
                     totals[1], handle->size);
    }
    if (fd_rank(to.ranks) == 0) {
        open_with_header(&to, handle, path, width, totals[0]);
    }
    int64_t *starts = fd_elsi_array(to.routine, run.column_count, sizeof *starts);
    for (int j = 0; j < run.column_count; j++) {
        starts[j] = run.starts[j] + through_mine - count;
    }
    put_all(&to, starts, run.column_count * (int64_t)sizeof *starts);
    put_all(&to, run.rows, count * (int64_t)sizeof *run.rows);
    put_all(&to, run.values, count * width * (int64_t)sizeof *run.values);
    free(starts);
    if (to.output) {
        fd_elsi_check(to.routine, to.solver, fdgpu_output_commit(to.solver, 1, &to.output));
        fdgpu_output_free(to.output);
        fdgpu_destroy(to.solver);
    }
    MPI_Barrier(to.ranks); /* any rank may read the file next */
    MPI_Comm_free(&to.ranks);
}

/* Packs the run's dense columns, where they lie, to the entries above the handle's zero. */
static void compress(elsi_rw_handle handle, int width, fd_column_run run)
{
    int64_t count = 0;
    for (int j = 0; j < run.column_count; j++) {
        run.starts[j] = count + 1;
        for (int i = 0; i < handle->size; i++) {
            const double *entry = run.values + (i + (int64_t)j * handle->size) * width;
            if (hypot(entry[0], width == FD_COMPLEX_WIDTH ? entry[1] : 0) <= handle->zero) {
                continue;
            }
            for (int part = 0; part < width; part++) {
                run.values[count * width + part] = entry[part];
            }
            run.rows[count++] = i + 1;
        }
    }
    run.starts[run.column_count] = count + 1;
}

void fd_write_dense(elsi_rw_handle handle, const char *path, int width, const double *values)
{
    MPI_Comm ranks = fd_files_ranks(handle);
    const int size = handle->size, rank_count = fd_rank_count(ranks);
    if (size < 1) {
        fd_elsi_stop(handle->routine, "n_basis of elsi_init_rw is %d, and must be positive", size);
    }
    /* One row of ranks with one block each has the columns in runs. */
    const fd_grid runs = {.block = (size - 1) / rank_count + 1,
                          .rows = 1,
                          .columns = rank_count,
                          .column = fd_rank(ranks)};
    const int64_t room = fd_grid_local_count(runs, size);
    fd_column_run run = {.column_count = fd_grid_local_columns(runs, size)};
    run.starts = fd_elsi_array(handle->routine, (int64_t)run.column_count + 1, sizeof *run.starts);
    run.rows = fd_elsi_array(handle->routine, room, sizeof *run.rows);
    run.values = fd_elsi_array(handle->routine, room * width, sizeof *run.values);
    fd_piece_convert(handle->routine, ranks,
                     fd_grid_piece(fd_files_grid(handle), size, width, values),
                     fd_grid_piece(runs, size, width, run.values));
    compress(handle, width, run);
    fd_write_runs(handle, path, width, run);
    fd_free_run(run);
}
