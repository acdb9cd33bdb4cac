/* Outputs that would overwrite another matrix of the same call. */
#ifndef FD_SOLVER_ALIASES_H
#define FD_SOLVER_ALIASES_H

#include "engines/engine.h"

enum { FD_H, FD_S, FD_X, FD_P, FD_W, FD_ROLES };

/* A pencil's matrix in one of those roles, or NULL; and the role's name. */
const fdgpu_matrix *fd_role_matrix(const fd_pencil *pencil, int role);
const char *fd_role_name(int role);

/* Refuses an output that shares a stored value with any other matrix of `count` checked pencils,
 * which lie `stride` bytes apart. Matrices may interleave, as parts of one larger array do. */
fdgpu_status fd_refuse_aliases(fdgpu_solver *solver, int count, const fd_pencil *first,
                               size_t stride);

#endif
