/* What a stand-in is written with. Every .c file in this folder is linked in.
 *
 * Define the routine as NVIDIA's header declares it, and from its manual: refuse the arguments that
 * the manual refuses, check where each pointer points, then queue the work with copies of the
 * arguments. Device memory can be touched only inside queued work, which runs when its stream is
 * synchronised. What would be undefined on a GPU ends the test with a message.
 */
#ifndef FD_TESTS_STANDIN_ROUTINE_H
#define FD_TESTS_STANDIN_ROUTINE_H

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>
#include <stdbool.h>

#include "standin/control.h"

extern standin_control fdgpu_standin;

/* Counts from any thread. */
#define STANDIN_COUNT(counter, amount)                                                             \
    __atomic_add_fetch(&fdgpu_standin.counter, (int64_t)(amount), __ATOMIC_RELAXED)

__attribute__((format(printf, 1, 2), noreturn)) void standin_abort(const char *format, ...);
__attribute__((returns_nonnull)) void *standin_array(size_t count, size_t item_size);

/* Counts a call, and tells whether the test wants this one to fail. */
bool standin_call_fails(void);

bool standin_is_wrong(const char *routine);

/* Puts an error in `*entry` if the test wants that of this routine. */
void standin_spoil(const char *routine, double *entry);

/* `info`, or a negative one if the test wants that. */
int standin_info(int info);

/* The bytes lie within one allocation, at a multiple of `alignment`. */
void standin_check_device(const char *routine, const void *pointer, size_t bytes, size_t alignment);
void standin_check_matrix(const char *routine, const void *pointer, int64_t rows, int64_t columns,
                          int64_t stride, bool is_complex);
void standin_check_host(const char *routine, const void *pointer);

/* Holds back `work`, with a copy of its arguments, until the stream is synchronised. */
void standin_enqueue(cudaStream_t stream, void (*work)(const void *arguments),
                     const void *arguments, size_t bytes);
void standin_synchronise(cudaStream_t stream);

/* Within queued work: advance the clock, and count a routine's arithmetic. */
void standin_spend(double seconds);
void standin_compute(double operations, bool is_complex);

/* Between the two, the calls that a stand-in makes of others are part of its own. */
void standin_begin_parts(void);
void standin_end_parts(void);
bool standin_is_part(void);

cudaStream_t standin_blas_stream(cublasHandle_t handle);
cudaStream_t standin_solver_stream(cusolverDnHandle_t handle);

/* The workspaces of a cuSOLVER routine on an m x n matrix. The sizes are arbitrary, but they are
 * insisted on, and the work overwrites both. */
typedef struct {
    void *device;
    size_t device_bytes;
    void *host;
    size_t host_bytes;
} standin_workspace;
standin_workspace standin_workspace_sizes(int64_t m, int64_t n);
bool standin_workspace_suffices(const char *routine, standin_workspace given, int64_t m, int64_t n);
void standin_use_workspace(standin_workspace given);

#endif
