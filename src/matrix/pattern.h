/* The positions of a Hermitian matrix's entries: its lower triangle by columns, sorted, base 0. */
#ifndef FD_MATRIX_PATTERN_H
#define FD_MATRIX_PATTERN_H

#include "base/handle.h"

typedef struct {
    int64_t size;
    int64_t *starts;
    int32_t *rows;
} fd_pattern;

/* The positions where any of the matrices stores an entry or its mirror image; for a dense matrix,
 * where it is not zero. NULL matrices are skipped; the first is not NULL. */
fdgpu_status fd_pattern_union(fdgpu_solver *solver, int count, const fdgpu_matrix *const *matrices,
                              bool with_diagonal, fd_pattern *pattern);

void fd_pattern_free(fd_pattern *pattern);

#endif
