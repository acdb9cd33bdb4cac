/* The handle as every layer sees it: messages, progress, timings and the choice of hardware. */
#ifndef FD_BASE_HANDLE_H
#define FD_BASE_HANDLE_H

#include <stdbool.h>

#include "base/arithmetic.h"
#include "fdgpu.h"

enum { FD_MESSAGE_SIZE = 1024, FD_MAX_WARNINGS = 8, FD_MAX_STEPS = 24 };

typedef struct {
    const char *name;
    double seconds;
} fd_step;

/* What fd_threads_enter changed, for fd_threads_leave. */
typedef struct {
    int depth;
    bool owns_arithmetic;
    int threads;
    int workers; /* the size of the team that was borrowed, which fd_threads_lower leaves alone */
    int hosts_threads;
    int hosts_levels;
    int hosts_dynamic;
    int hosts_mkl_threads;
} fd_call;

struct fdgpu_solver {
    char message[FD_MESSAGE_SIZE];
    char warnings[FD_MAX_WARNINGS][FD_MESSAGE_SIZE];
    int warning_count;
    fd_step steps[FD_MAX_STEPS];
    int step_count;
    fdgpu_progress_callback progress;
    void *progress_user;

    int threads;
    fd_call call;
    int node_ranks;          /* that share this process's memory, itself included; 0 counts as 1 */
    double resident_ceiling; /* bytes, with several such ranks: see fd_divide_memory */
    int blas_threads;        /* for which fd_blas_reserve has had buffers mapped */
    fdgpu_device device_choice;
    int gpu_index;
    void *stream;               /* the caller's, or NULL */
    struct fd_devices *devices; /* owned by device/, NULL until one is opened */
    struct fd_state *state;     /* owned by solver/ */
};

/* Returns from the calling function if `call` fails. For functions with nothing to clean up. */
#define FD_TRY(call)                                                                               \
    do {                                                                                           \
        const fdgpu_status fd_try_status = (call);                                                 \
        if (fd_try_status != FDGPU_OK) {                                                           \
            return fd_try_status;                                                                  \
        }                                                                                          \
    } while (0)

/* Opens a public call: refuses a null handle, and clears the message and the warnings. */
fdgpu_status fd_begin(fdgpu_solver *solver);

/* Brackets the part of a public call that runs OpenMP or BLAS. Within it omp_get_max_threads() is
 * the count that a parallel region really gets, the BLAS keeps to that count, and every thread
 * computes in the library's arithmetic. The host's settings return at the end. It may be nested. */
void fd_threads_enter(fdgpu_solver *solver);
void fd_threads_leave(fdgpu_solver *solver);

/* Lowers the count for the rest of the bracket. */
void fd_threads_lower(fdgpu_solver *solver, int threads);

/* A message is one sentence in lower case with no final stop, fit to follow "error: ". */
__attribute__((format(printf, 2, 3))) void fd_set_message(fdgpu_solver *solver, const char *format,
                                                          ...);
__attribute__((format(printf, 2, 3))) void fd_warn(fdgpu_solver *solver, const char *format, ...);

/* Sets the message and yields `status`. A macro, so that static analysis sees the status. */
#define FD_FAIL(solver, status, ...) (fd_set_message((solver), __VA_ARGS__), (status))

/* FDGPU_ERROR_CANCELLED if the callback says so. Call it from the caller's thread only. */
fdgpu_status fd_progress(fdgpu_solver *solver, const char *stage, double fraction);

/* A monotonic clock. */
double fd_seconds(void);

/* Adds the time since `start` to the step `name`, a string literal. Returns the time now. */
double fd_record_step(fdgpu_solver *solver, const char *name, double start);

/* Checks a pointer to a size-tagged struct from the caller. */
fdgpu_status fd_check_struct(fdgpu_solver *solver, const void *tagged, size_t least_size,
                             const char *name);

/* Checks the caller's tagged struct, and copies it over `own`, whose later fields keep their
 * defaults. */
fdgpu_status fd_import_struct(fdgpu_solver *solver, const void *tagged, size_t least_size,
                              const char *name, void *own, size_t size);

/* The sizes of release 0.1.0, for the structs that have grown since. */
#define FD_FIRST_POLE_SET_SIZE offsetof(fdgpu_pole_set, smearing)
#define FD_FIRST_REQUEST_SIZE offsetof(fdgpu_pole_request, smearing)
#define FD_FIRST_TEAM_SIZE offsetof(fdgpu_team, node_size)
#define FD_FIRST_BLOCK_SIZE offsetof(fdgpu_block, group)
#define FD_FIRST_RESULT_SIZE offsetof(fdgpu_result, mu_bound)

/* Copies a struct of `size` bytes into the caller's tagged one, as far as that one reaches. */
void fd_export_struct(void *tagged, const void *source, size_t size);

#endif
