/* A list of pole sets. These functions do not begin a public call. */
#ifndef FD_POLES_TABLE_H
#define FD_POLES_TABLE_H

#include "base/handle.h"

/* The most poles in any set. Certifying one takes time in the square of this. */
enum { FD_MAX_SET_POLES = 2000 };

/* No y, pole or residue is larger, so that the scan can square them. */
#define FD_LARGEST_NUMBER 1e100

fdgpu_status fd_table_create(fdgpu_solver *solver, fdgpu_table **table);

/* In a table, real poles come first and are exactly real; each pair follows with its upper pole
 * (Im z > 0) first, exactly conjugate. A Chebyshev set has null residues and poles, and
 * fd_table_append and fd_certify refuse it. `index` must be in range. */
const fdgpu_pole_set *fd_table_set(const fdgpu_table *table, int index);

/* Brings a set into that form, or refuses it as FDGPU_ERROR_INPUT. */
fdgpu_status fd_table_append(fdgpu_solver *solver, fdgpu_table *table, const fdgpu_pole_set *set);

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
