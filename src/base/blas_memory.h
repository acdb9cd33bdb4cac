/* OpenBLAS maps a buffer for each of its threads as it loads, and one for each concurrent caller
 * at first use. When a limit on memory (ulimit -v or -d) refuses one, it tries again for ever
 * (OpenBLAS issue 5289). With no such limit, or another BLAS, none of this applies. */
#ifndef FD_BASE_BLAS_MEMORY_H
#define FD_BASE_BLAS_MEMORY_H

#include "base/handle.h"

/* The buffer of OpenBLAS 0.3.21 on x86-64, measured by VmSize, with room for the page it adds. */
#define FD_BLAS_BUFFER 135e6

/* Two buffers, and a stack of 8 MiB. Under a limit, threads get half of the memory at most. */
#define FD_BYTES_PER_THREAD (2 * FD_BLAS_BUFFER + 8.4e6)

/* The function by which OpenBLAS is known. It is looked up, never linked. */
#define FD_BLAS_ALLOCATOR "blas_memory_alloc"

/* Call it after fd_threads_enter and before any BLAS. It has the buffers mapped now, before the
 * solver's arrays take their room, lowers the thread count to what fits, and makes the checks of
 * base/blas_trial.h. */
fdgpu_status fd_blas_reserve(fdgpu_solver *solver);

#endif
