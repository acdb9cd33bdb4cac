#include "mpi/ranks.h"

#include <limits.h>

/* MPI counts in int, and a reduction makes a copy of what it is given. */
enum { LONGEST_MESSAGE = 1 << 22 };

fd_ranks fd_ranks_of(MPI_Comm communicator, fd_tally *tally)
{
    fd_ranks ranks = {communicator, 0, 1, tally};
    if (communicator == MPI_COMM_NULL) {
        tally->is_broken = true;
        return ranks;
    }
    MPI_Comm_set_errhandler(communicator, MPI_ERRORS_RETURN);
    MPI_Comm_rank(communicator, &ranks.rank);
    MPI_Comm_size(communicator, &ranks.size);
    return ranks;
}

fd_ranks fd_ranks_split(const fd_ranks *ranks, int colour, int key)
{
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm_split(ranks->communicator, colour, key, &part);
    return fd_ranks_of(part, ranks->tally);
}

bool fd_mpi_is_running(void)
{
    int initialised = 0;
    int finalised = 0;
    MPI_Initialized(&initialised);
    MPI_Finalized(&finalised);
    return initialised && !finalised;
}

void fd_ranks_free(fd_ranks *ranks)
{
    if (ranks->size > 0 && ranks->communicator != MPI_COMM_NULL && fd_mpi_is_running()) {
        MPI_Comm_free(&ranks->communicator);
    }
    *ranks = (fd_ranks){0};
}

void fd_ranks_note(const fd_ranks *ranks, int code, int64_t doubles)
{
    ranks->tally->is_broken |= code != MPI_SUCCESS;
    ranks->tally->work.messages++;
    ranks->tally->work.words += (double)doubles;
}

void fd_ranks_reduce(const fd_ranks *ranks, MPI_Op op, double *values, int64_t count)
{
    for (int64_t done = 0; done < count && ranks->size > 1; done += LONGEST_MESSAGE) {
        const int part = (int)fd_least(count - done, LONGEST_MESSAGE);
        const int code =
            MPI_Allreduce(MPI_IN_PLACE, values + done, part, MPI_DOUBLE, op, ranks->communicator);
        fd_ranks_note(ranks, code, part);
    }
}

void fd_ranks_broadcast(const fd_ranks *ranks, int root, double *values, int64_t count)
{
    for (int64_t done = 0; done < count && ranks->size > 1; done += LONGEST_MESSAGE) {
        const int part = (int)fd_least(count - done, LONGEST_MESSAGE);
        fd_ranks_note(ranks, MPI_Bcast(values + done, part, MPI_DOUBLE, root, ranks->communicator),
                      part);
    }
}

double fd_ranks_total(const fd_ranks *ranks, double value)
{
    fd_ranks_reduce(ranks, MPI_SUM, &value, 1);
    return value;
}

bool fd_ranks_all(const fd_ranks *ranks, bool holds)
{
    return fd_ranks_total(ranks, !holds) == 0;
}

fdgpu_status fd_ranks_first_failure(fdgpu_solver *solver, const fd_ranks *ranks,
                                    fdgpu_status status)
{
    if (status == FDGPU_OK && ranks->tally->is_broken) {
        status = FD_FAIL(solver, FDGPU_ERROR_TEAM, "an MPI call failed");
    }
    if (ranks->size == 1) {
        return status;
    }
    int first[] = {status == FDGPU_OK ? INT_MAX : ranks->rank, (int)status};
    int code = MPI_Allreduce(MPI_IN_PLACE, first, 1, MPI_2INT, MPI_MINLOC, ranks->communicator);
    if (code == MPI_SUCCESS && first[0] != INT_MAX) {
        code = MPI_Bcast(solver->message, FD_MESSAGE_SIZE, MPI_CHAR, first[0], ranks->communicator);
    }
    fd_ranks_note(ranks, code, 1);
    return code == MPI_SUCCESS ? (fdgpu_status)first[1]
                               : FD_FAIL(solver, FDGPU_ERROR_TEAM, "an MPI call failed");
}

fdgpu_status fd_ranks_compare(fdgpu_solver *solver, const fd_ranks *ranks, const char *subject,
                              int count, const fd_setting *settings)
{
    double greatest[FD_MOST_SETTINGS][2];
    for (int i = 0; i < count; i++) {
        greatest[i][0] = -settings[i].value;
        greatest[i][1] = settings[i].value;
    }
    fd_ranks_reduce(ranks, MPI_MAX, greatest[0], (int64_t)2 * count);
    for (int i = 0; i < count; i++) {
        if (-greatest[i][0] != greatest[i][1]) {
            return FD_FAIL(solver, FDGPU_ERROR_TEAM,
                           "the ranks differ in %s of %s: some give %.15g and others %.15g",
                           settings[i].name, subject, -greatest[i][0], greatest[i][1]);
        }
    }
    return FDGPU_OK;
}
