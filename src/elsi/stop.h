/* ELSI's routines return no status, so an error ends the program. `routine` is the C name of the
 * routine that the caller is in. */
#ifndef FD_ELSI_STOP_H
#define FD_ELSI_STOP_H

#include <stdint.h>

#include "fdgpu_mpi.h"

/* Prints the cause and aborts all ranks. */
__attribute__((format(printf, 2, 3), noreturn)) void fd_elsi_stop(const char *routine,
                                                                  const char *format, ...);

/* Stops with the solver's message, unless the status is FDGPU_OK. */
void fd_elsi_check(const char *routine, const fdgpu_solver *solver, fdgpu_status status);

/* Zeroed, and never NULL. */
__attribute__((returns_nonnull)) void *fd_elsi_array(const char *routine, int64_t count,
                                                     size_t item_size);
__attribute__((returns_nonnull)) void *fd_elsi_copy(const char *routine, const void *items,
                                                    int64_t count, size_t item_size);

/* A solver of fdgpu on these ranks. */
fdgpu_solver *fd_elsi_solver(const char *routine, MPI_Comm ranks);

#endif
