/* What the solver and the readers use of poles/. These do not begin a public call. */
#ifndef FD_POLES_POLES_H
#define FD_POLES_POLES_H

#include "base/handle.h"

/* The range of the minimax solver. Below the least error, rounding in double precision takes over.
 */
enum { FD_MAX_POLES = 100 };
#define FD_LEAST_ERROR 1e-13
#define FD_GREATEST_ERROR 0.1

fdgpu_status fd_table_create(fdgpu_solver *solver, fdgpu_table **table);

/* In a table, real poles come first and are exactly real; each pair follows with its upper pole
 * (Im z > 0) first, exactly conjugate. A Chebyshev set has null residues and poles, and
 * fd_table_append and fd_certify refuse it. `index` must be in range. */
const fdgpu_pole_set *fd_table_set(const fdgpu_table *table, int index);

/* Brings a set into that form, or refuses it as FDGPU_ERROR_INPUT. */
fdgpu_status fd_table_append(fdgpu_solver *solver, fdgpu_table *table, const fdgpu_pole_set *set);

/* As fdgpu_table_compute. A request out of range is FDGPU_ERROR_ARGUMENT, with a message that names
 * the nearest one inside. Where n and y would give less than the least error, the answer is the set
 * at the least error, whose y is larger. */
fdgpu_status fd_table_compute(fdgpu_solver *solver, fdgpu_table *table,
                              const fdgpu_pole_request *request);

/* The same for a minimax or step set that also holds the energy of high levels: for x > 0 its
 * residual is within error min(1, knee / x), but for the rounding of its residues, which adds up
 * to about 1e-16 sum |w| / x. `knee` is in the units of x, and infinity gives the paper's set. */
fdgpu_status fd_table_compute_weighted(fdgpu_solver *solver, fdgpu_table *table,
                                       const fdgpu_pole_request *request, double knee);

/* As fdgpu_certify, for a set in a table. */
fdgpu_status fd_certify(fdgpu_solver *solver, const fdgpu_pole_set *set,
                        fdgpu_certificate *certificate);

#endif
