/* The numbers of a binary file, or of a member of an archive. All are read as doubles, which hold
 * every index and count that is within the limits. */
#ifndef FD_IO_FORMATS_BINARY_H
#define FD_IO_FORMATS_BINARY_H

#include "io/source.h"

typedef struct {
    fd_source *source;
    const char *format; /* for messages, as in "the ELSI file" */
    struct fd_zip *zip; /* if not NULL, the bytes are those of its current member */
} fd_binary;

typedef struct {
    char kind;    /* NumPy's letter: i, u or f */
    size_t width; /* 1, 2, 4 or 8 bytes; 4 or 8 for f */
    bool is_big_endian;
} fd_number_type;

#define FD_INT32 ((fd_number_type){.kind = 'i', .width = 4})
#define FD_INT64 ((fd_number_type){.kind = 'i', .width = 8})
#define FD_FLOAT64 ((fd_number_type){.kind = 'f', .width = 8})

static inline uint64_t fd_little_endian(const unsigned char *bytes, size_t width)
{
    uint64_t word = 0;
    for (size_t i = 0; i < width; i++) {
        word |= (uint64_t)bytes[i] << 8 * i;
    }
    return word;
}

/* Each refuses a file that ends in this `part` of it. */
fdgpu_status fd_binary_bytes(const fd_binary *in, void *bytes, size_t count, const char *part);
fdgpu_status fd_binary_numbers(const fd_binary *in, fd_number_type type, void *doubles,
                               int64_t count, const char *part);

/* Refuses a file that goes on after its `count` entries. */
fdgpu_status fd_binary_end(const fd_binary *in, int64_t count);

#endif
