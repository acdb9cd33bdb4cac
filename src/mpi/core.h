/* libfdgpu's private functions, as libfdgpu_mpi reaches them: fd_gemm is fd_core->gemm. */
#ifndef FD_MPI_CORE_H
#define FD_MPI_CORE_H

#include "solver/exports.h"

/* Set when the library is loaded. NULL beside a libfdgpu of another build, and then no handle can
 * be attached. */
extern const fd_exports *fd_core;

/* For FD_FAIL. */
#define fd_set_message (fd_core->set_message)

static inline fdgpu_status fd_status_of_memory(const void *block)
{
    return block ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

#endif
