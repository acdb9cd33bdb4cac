/* What the formats with compressed columns or rows share. Indices count from the listing's base,
 * and `format` is for messages, as in "the ELSI file". */
#ifndef FD_IO_FORMATS_COMPRESSED_H
#define FD_IO_FORMATS_COMPRESSED_H

#include "io/listing.h"

/* Requires `count` + 1 whole starts that ascend from the first entry to the end of `entries`. */
fdgpu_status fd_check_starts(const fd_listing *listing, const char *format, const double *starts,
                             int64_t count, int64_t entries);

/* Sets the position of an entry whose value is listed, and checks both. */
fdgpu_status fd_place_entry(fd_listing *listing, const char *format, int64_t entry, double row,
                            double column);

/* Places all entries by checked starts. Their rows were read into `positions`, as doubles. */
fdgpu_status fd_place_columns(fd_listing *listing, const char *format, const double *starts);

/* Calls a reader with room for the size + 1 starts. */
fdgpu_status fd_with_starts(fd_listing *listing, void *input,
                            fdgpu_status (*read)(fd_listing *listing, void *input, double *starts));

#endif
