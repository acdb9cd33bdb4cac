#include "distributed/problem.h"

#include <math.h>
#include <stdlib.h>

#include "support/measure.h"

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridinfo(int context, int *rows, int *columns, int *row, int *column);
void Cblacs_gridexit(int context);
int numroc_(const int *size, const int *block, const int *place, const int *first,
            const int *places);

/* Symmetric in the two indices, and uniform in (-1, 1). The multiplier is that of Knuth's MMIX. */
static double noise(uint64_t seed, int row, int column)
{
    uint64_t bits = seed + ((uint64_t)(row > column ? row : column) << 32) +
                    (uint64_t)(row > column ? column : row);
    for (int round = 0; round < 3; round++) {
        bits = (bits ^ bits >> 29) * 6364136223846793005U;
    }
    return (double)(bits >> 11) * 0x1p-52 - 1;
}

/* Wigner's semicircle, of radius 1. */
double hamiltonian_entry(int size, int row, int column)
{
    return noise(1, row, column) * sqrt(0.75 / size);
}

/* Eigenvalues from 0.2 to 1.8. */
double overlap_entry(int size, int row, int column)
{
    return (row == column) + 0.8 * noise(UINT64_C(1) << 63, row, column) * sqrt(0.75 / size);
}

double *local_array(const problem *p)
{
    return zeroed_array((int64_t)p->descriptor[8] * p->columns, sizeof(double));
}

int global_row(const problem *p, int local)
{
    return (local / p->block * p->grid_rows + p->grid_row) * p->block + local % p->block;
}

int global_column(const problem *p, int local)
{
    return (local / p->block * p->grid_columns + p->grid_column) * p->block + local % p->block;
}

problem make_problem(int size, int block)
{
    problem p = {.size = size, .block = block};
    int ranks = 1;
    int context = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int rows = (int)sqrt(ranks);
    while (ranks % rows != 0) {
        rows--;
    }
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, "Row", rows, ranks / rows);
    Cblacs_gridinfo(context, &p.grid_rows, &p.grid_columns, &p.grid_row, &p.grid_column);
    p.rows = numroc_(&size, &block, &p.grid_row, &(int){0}, &p.grid_rows);
    p.columns = numroc_(&size, &block, &p.grid_column, &(int){0}, &p.grid_columns);
    const int descriptor[] = {1, context, size, size, block, block, 0, 0, p.rows > 0 ? p.rows : 1};
    for (int i = 0; i < 9; i++) {
        p.descriptor[i] = descriptor[i];
    }
    p.h = local_array(&p);
    p.s = local_array(&p);
    p.p = local_array(&p);
    for (int j = 0; j < p.columns; j++) {
        for (int i = 0; i < p.rows; i++) {
            const int row = global_row(&p, i);
            const int64_t at = i + (int64_t)j * p.rows;
            p.h[at] = p.p[at] = hamiltonian_entry(size, row, global_column(&p, j));
            p.s[at] = overlap_entry(size, row, global_column(&p, j));
        }
    }
    return p;
}

void free_problem(problem *p)
{
    Cblacs_gridexit(p->descriptor[1]);
    free(p->h);
    free(p->s);
    free(p->p);
}
