/* The problems that these tests solve. */
#ifndef FD_TESTS_HOSTS_MODELS_H
#define FD_TESTS_HOSTS_MODELS_H

#include "support/check.h"
#include "support/matrices.h"

/* A ring of sites, with a hopping of -1 and an overlap s between neighbours. Its levels are
 * -2 cos k/(1 + 2 s cos k), for k = 2 pi j/N. */
typedef struct {
    fdgpu_solver *solver; /* at the temperature and mu of `band_energy` */
    fdgpu_matrix *hamiltonian;
    fdgpu_matrix *overlap;
    fdgpu_matrix *density;
    double band_energy;
} ring;

ring make_ring(int size, fdgpu_engine engine, int threads);
void free_ring(ring r);
fdgpu_block ring_block(ring r);

/* These require the right energy. */
void check_ring_result(ring r, const fdgpu_result *result);
void solve_ring(ring r);
void diagonalise_ring(ring r);

/* The threads that a call on this handle would use. */
int threads_in_use(fdgpu_solver *solver);

/* Random points in a cube, joined when near: a lower triangle that only METIS orders well. Each of
 * the `atoms` has that many `orbitals`. Release it with free_cloud. */
fdgpu_matrix make_cloud(int atoms, int orbitals);
void free_cloud(fdgpu_matrix cloud);

#endif
