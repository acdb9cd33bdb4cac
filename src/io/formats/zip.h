/* The members of a zip archive, read in order from their local headers, so that a pipe will do.
 * The layout is that of PKWARE's APPNOTE.TXT. */
#ifndef FD_IO_FORMATS_ZIP_H
#define FD_IO_FORMATS_ZIP_H

#include <zlib.h>

#include "io/source.h"

enum {
    FD_ZIP_LOCAL = 0x04034b50, /* the signatures of a member and of its entry in the directory */
    FD_ZIP_CENTRAL = 0x02014b50,
    FD_ZIP_WIDE = 1 /* the tag of the extra field with 64-bit sizes */
};

typedef struct fd_zip {
    fd_source *source;
    char name[48]; /* of the current member, shortened and fit to print; "" after the last */
    bool is_deflated;
    bool has_descriptor; /* its checksum and sizes follow the member */
    bool is_wide;
    bool has_ended;
    uint32_t stated_checksum;
    uint32_t checksum;
    z_stream stream; /* its input is the unread part of the buffer */
    unsigned char buffer[1 << 14];
} fd_zip;

/* Stands before the first member. Close the archive whether or not this succeeds. */
fdgpu_status fd_zip_open(fd_source *source, fd_zip *zip);
void fd_zip_close(fd_zip *zip);

/* Moves to the next member. All of the one before must have been read, and is checked. */
fdgpu_status fd_zip_next(fd_zip *zip);

/* `received` is less than `wanted` only at the end. */
fdgpu_status fd_zip_read(fd_zip *zip, void *bytes, size_t wanted, size_t *received);

#endif
