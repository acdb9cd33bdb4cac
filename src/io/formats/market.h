/* The parts of the Matrix Market reader. */
#ifndef FD_IO_FORMATS_MARKET_H
#define FD_IO_FORMATS_MARKET_H

#include "io/formats/formats.h"

typedef struct {
    bool has_banner;
    bool is_array;
    int value_count; /* numbers in a value: 0 for a pattern, 1 or 2 */
    fd_symmetry symmetry;
    int64_t size_line;
    double rows;
    double columns;
    double promised; /* entries */
} fd_market_header;

/* Reads up to the first entry. */
fdgpu_status fd_read_market_header(fd_text *text, fd_market_header *header);

/* Reads the rest of the file. Indices stay as they are written. */
fdgpu_status fd_read_market_entries(fd_text *text, const fd_market_header *header,
                                    fd_listing *listing);

#endif
