#include "engines/sparse/watch.h"

#include <omp.h>

#include "engines/sparse/sweeps/denormals.h"

/* Prompt to a person, and rare enough for a callback that must take a lock. */
static const double seconds_between_reports = 0.1;

fd_watch fd_new_watch(fdgpu_solver *solver)
{
    return (fd_watch){
        .solver = solver, .period = seconds_between_reports, .last_report = fd_seconds()};
}

void fd_watch_start(fd_watch *watch, const char *stage)
{
    watch->stage = stage;
    watch->fraction = 0;
    watch->mode = fd_denormal_mode();
    watch->is_cancelled = watch->has_wrong_product = false;
}

static bool may_report(const fd_watch *watch)
{
    return watch->solver->progress && omp_get_thread_num() == 0 && !watch->is_cancelled;
}

void fd_watch_report(fd_watch *watch, double fraction)
{
    if (may_report(watch)) {
        const unsigned mode = fd_denormal_mode();
        fd_restore_denormals(watch->mode);
        watch->is_cancelled = fd_progress(watch->solver, watch->stage, fraction) != FDGPU_OK;
        fd_restore_denormals(mode);
        watch->fraction = fraction;
        watch->last_report = fd_seconds();
    }
}

bool fd_watch_stops(fd_watch *watch)
{
    if (may_report(watch) && fd_seconds() > watch->last_report + watch->period) {
        fd_watch_report(watch, watch->fraction);
    }
    return watch->is_cancelled || watch->has_wrong_product;
}

fdgpu_status fd_watch_status(const fd_watch *watch)
{
    if (watch->has_wrong_product) {
        return FD_FAIL(watch->solver, FDGPU_ERROR_NUMERICAL,
                       "the BLAS library returned a wrong matrix product to the sparse engine: "
                       "try one thread, or another BLAS");
    }
    return watch->is_cancelled ? FDGPU_ERROR_CANCELLED : FDGPU_OK;
}
