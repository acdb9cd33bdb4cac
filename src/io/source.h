/* The bytes of an input file or of standard input, with gzip undone. */
#ifndef FD_IO_SOURCE_H
#define FD_IO_SOURCE_H

#include "base/handle.h"

enum { FD_HEAD_SIZE = 16 };

typedef struct {
    fdgpu_solver *solver;
    const char *name; /* for messages */
    struct gzFile_s *file;
    bool is_stream;      /* compressed or a pipe, so that nothing tells where it ends */
    int64_t stored_size; /* of a regular file, else 0 */
    int64_t delivered;
    unsigned char head[FD_HEAD_SIZE]; /* the first bytes, which tell the format; then zeros */
    size_t head_size;
    unsigned char peeked;
    size_t peeked_size; /* 1 while that byte waits to be delivered */
} fd_source;

/* Close the source whether or not this succeeds. */
fdgpu_status fd_source_open(fdgpu_solver *solver, const char *path, fd_source *source);
void fd_source_close(fd_source *source);

/* Reads up to 1 GB. `received` is less than `wanted` only at the end. */
fdgpu_status fd_source_read(fd_source *source, void *bytes, size_t wanted, size_t *received);

/* Learns whether a byte is left, once the head has been read. */
fdgpu_status fd_source_peek(fd_source *source, bool *has_more);

/* Reports how much of the file is read, if its size is known. */
fdgpu_status fd_source_progress(const fd_source *source);

/* Set the message, or add a warning, as "name, line 3: cause". Line 0 stands for the whole file. */
__attribute__((format(printf, 3, 4))) void fd_source_blame(const fd_source *source, int64_t line,
                                                           const char *format, ...);
__attribute__((format(printf, 3, 4))) void fd_source_warn(const fd_source *source, int64_t line,
                                                          const char *format, ...);

#define FD_REFUSE(source, line, ...)                                                               \
    (fd_source_blame((source), (line), __VA_ARGS__), FDGPU_ERROR_INPUT)

/* Refuses a file that asks for more memory than there is. */
fdgpu_status fd_source_require(const fd_source *source, int64_t line, double bytes,
                               const char *purpose);

/* Refuses a file that has outgrown a limit, and adds what all of it would take. */
fdgpu_status fd_source_refuse_growth(const fd_source *source, int64_t line, const char *cause);

#endif
