/* The occupation f of a level at x = (E - mu)/kT, and what follows from it, for each smearing.
 * x may be infinite. */
#ifndef FD_POLES_SMEARING_H
#define FD_POLES_SMEARING_H

#include <stdbool.h>

#include "fdgpu.h"

/* The other functions take only a value that passes this. */
bool fd_is_smearing(fdgpu_smearing smearing);

/* As the command and tables spell it: fermi, gaussian, mp1, mp2 or cold. */
const char *fd_smearing_name(fdgpu_smearing smearing);

double fd_smeared_occupation(fdgpu_smearing smearing, double x);

/* 1 - f, without cancellation. */
double fd_smeared_vacancy(fdgpu_smearing smearing, double x);

/* -f'(x), which is negative in places for Methfessel-Paxton and cold smearing. */
double fd_smeared_slope(fdgpu_smearing smearing, double x);

/* The integral of -t f'(t) from x to infinity, with which E - kT entropy is variational. It too can
 * be negative. */
double fd_smeared_entropy(fdgpu_smearing smearing, double x);

/* For x >= 0, a bound on |f - step| wherever the distance from 0 is x or more, on either side. It
 * falls as x grows. */
double fd_smeared_tail(fdgpu_smearing smearing, double x);

#endif
