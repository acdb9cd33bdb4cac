/* One problem with a closed-form answer, solved by one engine. */
#ifndef FD_ENGINES_TRIAL_TRIAL_H
#define FD_ENGINES_TRIAL_TRIAL_H

#include "engines/engine.h"

enum { FD_MOST_TRIAL_BLOCKS = 3 };

/* The largest difference from the answer, in quantities of order 1; infinite for a NaN. */
fdgpu_status fd_run_trial(fdgpu_solver *solver, struct fd_device *device, const fd_engine_ops *ops,
                          fd_shape shape, double *difference);

#endif
