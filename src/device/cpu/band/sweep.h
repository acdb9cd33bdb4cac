/* The sweeps on the band for several shifts at once, one in each place of a vector, on one thread
 * and with no library. */
#ifndef FD_DEVICE_CPU_BAND_SWEEP_H
#define FD_DEVICE_CPU_BAND_SWEEP_H

#include "device/band_terms.h"

/* A thread's room, in complex b x b squares of vectors. */
enum { FD_SWEEP_SQUARES = 3 };

typedef struct {
    int lanes;
    /* For the first `count` members, at most `lanes`. The room is aligned for a vector. */
    void (*run)(const fd_swept *swept, int count, bool has_traces, double *room);
} fd_sweep_kernel;

/* All but the first exist on x86-64 alone. */
extern const fd_sweep_kernel fd_plain_sweep, fd_avx2_sweep, fd_avx512_sweep;

#endif
