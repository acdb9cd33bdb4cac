/* A real, dense, half-filled metal on a BLACS grid of all ranks, and the ways to find its P. */
#ifndef FD_BENCH_DISTRIBUTED_PROBLEM_H
#define FD_BENCH_DISTRIBUTED_PROBLEM_H

#include <stdbool.h>

#include "fdgpu_mpi.h"

static const double bench_kT = 0.01; /* the spectrum is about 2 wide */

typedef struct {
    int size, block;
    int grid_rows, grid_columns, grid_row, grid_column;
    int rows, columns; /* this rank's */
    int descriptor[9];
    double *h, *s, *p;
} problem;

problem make_problem(int size, int block);
void free_problem(problem *p);
double *local_array(const problem *p);
int global_row(const problem *p, int local);
int global_column(const problem *p, int local);
double hamiltonian_entry(int size, int row, int column);
double overlap_entry(int size, int row, int column);

/* A peer keeps its arrays, its set-up and the factor of S between runs, as fdgpu does. */
typedef struct {
    const problem *problem;
    double *a, *factor, *vectors, *levels, *p;
    double *work;
    int *integers;
    void *elpa;
} peer;

peer make_peer(const problem *p);
void free_peer(peer *own);

void factor_by_scalapack(peer *own);
void factor_by_elpa(peer *own);

/* Each leaves the lower triangle of P in own->p. */
void solve_by_scalapack(peer *own, bool has_overlap, double mu);
void solve_by_elpa(peer *own, bool has_overlap, double mu, int stages);
void start_elpa(peer *own);
void stop_elpa(peer *own);

/* From the first `count` vectors and levels, leaving out those that are empty to 1e-9. */
void occupy_vectors(peer *own, int count, double mu);

/* The calls of ScaLAPACK that fdgpu does without. The first needs the factor of S. */
void congruence_by_scalapack(peer *own, bool forward);
void update_by_pblas(peer *own);

#endif
