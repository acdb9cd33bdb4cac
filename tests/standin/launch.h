/* Included before the kernels, it makes their launchers queue emulated threads on the host. */
#ifndef FD_TESTS_STANDIN_LAUNCH_H
#define FD_TESTS_STANDIN_LAUNCH_H

#include <stddef.h>
#include <stdint.h>

typedef void standin_thread(const void *job, int64_t items, int64_t thread, int64_t threads);

/* The job's words are searched for host pointers if its padding is known to be clear. */
int standin_launch(const char *name, void *stream, standin_thread *thread, int64_t items,
                   const void *job, size_t bytes, int padding_is_clear);

#if __has_builtin(__builtin_clear_padding)
#define STANDIN_CLEAR_PADDING(pointer) (__builtin_clear_padding(pointer), 1)
#else
#define STANDIN_CLEAR_PADDING(pointer) 0
#endif

#define FD_KERNEL(name)                                                                            \
    static void name##_thread(const void *job, int64_t items, int64_t thread, int64_t threads){    \
        FD_KERNEL_THREAD(name, *(const fd_##name##_job *)job, items, thread,                       \
                         threads)} FD_KERNEL_LAUNCHER(name)                                        \
    {                                                                                              \
        return standin_launch(#name, stream, name##_thread, items, &job, sizeof job,               \
                              STANDIN_CLEAR_PADDING(&job));                                        \
    }

#endif
