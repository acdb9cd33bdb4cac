/* Between the caller's matrices and arrays of values, one for each entry of a structure. */
#ifndef FD_SPARSE_VALUES_H
#define FD_SPARSE_VALUES_H

#include <complex.h>

#include "base/dense.h"
#include "engines/sparse/structure.h"

/* The lower triangle of a Hermitian matrix, in the order of elimination. */
typedef struct {
    double *data; /* NULL for an absent matrix */
    bool is_complex;
} fd_values;

static inline double complex fd_value(fd_values values, int64_t entry)
{
    return fd_load(values.data + entry * fd_width(values.is_complex), values.is_complex);
}

/* Allocates the data, unless there are some. */
fdgpu_status fd_values_reserve(fdgpu_solver *solver, const fd_structure *structure, bool is_complex,
                               fd_values *values);

/* Whether the matrices together have just the pattern of the structure. NULL ones are skipped.
 * `marks` is scratch, one for each entry. */
bool fd_has_pattern(const fd_structure *structure, int count, const fdgpu_matrix *const *matrices,
                    double *marks);

/* Finds an entry of a sparse matrix that the structure lacks, as seen from the lower triangle. */
bool fd_find_stray(const fd_structure *structure, const fdgpu_matrix *matrix, int64_t *row,
                   int64_t *column);

/* Returns the size of the largest real or imaginary part. */
double fd_values_read(const fd_structure *structure, const fdgpu_matrix *matrix, fd_values values);

/* `matrix` is sparse. */
void fd_values_write(const fd_structure *structure, fd_values values, fdgpu_matrix *matrix);

/* The trace of the product of the two. */
double fd_values_trace(const fd_structure *structure, fd_values values, const fdgpu_matrix *matrix);

/* Likewise. A `second` that is absent counts as the identity. */
double fd_values_product_trace(const fd_structure *structure, fd_values first, fd_values second);

#endif
