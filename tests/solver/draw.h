/* Seeded problems for the property test. */
#ifndef FD_TESTS_DRAW_H
#define FD_TESTS_DRAW_H

#include "support/problem.h"

/* Random matrices, at any kT, unit and offset. */
problem random_problem(uint64_t *seed, bool sparse_only);

/* Spectra as real systems have them: flat bands, degenerate shells, deep cores, high virtuals,
 * bipartite lattices and large shifts, with counts that often end in a gap, and kT = 0 there. */
problem structured_problem(uint64_t *seed, bool sparse_only);

#endif
