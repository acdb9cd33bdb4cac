/* Lets long work on several threads end early. Only the caller's thread, which is thread 0 of the
 * engine's parallel regions, runs the progress callback. */
#ifndef FD_SPARSE_WATCH_H
#define FD_SPARSE_WATCH_H

#include <stdatomic.h>

#include "base/handle.h"

typedef struct {
    fdgpu_solver *solver;
    const char *stage;
    double fraction;
    double period;      /* between reports, in seconds */
    double last_report; /* by fd_seconds */
    unsigned mode;      /* the caller's, from fd_denormal_mode */
    atomic_bool is_cancelled;
    atomic_bool has_wrong_product;
} fd_watch;

fd_watch fd_new_watch(fdgpu_solver *solver);

/* Call it on the caller's thread. The time of the last report is kept, so that many short stages
 * report as often as a long one. */
void fd_watch_start(fd_watch *watch, const char *stage);

/* These two are for any thread within a parallel region of the engine's own. The second reports
 * too, if a report is due. */
void fd_watch_report(fd_watch *watch, double fraction);
bool fd_watch_stops(fd_watch *watch);

/* FDGPU_OK, or why the work stopped. */
fdgpu_status fd_watch_status(const fd_watch *watch);

#endif
