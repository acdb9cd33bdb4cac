/* Blocks that are all one chain, whose levels are known: H = -T and S = 1 + 0.2 T, where T joins
 * neighbours and has the eigenvalues 2 cos(k pi/(N + 1)). The matrices are dense stacks. */
#ifndef FD_TESTS_CUDA_CHAINS_H
#define FD_TESTS_CUDA_CHAINS_H

#include <stdbool.h>

#include "fdgpu.h"

enum { CHAIN_H, CHAIN_S, CHAIN_P, CHAIN_STACKS };

typedef struct {
    int size, count;
    bool has_overlap;
    bool is_on_gpu; /* of the stand-ins */
    size_t bytes;   /* of a stack */
    double *host[CHAIN_STACKS], *gpu[CHAIN_STACKS];
    fdgpu_matrix *matrices;
    fdgpu_block *blocks;
} chains;

/* From the first four fields. */
chains make_chains(chains all);
void free_chains(chains all);

/* A solver at kT = 0.05 with 0.4 electrons for each site. */
fdgpu_solver *chain_solver(chains all, fdgpu_engine engine, fdgpu_device device);

/* Checks the sums, and an entry of the last block's P on the host, against the closed form. */
void check_chains(chains all, const fdgpu_result *result);

#endif
