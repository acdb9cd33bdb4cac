#include "support/random.h"

#include <math.h>

/* The top bits of a linear congruential generator with Knuth's MMIX constants. */
double random_uniform(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

double random_logarithmic(uint64_t *seed, double low, double high)
{
    return exp(random_uniform(seed, log(low), log(high)));
}

int random_below(uint64_t *seed, int count)
{
    return (int)random_uniform(seed, 0, count);
}
