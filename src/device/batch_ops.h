/* Many shifted systems of one size at once, for the lu engine. */
#ifndef FD_DEVICE_BATCH_OPS_H
#define FD_DEVICE_BATCH_OPS_H

#include "device/batch_system.h"
#include "device/device.h"

/* A device's workspace for one size and kind of matrix. */
typedef struct fd_batch fd_batch;

typedef struct {
    fd_view matrices; /* each block's A side by side, packed, with both triangles */
    /* Likewise. A system whose growth is at most the limit adds weight M^-1 and its conjugate
     * transpose to its block's sum: to the lower triangle, or on a device with stacks to both. With
     * no data, systems are only factored. */
    fd_view sums;
    double growth_limit;
    bool pivoted;
    int count;
    const fd_system *systems; /* on the host, in the order of their blocks */
    fd_outcome *outcomes;     /* on the host */
    fdgpu_solver *solver;     /* within a long system, is told the progress again and may cancel */
    double progress;
} fd_batch_task;

typedef struct fd_batch_ops {
    /* Makes `*batch`, or keeps one of this size if it still suits, and returns how many of `count`
     * systems one run may take: 0 after a failure. The number of threads must not change before the
     * runs. */
    int (*prepare)(fd_device *device, fd_batch **batch, int64_t size, bool is_complex,
                   int64_t count);
    void (*run)(fd_device *device, fd_batch *batch, const fd_batch_task *task);
    void (*release)(fd_device *device, fd_batch *batch); /* also NULL, and after a failure */

    /* The expected wall time to invert and sum `count` systems. */
    double (*seconds)(const fd_device *device, int64_t size, bool is_complex, int64_t count);
} fd_batch_ops;

#endif
