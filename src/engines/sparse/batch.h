/* One worker's pass over the systems that share its lanes. */
#ifndef FD_SPARSE_BATCH_H
#define FD_SPARSE_BATCH_H

#include "engines/sparse/workers.h"

/* Takes as many of the run's jobs first ... end - 1 as fit side by side, and returns their number.
 * `batch` has the worker's sums, and at `pivots` the start of its space. */
int fd_run_batch(const fd_workers *workers, const fd_run *run, fd_batch batch, int first, int end);

#endif
