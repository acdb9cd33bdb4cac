/* ELSI's four matrix formats as pieces of fdgpu_mpi.h, and the S that holds between solves. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "handle.h"

/* Under PEXSI, format 1 has the matrix on every group of np_per_pole ranks. Only the first group
 * is read, since callers leave the arrays of the others undefined. */
static int count_holders(elsi_handle handle)
{
    const int rank_count = fd_rank_count(fd_elsi_block_ranks(handle));
    if (handle->format != FORMAT_COLUMNS || handle->named_solver != SOLVER_PEXSI) {
        return rank_count;
    }
    if (handle->ranks_per_pole < 1 || handle->ranks_per_pole > rank_count) {
        fd_elsi_stop(handle->routine,
                     "under PEXSI, format 1 lies on np_per_pole ranks: call "
                     "elsi_set_pexsi_np_per_pole with at most %d",
                     rank_count);
    }
    return handle->ranks_per_pole;
}

/* Sets where this rank's columns lie, and checks that the ranks have every column once. */
static void place_columns(elsi_handle handle, fdgpu_mpi_matrix *piece)
{
    MPI_Comm ranks = fd_elsi_block_ranks(handle);
    int64_t through_mine = 0, total = 0;
    MPI_Scan(&piece->count, &through_mine, 1, MPI_INT64_T, MPI_SUM, ranks);
    MPI_Allreduce(&piece->count, &total, 1, MPI_INT64_T, MPI_SUM, ranks);
    if (total != handle->size) {
        fd_elsi_stop(handle->routine,
                     "n_lcol of elsi_set_csc adds up to %" PRId64
                     " over the ranks, but n_basis is %d",
                     total, handle->size);
    }
    if (handle->format == FORMAT_COLUMNS) {
        piece->layout = FDGPU_MPI_COLUMNS;
        piece->first_column = through_mine - piece->count;
        return;
    }
    if (handle->column_block == 0) {
        fd_elsi_stop(handle->routine, "format 2 needs a block size: call elsi_set_csc_blk first");
    }
    piece->layout = FDGPU_MPI_CYCLIC_COLUMNS;
    piece->column_block = handle->column_block;
    piece->grid_columns = fd_rank_count(ranks);
    piece->grid_column = fd_rank(ranks);
}

static fdgpu_mpi_matrix sparse_piece(elsi_handle handle, int width, bool is_holder)
{
    static const int64_t NO_COLUMNS[1] = {1};
    const fd_elsi_pattern pattern = handle->pattern;
    if (!pattern.rows) {
        fd_elsi_stop(handle->routine, "the sparse pattern is missing: call elsi_set_%s first",
                     handle->format == FORMAT_COORDINATES ? "coo" : "csc");
    }
    fdgpu_mpi_matrix piece = fd_piece(handle->size, width, NULL);
    piece.rows = pattern.rows;
    if (handle->format == FORMAT_COORDINATES) {
        piece.layout = FDGPU_MPI_COORDINATES;
        piece.columns = pattern.columns;
        piece.count = pattern.count;
        return piece;
    }
    piece.count = is_holder ? pattern.column_count : 0;
    piece.starts = piece.count > 0 ? pattern.starts : NO_COLUMNS;
    if (piece.count > 0 &&
        (pattern.starts[0] != 1 || pattern.starts[piece.count] != pattern.count + 1)) {
        fd_elsi_stop(handle->routine,
                     "col_ptr of elsi_set_csc runs from %" PRId64 " to %" PRId64
                     ", and must run from 1 to nnz_l + 1 = %" PRId64,
                     pattern.starts[0], pattern.starts[piece.count], pattern.count + 1);
    }
    place_columns(handle, &piece);
    return piece;
}

void fd_elsi_forget_matrices(elsi_handle handle)
{
    fd_elsi_forget_solution(handle);
    free(handle->matrices.overlap);
    free(handle->matrices.basis.values);
    handle->matrices = (fd_elsi_matrices){0};
}

static void take_new(elsi_handle handle, int width, const double *overlap)
{
    fd_elsi_forget_matrices(handle);
    fd_elsi_matrices *taken = &handle->matrices;
    taken->width = width;
    taken->holders = count_holders(handle);
    if (handle->format == FORMAT_DENSE) {
        fd_grid_require(handle->routine, handle->grid, fd_elsi_block_ranks(handle),
                        "elsi_set_blacs");
        taken->piece = fd_grid_piece(handle->grid, handle->size, width, NULL);
        taken->count = fd_grid_local_count(handle->grid, handle->size);
    } else {
        const bool is_holder = fd_rank(fd_elsi_block_ranks(handle)) < taken->holders;
        taken->piece = sparse_piece(handle, width, is_holder);
        taken->count = is_holder ? handle->pattern.count : 0;
    }
    if (!handle->is_unit_overlap) {
        taken->overlap =
            fd_elsi_copy(handle->routine, overlap, taken->count * width, sizeof *overlap);
    }
    taken->is_current = true;
}

void fd_elsi_require_format(elsi_handle handle, bool is_sparse)
{
    if (is_sparse != (handle->format != FORMAT_DENSE)) {
        fd_elsi_stop(handle->routine,
                     "this routine is for %s matrices, but elsi_init chose format %d",
                     is_sparse ? "sparse" : "dense", handle->format);
    }
}

void fd_elsi_take_overlap(elsi_handle handle, int width, bool is_sparse, const double *overlap,
                          double cutoff)
{
    fd_elsi_require_format(handle, is_sparse);
    fd_elsi_matrices *taken = &handle->matrices;
    int is_new = !taken->is_current || taken->width != width ||
                 handle->is_unit_overlap != (taken->overlap == NULL);
    MPI_Allreduce(MPI_IN_PLACE, &is_new, 1, MPI_INT, MPI_LOR, fd_elsi_block_ranks(handle));
    if (is_new) {
        take_new(handle, width, overlap);
    }
    if (taken->cutoff != cutoff) {
        free(taken->basis.values);
        taken->basis = (fd_basis){0};
        taken->solver_knows_s = false;
        taken->cutoff = cutoff;
    }
    fd_elsi_forget_solution(handle);
}

fdgpu_mpi_matrix fd_elsi_piece(elsi_handle handle, const double *values)
{
    fdgpu_mpi_matrix piece = handle->matrices.piece;
    piece.values = (double *)values;
    return piece;
}

void fd_elsi_share_output(elsi_handle handle, double *values)
{
    MPI_Comm ranks = fd_elsi_block_ranks(handle), alike = MPI_COMM_NULL;
    const int holders = handle->matrices.holders, rank = fd_rank(ranks);
    if (holders == fd_rank_count(ranks)) {
        return;
    }
    /* A rank that declared another count than its holder has no room for the copy. */
    int64_t *counts = fd_elsi_array(handle->routine, fd_rank_count(ranks), sizeof *counts);
    MPI_Allgather(&handle->pattern.count, 1, MPI_INT64_T, counts, 1, MPI_INT64_T, ranks);
    const bool has_room = counts[rank] == counts[rank % holders];
    MPI_Comm_split(ranks, has_room ? rank % holders : MPI_UNDEFINED, rank, &alike);
    if (has_room) {
        const int64_t total = counts[rank] * handle->matrices.width;
        for (int64_t done = 0; done < total; done += INT_MAX) {
            const int64_t left = total - done;
            MPI_Bcast(values + done, left < INT_MAX ? (int)left : INT_MAX, MPI_DOUBLE, 0, alike);
        }
        MPI_Comm_free(&alike);
    }
    free(counts);
}
