#include "support/diagonal.h"

#include "support/check.h"

fdgpu_matrix *diagonal_matrix(int size, const double *levels)
{
    int64_t *starts = test_array(size + 1, sizeof *starts);
    int32_t *indices = test_array(size, sizeof *indices);
    double *values = test_array(size, sizeof *values);
    for (int i = 0; i < size; i++) {
        starts[i + 1] = i + 1;
        indices[i] = i;
        values[i] = levels ? levels[i] : 0;
    }
    fdgpu_matrix *matrix = test_array(1, sizeof *matrix);
    *matrix = fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, size, starts, indices, values, 0);
    matrix->triangle = FDGPU_LOWER;
    return matrix;
}

int append_levels(double *levels, int length, int count, double first, double last)
{
    for (int i = 0; i < count; i++) {
        levels[length + i] = first + (count > 1 ? (last - first) * i / (count - 1) : 0);
    }
    return length + count;
}
