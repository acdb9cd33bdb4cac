/* Pole sets on demand. These functions do not begin a public call. */
#ifndef FD_POLES_REQUEST_H
#define FD_POLES_REQUEST_H

#include "base/handle.h"

/* As fdgpu_table_compute. A request out of range is FDGPU_ERROR_ARGUMENT, with a message that names
 * the nearest one inside. Where n and y would give less than the least error, the answer is the set
 * at the least error, whose y is larger. */
fdgpu_status fd_table_compute(fdgpu_solver *solver, fdgpu_table *table,
                              const fdgpu_pole_request *request);

/* The same for a minimax or step set that also holds the energy of high levels: for x > 0 its
 * residual is within error min(1, knee / x), beside 2e-16 sum |w| / x of rounding. `knee` is in the
 * units of x, at least 1 or the gap; infinity gives the paper's set. The knee is raised where error
 * times knee would be below 2e-15 sum |w|, or where y and the error would need too many poles. */
fdgpu_status fd_table_compute_weighted(fdgpu_solver *solver, fdgpu_table *table,
                                       const fdgpu_pole_request *request, double knee);

#endif
