/* Ranks that share a solve. Each makes the same decisions from the same sums. A rank that fails
 * goes straight to the meeting that ends the solve, which the others take for their next one, so
 * that all learn of the failure and none waits. Alone, these functions pass `status` through. */
#ifndef FD_SOLVER_TEAM_H
#define FD_SOLVER_TEAM_H

#include "base/handle.h"

/* Doubles in one message of a matrix's values. */
enum { FD_TEAM_PACKET = 1 << 17 };

typedef struct {
    fdgpu_team members;
    double *buffer;
    bool has_failed; /* all ranks know of this solve's failure */
} fd_team;

void fd_team_release(fd_team *team);

/* Meets the other ranks. Returns the status and message of the lowest rank that failed, or
 * FDGPU_ERROR_TEAM if the ranks disagree on `topic`. */
fdgpu_status fd_team_meet(fdgpu_solver *solver, fd_team *team, fdgpu_status status, uint64_t topic);

/* Meets, and if all is well replaces `values` by their sums. */
fdgpu_status fd_team_sum(fdgpu_solver *solver, fd_team *team, fdgpu_status status, double *values,
                         int64_t count);

/* Sums an output matrix, to which this rank may have contributed nothing. */
fdgpu_status fd_team_sum_matrix(fdgpu_solver *solver, fd_team *team, fdgpu_matrix *matrix,
                                bool has_part);

/* A rank's part of a block: the shifts index, index + count, and so on. Whole blocks go round the
 * ranks; where there are fewer blocks than ranks, the ranks go round the blocks. */
typedef struct {
    int index;
    int count; /* 0 if the block is other ranks' work */
} fd_share;

fd_share fd_team_share(const fd_team *team, int block, int block_count);

#endif
