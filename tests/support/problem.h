/* A problem for the public solver, with its exact answer by the oracle. */
#ifndef FD_TESTS_PROBLEM_H
#define FD_TESTS_PROBLEM_H

#include "support/oracle.h"

enum { MOST_BLOCKS = 8 };

/* The problem owns its matrices. S and X may be absent. */
typedef struct {
    square h;
    square s;
    square x;
    double weight;
    bool is_complex;
} test_block;

typedef struct {
    int count;
    test_block blocks[MOST_BLOCKS];
    double kT;
    double degeneracy;
    bool by_electrons;
    double mu;
    double electrons;
    bool sparse_only; /* all matrices are sparse, with the outputs on the pattern of H */
    fdgpu_smearing smearing;
} problem;

/* One real block of weight 1, at spin degeneracy 1. */
problem problem_of(square h, double kT, double mu);
void free_problem(problem *p);

/* The paper's uniform chain, whose levels are -2 t cos(k pi/(N + 1)) for k from 1 to N. */
square chain(int size, double hopping);

/* U diag(levels) U^H for a random unitary U. */
square with_levels(uint64_t *seed, int size, bool is_complex, const double *levels);

void set_options(fdgpu_solver *solver, const problem *p);

typedef struct {
    fdgpu_result result;
    double exact_mu;
    double density_error;
} outcome;

/* Solves in random layouts, and checks each sum, P and W against the bound that came with it. */
outcome check_problem(fdgpu_solver *solver, const problem *p, uint64_t *seed);

/* Solves for the sums alone. */
fdgpu_status solve_problem(fdgpu_solver *solver, const problem *p, fdgpu_result *result);

#endif
