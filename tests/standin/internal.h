/* Shared by the stand-ins for the runtime. */
#ifndef FD_TESTS_STANDIN_INTERNAL_H
#define FD_TESTS_STANDIN_INTERNAL_H

#include "standin/routine.h"

/* One recursive lock guards all allocations and streams. */
void standin_lock(void);
void standin_unlock(void);

/* Records the thread's last error, and returns it. */
cudaError_t standin_error(cudaError_t status);

/* This thread's current GPU. */
int standin_gpu(void);
void standin_set_gpu(int gpu);

/* Makes device memory accessible, or not. */
void standin_expose_memory(bool exposed);
bool standin_is_device(const void *pointer);
bool standin_is_pinned(const void *pointer);

/* The allocation that holds an address; with no start if there is none. */
typedef struct {
    const void *start;
    size_t bytes;
    int gpu;
} standin_range;
standin_range standin_range_of(const void *pointer);

/* Exchanges the contents of all device memory with `image`, of live_bytes, or copies them to it. */
void standin_swap_memory(unsigned char *image);
void standin_save_memory(unsigned char *image);

void standin_synchronise_all(void);
int64_t standin_operations_on(cudaStream_t stream);

#endif
