/* The settings and counters of the stand-ins for the CUDA runtime, cuBLAS and cuSOLVER.
 *
 * A test reaches them through test_standin() (support/devices.h). The first-use check counts too,
 * so open the device before clearing the counters. A whole program is steered by the variables
 * FDGPU_STANDIN_MEMORY and FDGPU_STANDIN_WRONG, which preset `memory` and `wrong_routine`.
 */
#ifndef FD_TESTS_STANDIN_CONTROL_H
#define FD_TESTS_STANDIN_CONTROL_H

#include <stdint.h>

typedef struct {
    int64_t calls; /* that can fail */
    int64_t allocations;
    int64_t uploads;
    int64_t downloads;
    int64_t large_uploads; /* of `large_bytes` or more */
    int64_t large_downloads;
    int64_t uploaded_bytes;
    int64_t downloaded_bytes;
    int64_t synchronisations; /* waits for a stream that had work */
    int64_t launches;
    int64_t results; /* of cuBLAS and cuSOLVER */
    int64_t batched_lus;
    int64_t largest_batch;
    int64_t streamed_lus;
    int64_t most_busy_streams;
    int64_t peak_bytes;
} standin_counts;

typedef struct {
    int driver_version; /* 0 for none */
    int gpus;
    int64_t memory;
    int64_t large_bytes;
    int64_t failing_allocation; /* the one that brings the count to this fails; 0 for none */
    int64_t failing_call;       /* likewise */
    const char *wrong_routine;  /* is off by 1e-6 in one entry; "info" makes each info negative */
    int64_t wrong_result; /* the one that brings the count to this is off by 1e-4; 0 for none */

    /* The calling thread's GPU, as a host program would choose it; -1 for none. */
    int (*current_gpu)(void);
    void (*set_gpu)(int gpu);

    standin_counts counts;
    int64_t live_bytes;
    int64_t live_objects; /* allocations, streams and handles */
} standin_control;

#endif
