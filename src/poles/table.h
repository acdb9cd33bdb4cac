/* What the rest of poles/ needs of a table, beyond poles.h. */
#ifndef FD_POLES_TABLE_H
#define FD_POLES_TABLE_H

#include "poles/poles.h"

/* The most poles in any set. Certifying one takes time in the square of this. */
enum { FD_MAX_SET_POLES = 2000 };

/* No y, pole or residue is larger, so that the scan can square them. */
#define FD_LARGEST_NUMBER 1e100

/* Refuses a null pointer to a table, or to the place for one. */
fdgpu_status fd_check_table(fdgpu_solver *solver, const void *table);

/* Refuses a set whose residues and poles are missing, too large or not numbers. */
fdgpu_status fd_check_poles(fdgpu_solver *solver, const fdgpu_pole_set *set);

/* Appends a set with a degree and an error, but null residues and poles. */
fdgpu_status fd_table_append_polynomial(fdgpu_solver *solver, fdgpu_table *table,
                                        const fdgpu_pole_set *set);

/* Drops the sets from index `count` on. */
void fd_table_truncate(fdgpu_table *table, int count);

#endif
