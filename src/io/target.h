/* Where an output's bytes go. A regular file is written apart and then takes its name in one step;
 * anything else is written to directly. Functions return 0 or a value of errno. */
#ifndef FD_IO_TARGET_H
#define FD_IO_TARGET_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

/* Descriptors are -1 when absent. */
typedef struct {
    int file;
    int folder; /* absent when writing directly */
    int older;  /* the file to be replaced */
    char name[NAME_MAX + 1];
    char temporary[64]; /* the name that the unfinished file has in `folder`, or "" */
} fd_target;

/* Close the target whether or not this succeeds. */
int fd_target_open(const char *path, fd_target *target);
int fd_target_write(fd_target *target, const void *bytes, size_t count);

/* The three steps of a commit: what can be slow, what can still fail, and the renaming. */
int fd_target_flush(fd_target *target);
int fd_target_stage(fd_target *target);
int fd_target_publish(fd_target *target);

/* Discards a file that was not published. */
void fd_target_close(fd_target *target);

#endif
