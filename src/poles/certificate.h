/* The error of a rational function on a domain, from the extrema that a scan finds. */
#ifndef FD_POLES_CERTIFICATE_H
#define FD_POLES_CERTIFICATE_H

#include "poles/scan.h"

/* The certificate of a function that claims the error `stated`. */
fdgpu_status fd_measure(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                        fd_domain domain, double stated, fdgpu_certificate *certificate);

/* An upper bound on the residual, as close as the scan can tell. */
fdgpu_status fd_measure_error(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                              fd_domain domain, double *error);

#endif
