/* The stored entries of a sparse matrix, whatever its layout and base. */
#ifndef FD_MATRIX_ENTRIES_H
#define FD_MATRIX_ENTRIES_H

#include "base/dense.h"
#include "fdgpu.h"

/* A line is a column of CSC or a row of CSR. Its entries are first(line) ... first(line + 1) - 1.
 */
static inline int64_t fd_first_entry(const fdgpu_matrix *matrix, int64_t line)
{
    return matrix->starts[line] - matrix->index_base;
}

static inline int64_t fd_entry_index(const fdgpu_matrix *matrix, int64_t entry)
{
    return (int64_t)matrix->indices[entry] - matrix->index_base;
}

/* An entry as seen from the lower triangle. */
typedef struct {
    int64_t row;
    int64_t column;
    bool mirrored; /* stored above the diagonal: its value is the conjugate */
    double share;  /* of the Hermitian part: 1/2 where two triangles are averaged, else 1 */
} fd_position;

static inline fd_position fd_locate(const fdgpu_matrix *matrix, int64_t line, int64_t entry)
{
    const int64_t index = fd_entry_index(matrix, entry);
    const fd_position position = {index > line ? index : line, index > line ? line : index,
                                  matrix->layout == FDGPU_CSC ? index < line : index > line,
                                  matrix->triangle == FDGPU_FULL && index != line ? 0.5 : 1};
    return position;
}

static inline double complex fd_stored_value(const fdgpu_matrix *matrix, int64_t entry)
{
    const bool is_complex = matrix->scalar == FDGPU_COMPLEX;
    return fd_load(matrix->values + entry * fd_width(is_complex), is_complex);
}

/* What an entry adds to the Hermitian part at its position. */
static inline double complex fd_lower_value(const fdgpu_matrix *matrix, int64_t entry,
                                            fd_position position)
{
    const double complex value = fd_stored_value(matrix, entry);
    if (position.row == position.column) {
        return creal(value);
    }
    return position.share * (position.mirrored ? conj(value) : value);
}

/* Sets an entry of an output from the value at its position. */
static inline void fd_set_from_lower(fdgpu_matrix *matrix, int64_t entry, fd_position position,
                                     double complex value)
{
    const bool is_complex = matrix->scalar == FDGPU_COMPLEX;
    if (position.row == position.column) {
        value = creal(value);
    }
    fd_store(matrix->values + entry * fd_width(is_complex), is_complex,
             position.mirrored ? conj(value) : value);
}

#endif
