/* The workspace for shifted systems on a GPU. */
#ifndef FD_DEVICE_CUDA_BATCH_H
#define FD_DEVICE_CUDA_BATCH_H

#include "device/batch_ops.h"
#include "device/cuda/context.h"
#include "kernels/systems.h"

struct fd_batch {
    fd_batch_arrays arrays; /* one allocation, which the factors begin */
    int capacity;
    int64_t asked;       /* for how many systems */
    bool uses_streams;   /* cuSOLVER on the lanes, else cuBLAS's batched routines */
    size_t device_bytes; /* of cuSOLVER's workspaces, on each lane */
    size_t host_bytes;
    int infos[]; /* the host's copy of both arrays */
};

int fd_cuda_batch_prepare(fd_device *device, fd_batch **batch, int64_t size, bool is_complex,
                          int64_t count);
void fd_cuda_batch_release(fd_device *device, fd_batch *batch);

#endif
