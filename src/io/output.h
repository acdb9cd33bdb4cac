/* What the writers use of an output. These do not begin a public call. */
#ifndef FD_IO_OUTPUT_H
#define FD_IO_OUTPUT_H

#include "base/handle.h"

/* Refuses an output that is null, committed or spoilt. */
fdgpu_status fd_output_check(fdgpu_solver *solver, const fdgpu_output *output);

fdgpu_status fd_output_write(fdgpu_solver *solver, fdgpu_output *output, const void *bytes,
                             size_t count);

/* Whether the name ends in `suffix`, which is in lower case, apart from case and a ".gz". */
bool fd_output_is_named(const fdgpu_output *output, const char *suffix);

/* Passes on a writer's status. After a failure the output is spoilt: it can never be committed. */
fdgpu_status fd_output_settle(fdgpu_output *output, fdgpu_status status);

#endif
