/* P by ELPA, which is asked only for the vectors that can be occupied. */
#include <elpa/elpa.h>
#include <stdlib.h>
#include <string.h>

#include "distributed/problem.h"

/* With the semicircle's density of levels, 63% of them lie below mu + 21 kT. */
static const double wanted_share = 0.66;

static int wanted(const problem *p)
{
    return (int)(wanted_share * p->size);
}

void start_elpa(peer *own)
{
    const problem *p = own->problem;
    int error = elpa_init(20171201);
    elpa_t handle = own->elpa = elpa_allocate(&error);
    const struct {
        const char *name;
        int value;
    } settings[] = {{"na", p->size},
                    {"nev", wanted(p)},
                    {"local_nrows", p->rows},
                    {"local_ncols", p->columns},
                    {"nblk", p->block},
                    {"mpi_comm_parent", MPI_Comm_c2f(MPI_COMM_WORLD)},
                    {"process_row", p->grid_row},
                    {"process_col", p->grid_column},
                    {"blacs_context", p->descriptor[1]}};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        elpa_set_integer(handle, settings[i].name, settings[i].value, &error);
    }
    if (elpa_setup(handle) != ELPA_OK) {
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

/* ELPA keeps the inverse of Cholesky's factor. */
void factor_by_elpa(peer *own)
{
    const problem *p = own->problem;
    int error = 0;
    memcpy(own->factor, p->s, (size_t)p->rows * (size_t)p->columns * sizeof(double));
    elpa_cholesky_double(own->elpa, own->factor, &error);
    elpa_invert_triangular_double(own->elpa, own->factor, &error);
}

void solve_by_elpa(peer *own, bool has_overlap, double mu, int stages)
{
    const problem *p = own->problem;
    const size_t bytes = (size_t)p->rows * (size_t)p->columns * sizeof(double);
    int error = 0;
    elpa_set_integer(own->elpa, "solver", stages == 1 ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE,
                     &error);
    memcpy(own->a, p->h, bytes);
    if (has_overlap) {
        elpa_generalized_eigenvectors_d(own->elpa, own->a, own->factor, own->levels, own->vectors,
                                        1, &error);
    } else {
        elpa_eigenvectors_double(own->elpa, own->a, own->levels, own->vectors, &error);
    }
    occupy_vectors(own, wanted(p), mu);
}

void stop_elpa(peer *own)
{
    int error = 0;
    elpa_deallocate(own->elpa, &error);
    elpa_uninit(&error);
}
