/* NumPy's arrays, alone or in an archive. The layout is that of numpy.lib.format. */
#ifndef FD_IO_FORMATS_NPY_H
#define FD_IO_FORMATS_NPY_H

#include "io/formats/binary.h"
#include "io/listing.h"

#define FD_NPY_MAGIC "\x93NUMPY"

enum { FD_MOST_AXES = 3 };

typedef struct {
    fd_number_type type; /* of a real number, a part of a complex one, or a letter of a string */
    bool is_complex;
    bool is_string;
    bool is_by_rows; /* the last index runs fastest */
    int axes;
    double shape[FD_MOST_AXES];
    double count; /* of entries, or of letters */
    char shape_text[200];
} fd_npy_header;

fdgpu_status fd_read_npy_header(const fd_binary *in, fd_npy_header *header);

/* Reads the values after a header as a dense matrix. */
fdgpu_status fd_read_npy_matrix(const fd_binary *in, const fd_npy_header *header,
                                fd_listing *listing);

#endif
