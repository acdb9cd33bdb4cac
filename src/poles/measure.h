/* Measuring a pole set from any source. */
#ifndef FD_POLES_MEASURE_H
#define FD_POLES_MEASURE_H

#include "base/handle.h"

/* As fdgpu_certify, for a set in a table. */
fdgpu_status fd_certify(fdgpu_solver *solver, const fdgpu_pole_set *set,
                        fdgpu_certificate *certificate);

#endif
