/* A client of elsi.h. Every rank knows the whole matrices, and gives the library its own entries.
 */
#ifndef FD_TESTS_ELSI_CLIENT_H
#define FD_TESTS_ELSI_CLIENT_H

#include "elsi.h"
#include "support/check.h"
#include "support/oracle.h"

enum { ELPA = 1, OMM = 2, PEXSI = 3, NTPOLY = 6 };
enum { DENSE, COLUMNS, CYCLIC_COLUMNS, COORDINATES, FORMAT_COUNT };
enum { GAUSSIAN, FERMI, METHFESSEL_PAXTON, CUBIC, COLD };
enum { BLOCK = 3 }; /* of the grid and of cyclic columns */

typedef struct {
    square h, s;
    spectrum exact;
    bool is_complex;
} pencil;

/* The same on every rank. With `is_unit`, S is the identity. */
pencil random_pencil(uint64_t seed, int size, bool is_complex, bool is_unit);
void free_pencil(pencil problem);

/* This rank's entries in the order of its arrays, counted from 1. */
typedef struct {
    MPI_Comm ranks;
    int format, context;
    bool is_complex;
    int count, column_count;
    int *rows, *columns, *starts;
} layout;

/* The sparse formats have the entries of H or S, with rows in descending order. Format 1 lies on
 * every group of `holders` ranks; 0 is one group of all. */
layout make_layout(MPI_Comm ranks, int format, pencil problem, int holders);
void free_layout(layout where);

/* Calls elsi_init and the setters for the layout, the pattern first as SIESTA does. */
elsi_handle open_handle(layout where, int solver, int size, double electrons);
void set_layout(elsi_handle handle, layout where);

double *local_values(layout where, square a);

/* The whole of a dense matrix. */
square gather_dense(layout where, int size, const double *values);

/* Solves with arrays that are overwritten afterwards, and returns P. */
double *solve_density(elsi_handle handle, layout where, square h, square s, double *energy);
double *fetch_energy_density(elsi_handle handle, layout where);

/* Checks this rank's values, and frees them. */
void check_values(layout where, double *values, square expected, double tolerance);

int rank_in(MPI_Comm ranks);
int count_of(MPI_Comm ranks);

#endif
