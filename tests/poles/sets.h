/* Pole sets for tests, and their residual by a route that shares nothing with the library's. */
#ifndef FD_TESTS_POLES_SETS_H
#define FD_TESTS_POLES_SETS_H

#include "support/check.h"

/* A handle, and one table that keeps every set that a test asks for. */
typedef struct {
    fdgpu_solver *solver;
    fdgpu_table *table;
} pole_shop;

pole_shop open_shop(void);
void close_shop(pole_shop shop);

fdgpu_status request_set(pole_shop shop, fdgpu_method method, int n, double y, double error,
                         double gap);
fdgpu_pole_set last_set(pole_shop shop);

/* The request must succeed. */
fdgpu_pole_set obtain_set(pole_shop shop, fdgpu_method method, int n, double y, double error,
                          double gap);
fdgpu_pole_set minimax_set(pole_shop shop, int n, double y, double error);

fdgpu_certificate certificate_of(fdgpu_solver *solver, const fdgpu_pole_set *set);

/* From the definitions in the papers of Methfessel and Paxton, and of Marzari and others. */
long double plain_occupation(fdgpu_smearing smearing, long double x);

/* In long double, from every listed pole. */
double plain_residual(const fdgpu_pole_set *set, double x);

typedef struct {
    double largest;
    int alternations; /* among the samples larger than the threshold */
} sampled_residual;

/* At the finite ends of the domain, and at points that are jittered about an even grid in asinh x.
 */
sampled_residual sample_residual(const fdgpu_pole_set *set, double threshold, uint64_t *seed);

/* The samples stay within the stated error, and come near it. */
void check_error(const fdgpu_pole_set *set, uint64_t *seed);

#endif
