#include "mumps/mumps.h"

#include <stdio.h>
#include <stdlib.h>
#include <zmumps_c.h>

#include "engines/sparse/graph.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"
#include "support/measure.h"

enum { INITIALISE = -1, FINISH = -2, ANALYSE = 1, FACTOR = 2 };
enum { GENERAL_SYMMETRIC = 2, WORLD = -987654, GIVEN_ORDER = 1 };

/* Numbered from 1, as in MUMPS's manual. */
#define ICNTL(number) icntl[(number)-1]
#define CNTL(number) cntl[(number)-1]

struct mumps_problem {
    ZMUMPS_STRUC_C state;
};

static void run(ZMUMPS_STRUC_C *state, int job)
{
    state->job = job;
    zmumps_c(state);
    if (state->infog[0] < 0) {
        fprintf(stderr, "MUMPS failed in job %d with code %d\n", job, state->infog[0]);
        exit(1);
    }
}

/* Debian's MUMPS is built without METIS. */
static MUMPS_INT *metis_ranks(fdgpu_solver *solver, const fdgpu_matrix *matrix)
{
    fd_pattern pattern;
    fd_graph graph;
    int32_t *order = zeroed_array(matrix->size, sizeof *order);
    MUMPS_INT *ranks = zeroed_array(matrix->size, sizeof *ranks);
    require(solver, fd_pattern_union(solver, 1, &matrix, false, &pattern));
    require(solver, fd_graph_create(solver, &pattern, &graph));
    require(solver, fd_dissect_by_metis(solver, &graph, order));
    for (int32_t k = 0; k < graph.size; k++) {
        ranks[order[k]] = k + 1;
    }
    free(order);
    fd_graph_free(&graph);
    fd_pattern_free(&pattern);
    return ranks;
}

/* MUMPS adds up entries at the same position. */
static void append(ZMUMPS_STRUC_C *state, int64_t row, int64_t column, double complex value)
{
    state->irn[state->nnz] = (MUMPS_INT)row + 1;
    state->jcn[state->nnz] = (MUMPS_INT)column + 1;
    state->a[state->nnz++] = (ZMUMPS_COMPLEX){creal(value), cimag(value)};
}

mumps_problem *mumps_create(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                            double complex shift)
{
    mumps_problem *problem = zeroed_array(1, sizeof *problem);
    ZMUMPS_STRUC_C *state = &problem->state;
    state->sym = GENERAL_SYMMETRIC;
    state->par = 1;
    state->comm_fortran = WORLD;
    run(state, INITIALISE);
    state->ICNTL(1) = state->ICNTL(2) = state->ICNTL(3) = state->ICNTL(4) = 0; /* no printing */
    state->ICNTL(6) = state->ICNTL(8) = 0; /* no matching, and no scaling */
    state->ICNTL(7) = GIVEN_ORDER;
    state->ICNTL(12) = 1; /* no 2 x 2 compression of the graph */
    state->CNTL(1) = 0;   /* no pivoting */

    const int64_t entries = fd_matrix_stored(hamiltonian) + hamiltonian->size;
    state->n = (MUMPS_INT)hamiltonian->size;
    state->nnz = 0;
    state->irn = zeroed_array(entries, sizeof *state->irn);
    state->jcn = zeroed_array(entries, sizeof *state->jcn);
    state->a = zeroed_array(entries, sizeof *state->a);
    state->perm_in = metis_ranks(solver, hamiltonian);
    for (int64_t line = 0; line < hamiltonian->size; line++) {
        append(state, line, line, -shift);
        for (int64_t k = fd_first_entry(hamiltonian, line);
             k < fd_first_entry(hamiltonian, line + 1); k++) {
            append(state, fd_entry_index(hamiltonian, k), line, fd_stored_value(hamiltonian, k));
        }
    }
    run(state, ANALYSE);
    return problem;
}

double mumps_factor_seconds(mumps_problem *problem)
{
    const double start = fd_seconds();
    run(&problem->state, FACTOR);
    return fd_seconds() - start;
}

void mumps_destroy(mumps_problem *problem)
{
    const ZMUMPS_STRUC_C ours = problem->state;
    run(&problem->state, FINISH);
    free(ours.irn);
    free(ours.jcn);
    free(ours.a);
    free(ours.perm_in);
    free(problem);
}
