/* What only a device with its own memory and its own time does. Arrays are on the host, and views
 * in device memory, unless they are said to be otherwise. */
#ifndef FD_DEVICE_REMOTE_OPS_H
#define FD_DEVICE_REMOTE_OPS_H

#include "device/device.h"
#include "device/stored.h"
#include "matrix/column.h"

/* Fills or reads the columns from `first` on of a view, in a packed strip on the host. */
typedef void fd_strip_routine(void *user, int64_t first, fd_view strip);

typedef struct fd_remote_ops {
    /* A few strips at a time, so that the host's work on one overlaps the copy of another. */
    void (*send)(fd_device *device, fd_view target, fd_strip_routine *fill, void *user);
    void (*receive)(fd_device *device, fd_view source, fd_strip_routine *read, void *user);

    /* For pairs of one size: writes the target's triangle from the source's Hermitian part. The two
     * may be the same, and a real target takes the real part. */
    void (*convert)(fd_device *device, int64_t count, const fd_stored_pair *pairs);
    /* For such pairs of P, with both triangles, and X: each row's part of tr(PX). */
    void (*observe)(fd_device *device, int64_t count, const fd_stored_pair *pairs, double *rows);
    /* The columns of matrices of any sizes, one matrix after another. */
    void (*survey)(fd_device *device, int64_t count, const fd_stored *matrices, fd_column *columns);

    /* Replaces a Hermitian A by its eigenvectors, and gives the ascending eigenvalues. */
    void (*eigensolve)(fd_device *device, fd_view a, double *values);

    /* Comes before a call's first use of the caller's device memory. With no stream of the
     * caller's, later operations wait for what is queued on the default stream. */
    void (*follow_caller)(fd_device *device);
    /* Why the caller's view cannot be used, to follow its name; or NULL. */
    const char *(*misplacement)(fd_device *device, fd_view a);

    /* Marks a moment of the device's time. `laps` waits, adds up the times from each mark to the
     * next, for the two `seconds` in turn, and forgets the marks. */
    void (*mark)(fd_device *device);
    void (*laps)(fd_device *device, double seconds[2]);

    /* Replaces the device's nominal rates by its own, in a few hundredths of a second. */
    void (*measure)(fd_device *device);
} fd_remote_ops;

#endif
