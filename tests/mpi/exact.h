/* One block with its exact answers, by the oracle. Every rank holds all of it. */
#ifndef FD_TESTS_MPI_EXACT_H
#define FD_TESTS_MPI_EXACT_H

#include "mpi/pieces.h"

static const double test_kT = 0.05;
static const double test_condition = 20; /* of S */

typedef struct {
    square h, s, x; /* S and X may be absent */
    spectrum levels;
    square p, w;
    double electrons, band_energy, entropy, observable;
} exact_block;

exact_block random_block(uint64_t *seed, int size, bool is_complex, bool has_overlap, double fill);

/* Sets P, W and the sums. */
void occupy(exact_block *block, double mu);
void free_block(exact_block *block);

/* Solves a real block on all ranks, with P in the dense piece that held H. */
fdgpu_status solve_in_place(fdgpu_solver *solver, const exact_block *block, piece *p,
                            fdgpu_result *result);

/* Collective. An output against its bound: entry by entry, and if it is dense in the norm of S. */
void check_output(MPI_Comm communicator, const piece *output, square exact, square s, double bound);

#endif
