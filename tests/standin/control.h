/* The settings and counters of the stand-ins for the CUDA runtime, cuBLAS and cuSOLVER.
 *
 * A test reaches them through test_standin() (support/devices.h). The first-use check counts too,
 * so open the device before clearing the counters. A whole program is steered by the variables
 * FDGPU_STANDIN_MEMORY, FDGPU_STANDIN_WRONG and FDGPU_STANDIN_BARRIER, which preset `memory`,
 * `wrong_routine` and `missing_barrier`.
 */
#ifndef FD_TESTS_STANDIN_CONTROL_H
#define FD_TESTS_STANDIN_CONTROL_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int64_t calls;      /* all that can fail, with the waits, events and queries */
    int64_t operations; /* launches, routines of cuBLAS and cuSOLVER, copies and fills */
    int64_t allocations;
    int64_t uploads;
    int64_t downloads;
    int64_t pageable_copies;
    int64_t uploaded_bytes;
    int64_t downloaded_bytes;
    int64_t synchronisations; /* waits for a stream that had work */
    int64_t launches;
    int64_t kernel_flops;  /* as they were executed */
    int64_t library_flops; /* by the usual formulas */
    int64_t results;       /* of cuBLAS and cuSOLVER */
    int64_t batched_lus;
    int64_t largest_batch;
    int64_t streamed_lus;
    int64_t most_busy_streams;
    int64_t peak_bytes;
    int64_t peak_pinned_bytes;
} standin_counts;

typedef struct {
    int driver_version; /* 0 for none */
    int gpus;
    int64_t memory;
    int64_t failing_allocation; /* the one that brings the count to this fails; 0 for none */
    int64_t failing_call;       /* likewise */
    /* This routine is off by 1e-6 in one entry. "info" makes each info negative, and "no info" has
     * Cholesky's factorisation leave it unwritten. */
    const char *wrong_routine;
    const char *missing_barrier; /* such as "fd_band_sweep_kernel:3", for the third in its PTX */
    int64_t wrong_result; /* the one that brings the count to this is off by 1e-4; 0 for none */

    /* The clock that events read is a model with these rates. It says nothing of any GPU. */
    double flop_rate, copy_rate, operation_seconds;

    /* The calling thread's GPU, as a host program would choose it; -1 for none. */
    int (*current_gpu)(void);
    void (*set_gpu)(int gpu);

    standin_counts counts;
    int64_t live_bytes;
    int64_t live_objects; /* allocations, streams and handles */
} standin_control;

/* What a host program with its own use of GPU 0 would do. A stream may be NULL for the default one.
 * Python's tests read this too. */
typedef struct {
    void *(*allocate)(size_t bytes);
    void (*release)(void *memory);
    void *(*make_stream)(void);
    void (*end_stream)(void *stream);
    void (*copy)(void *target, const void *source, size_t bytes, void *stream); /* only queues it */
    void (*wait)(void *stream);
    int64_t (*operations)(void *stream); /* that were ever queued there */
} standin_program;

#endif
