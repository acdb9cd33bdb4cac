#include "matrix/change.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

static double largest_row_sum(const fdgpu_matrix *matrix, const double *last, double *sums)
{
    const bool is_complex = fd_matrix_is_complex(matrix);
    const double share = matrix->triangle == FDGPU_FULL ? 0.5 : 1;
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t end = fd_first_entry(matrix, line + 1);
        double own = 0;
        for (int64_t k = fd_first_entry(matrix, line); k < end; k++) {
            const int64_t index = fd_entry_index(matrix, k);
            const double complex difference =
                fd_stored_value(matrix, k) - fd_load(last + k * fd_width(is_complex), is_complex);
            const double size = fabs(creal(difference)) + fabs(cimag(difference));
            sums[index] += index == line ? size : share * size;
            own += index == line ? 0 : share * size;
        }
        sums[line] += own;
    }
    double largest = 0;
    for (int64_t i = 0; i < matrix->size; i++) {
        largest = sums[i] > largest ? sums[i] : largest;
    }
    return largest;
}

fdgpu_status fd_matrix_change(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                              double **last_values, double *change)
{
    const int64_t doubles = fd_matrix_stored(matrix) * fd_width(fd_matrix_is_complex(matrix));
    *change = INFINITY;
    if (*last_values) {
        double *sums = fd_allocate_zeroed(solver, matrix->size, sizeof *sums, "column sums");
        if (!sums) {
            return FDGPU_ERROR_MEMORY;
        }
        *change = largest_row_sum(matrix, *last_values, sums);
        free(sums);
    } else {
        *last_values = fd_allocate(solver, doubles, sizeof(double), "a copy of H");
        if (!*last_values) {
            return FDGPU_ERROR_MEMORY;
        }
    }
    if (doubles > 0) {
        memcpy(*last_values, matrix->values, (size_t)doubles * sizeof(double));
    }
    return FDGPU_OK;
}
