/* What a handle holds for the solver, during a solve and from one to the next. Only the files of
 * the public calls see it; every other part is handed what it reads. */
#ifndef FD_SOLVER_STATE_H
#define FD_SOLVER_STATE_H

#include "solver/probe.h"

typedef struct fd_state {
    fd_options options;
    fd_crew crew;
    void (*reset_host)(void *user);
    int search_count;
    fd_search *searches; /* one for each group, on the leader */

    int result_count;      /* 0 unless the last solve or diagonalisation succeeded */
    fdgpu_result *results; /* of each group */
    bool holds_solve;      /* the engines can still give its W */
} fd_state;

/* Replaces the groups' results by `count` empty ones, which do not count yet. */
fdgpu_status fd_renew_results(fdgpu_solver *solver, int count);

/* Frees the searches, whose pole sets may point into the options' table. */
void fd_release_searches(fd_state *state);

/* Ends a collective call. After a failure nothing half made is kept, and all ranks start again
 * alike. */
fdgpu_status fd_conclude(fdgpu_solver *solver, fdgpu_status status);

#endif
