/* The arrays in which scipy.sparse.save_npz stores a matrix. */
#ifndef FD_IO_FORMATS_SCIPY_H
#define FD_IO_FORMATS_SCIPY_H

#include "io/formats/npy.h"

typedef enum {
    FD_SCIPY_FORMAT,
    FD_SCIPY_SHAPE,
    FD_SCIPY_DATA,
    FD_SCIPY_INDICES,
    FD_SCIPY_INDPTR,
    FD_SCIPY_ROW,
    FD_SCIPY_COL,
    FD_SCIPY_COORDS,
    FD_SCIPY_OFFSETS,
    FD_SCIPY_IS_ARRAY,
    FD_SCIPY_PARTS
} fd_scipy_part;

/* The names of their members in the archive. */
extern const char *const fd_scipy_members[FD_SCIPY_PARTS];

typedef struct {
    fd_npy_header header;
    double *numbers; /* NULL if the archive has no such array */
} fd_scipy_array;

/* Lists the matrix that FD_SCIPY_PARTS arrays describe. */
fdgpu_status fd_list_scipy(const fd_scipy_array *parts, fd_listing *listing);

#endif
