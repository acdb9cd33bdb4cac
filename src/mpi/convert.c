/* fdgpu_mpi_convert. Only between two sparse layouts does each rank hold all entries. */
#include "mpi/host.h"

static fdgpu_status from_dense(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *source,
                               const fd_piece *target)
{
    const fd_cyclic a = fd_piece_cyclic(source);
    if (source->matrix.triangle == FDGPU_FULL) {
        return fd_piece_write(solver, ranks, &a, fd_part_of(target->matrix.triangle), target);
    }
    const fd_cyclic lower = source->matrix.triangle == FDGPU_LOWER ? a : fd_cyclic_adjoint(a);
    return fd_piece_write_hermitian(solver, ranks, &lower, target);
}

static fdgpu_status to_dense(fdgpu_solver *solver, const fd_ranks *ranks, const fd_piece *source,
                             const fd_piece *target)
{
    const fd_cyclic a = fd_piece_cyclic(target);
    for (fd_cursor at = {.piece = target}; fd_next_entry(&at);) {
        fd_store(at.value, a.is_complex, 0);
    }
    const fd_part wanted = fd_part_of(target->matrix.triangle);
    FD_TRY(fd_piece_read(solver, ranks, source, wanted, &a));
    const fdgpu_triangle given = source->matrix.triangle;
    if (given == FDGPU_FULL || given == target->matrix.triangle) {
        return FDGPU_OK;
    }
    const fd_part off_diagonal =
        given == FDGPU_LOWER ? (fd_part){1, INT32_MAX} : (fd_part){-INT32_MAX, -1};
    const fd_cyclic mirror = fd_cyclic_adjoint(a);
    return fd_piece_read(solver, ranks, source, off_diagonal, &mirror);
}

static fdgpu_status between_sparse(fdgpu_solver *solver, const fd_ranks *ranks,
                                   const fd_piece *source, const fd_piece *target)
{
    fd_whole whole = {0};
    FD_TRY(fd_whole_gather(solver, ranks, source, false, &whole));
    fd_whole_deliver(&whole, target);
    fd_whole_free(&whole);
    return FDGPU_OK;
}

static fdgpu_status check_pair(fdgpu_solver *solver, const fd_piece *source, const fd_piece *target)
{
    if (!fd_piece_exists(source) || !fd_piece_exists(target)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the source or the target is NULL");
    }
    if (fd_piece_is_complex(source) && !fd_piece_is_complex(target)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "a complex source needs a complex target");
    }
    if (target->matrix.count > 0 && source->matrix.count > 0 && target->matrix.values &&
        source->matrix.values == target->matrix.values) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the source and the target share their values: convert into another array");
    }
    return FDGPU_OK;
}

static fdgpu_status convert(fdgpu_solver *solver, fd_host *host, const void *arguments)
{
    const fdgpu_mpi_matrix *const *given = arguments;
    const fd_ranks *ranks = &host->ranks;
    fd_piece from = {.name = "the source"};
    fd_piece to = {.name = "the target", .is_output = true};
    FD_TRY(fd_piece_check(solver, ranks, given[0], 0, &from));
    FD_TRY(fd_piece_check(solver, ranks, given[1], from.matrix.size, &to));
    FD_TRY(fd_ranks_agree(solver, ranks, check_pair(solver, &from, &to)));
    const fdgpu_status status = fd_piece_is_dense(&from) ? from_dense(solver, ranks, &from, &to)
                                : fd_piece_is_dense(&to)
                                    ? to_dense(solver, ranks, &from, &to)
                                    : between_sparse(solver, ranks, &from, &to);
    return fd_ranks_agree(solver, ranks, status);
}

fdgpu_status fdgpu_mpi_convert(fdgpu_solver *solver, const fdgpu_mpi_matrix *source,
                               fdgpu_mpi_matrix *target)
{
    const fdgpu_mpi_matrix *given[] = {source, target};
    return fd_host_run(solver, FD_CONVERTING, convert, given);
}
