/* Some ranks, and the collective calls on doubles that they make. A failure of MPI itself is noted,
 * and shows at the next agreement. */
#ifndef FD_MPI_RANKS_H
#define FD_MPI_RANKS_H

#include "fdgpu_mpi.h"
#include "mpi/core.h"

/* Shared by sets of ranks that work together. */
typedef struct {
    fdgpu_mpi_work work;
    bool is_broken;
} fd_tally;

typedef struct {
    MPI_Comm communicator;
    int rank;
    int size;
    fd_tally *tally;
} fd_ranks;

/* Takes over the communicator. */
fd_ranks fd_ranks_of(MPI_Comm communicator, fd_tally *tally);
fd_ranks fd_ranks_split(const fd_ranks *ranks, int colour, int key);
void fd_ranks_free(fd_ranks *ranks); /* also {0} */
bool fd_mpi_is_running(void);

/* Counts one MPI call, which returned `code`. */
void fd_ranks_note(const fd_ranks *ranks, int code, int64_t doubles);

void fd_ranks_reduce(const fd_ranks *ranks, MPI_Op op, double *values, int64_t count);
void fd_ranks_broadcast(const fd_ranks *ranks, int root, double *values, int64_t count);
double fd_ranks_total(const fd_ranks *ranks, double value);
bool fd_ranks_all(const fd_ranks *ranks, bool holds);

/* The status and message of the lowest rank that failed. */
fdgpu_status fd_ranks_first_failure(fdgpu_solver *solver, const fd_ranks *ranks,
                                    fdgpu_status status);

/* The same, written so that static analysis sees that a rank's own failure is never lost. */
static inline fdgpu_status fd_ranks_agree(fdgpu_solver *solver, const fd_ranks *ranks,
                                          fdgpu_status status)
{
    const fdgpu_status first = fd_ranks_first_failure(solver, ranks, status);
    return first != FDGPU_OK ? first : status;
}

/* A number that all ranks must give alike, and what to call it if they do not. */
typedef struct {
    const char *name;
    double value;
} fd_setting;

enum { FD_MOST_SETTINGS = 12 };

/* FDGPU_ERROR_TEAM, naming the first setting of `subject` on which the ranks differ. */
fdgpu_status fd_ranks_compare(fdgpu_solver *solver, const fd_ranks *ranks, const char *subject,
                              int count, const fd_setting *settings);

/* The doubles in a packed view. */
static inline int64_t fd_doubles_in(fd_view a)
{
    return a.rows * a.columns * fd_width(a.is_complex);
}

#endif
