#include "engines/dense/random.h"

#include <math.h>

#include "base/dense.h"

void fd_fill_pseudo_random(fd_view a)
{
    uint64_t state = 1;
    for (int64_t j = 0; j < a.columns; j++) {
        for (int64_t i = 0; i < a.rows; i++) {
            state = state * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX */
            fd_put(a, i, j, sqrt(12) * ((double)(state >> 11) * 0x1p-53 - 0.5));
        }
    }
}
