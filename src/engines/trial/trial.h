/* Problems with closed-form answers. */
#ifndef FD_ENGINES_TRIAL_TRIAL_H
#define FD_ENGINES_TRIAL_TRIAL_H

#include "engines/engine.h"

enum { FD_MOST_TRIAL_BLOCKS = 3 };

/* Runs an engine, and gives the largest difference from the answer, in quantities of order 1;
 * infinite for a NaN. */
fdgpu_status fd_run_trial(fdgpu_solver *solver, struct fd_device *device, const fd_engine_ops *ops,
                          fd_shape shape, double *difference);

/* Likewise for the scan of a pole set's residual. */
fdgpu_status fd_run_scan_trial(fdgpu_solver *solver, struct fd_device *device, double *difference);

/* And for the passes over a caller's matrix on a GPU, which no solve checks. */
fdgpu_status fd_run_lines_trial(fdgpu_solver *solver, struct fd_device *device, double *difference);

#endif
