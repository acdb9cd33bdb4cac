/* Ranks that share a solve. A rank that fails goes straight to the meeting that ends the solve,
 * which the others take for their next one, so that all learn of the failure and none waits. Alone,
 * these functions pass `status` through. */
#ifndef FD_SOLVER_TEAM_H
#define FD_SOLVER_TEAM_H

#include "base/handle.h"

typedef struct {
    fdgpu_solver *solver;
    fdgpu_team members;
    double *buffer;
    bool has_failed; /* all ranks know of this solve's failure */
} fd_team;

/* Makes a team of the caller's, or with NULL of this rank alone. */
fdgpu_status fd_team_join(fdgpu_solver *solver, const fdgpu_team *members, fd_team *team);
void fd_team_release(fd_team *team);

/* The leader makes every decision of a solve. */
static inline bool fd_team_leads(const fd_team *team)
{
    return team->members.rank == 0;
}

/* Meets the other ranks. Returns the status and message of the lowest rank that failed, or
 * FDGPU_ERROR_TEAM if the ranks disagree on `topic`. */
fdgpu_status fd_team_meet(fd_team *team, fdgpu_status status, uint64_t topic);

/* Meets, and if all is well replaces `values` by their sums. */
fdgpu_status fd_team_sum(fd_team *team, fdgpu_status status, double *values, int64_t count);

/* Meets, and gives every rank the bytes that any has. Each word of four is 0 on all ranks but one.
 */
fdgpu_status fd_team_merge(fd_team *team, fdgpu_status status, void *bytes, size_t size);

/* Meets, and gives every rank the leader's bytes. */
fdgpu_status fd_team_announce(fd_team *team, fdgpu_status status, void *bytes, size_t size);

/* Meets, and replaces `value` by the greatest on any rank. */
fdgpu_status fd_team_greatest(fd_team *team, fdgpu_status status, int *value);

/* Sums an output matrix, to which this rank may have contributed nothing. */
fdgpu_status fd_team_sum_matrix(fd_team *team, fdgpu_matrix *matrix, bool has_part);

/* A rank's part of a block: the shifts index, index + count, and so on. */
typedef struct {
    int index;
    int count; /* 0 if the block is other ranks' work */
} fd_share;

/* Where every rank has every block, whole blocks go round the ranks; and if there are fewer blocks
 * than ranks, the ranks go round the blocks. */
fd_share fd_team_share(const fd_team *team, int block, int block_count);

#endif
