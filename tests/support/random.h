/* Seeded random numbers, the same on every platform. */
#ifndef FD_TESTS_RANDOM_H
#define FD_TESTS_RANDOM_H

#include <stdint.h>

double random_uniform(uint64_t *seed, double low, double high);
double random_logarithmic(uint64_t *seed, double low, double high);

/* From 0 to count - 1. */
int random_below(uint64_t *seed, int count);

#endif
