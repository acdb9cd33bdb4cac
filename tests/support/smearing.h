/* Each smearing from its published closed form, through none of the library's code, and the mu of
 * known levels by bisection. */
#ifndef FD_TESTS_SMEARING_H
#define FD_TESTS_SMEARING_H

#include "fdgpu.h"

/* At x = (E - mu)/kT. */
long double exact_occupation(fdgpu_smearing smearing, long double x);
long double exact_entropy(fdgpu_smearing smearing, long double x);

typedef struct {
    int64_t count;
    const double *energies;
    const double *capacities;
    double kT;
    fdgpu_smearing smearing;
} known_levels;

long double exact_count(known_levels levels, long double mu);

/* The middle of the range in which the count is right to rounding. Under a smearing that
 * overshoots, the root nearest to the Gaussian's, or in a gap that one itself if it is within
 * `tolerance`. */
long double exact_mu(known_levels levels, double electrons, double tolerance);

#endif
