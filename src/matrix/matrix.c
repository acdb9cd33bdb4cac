/* Making, freeing and checking the shape of matrix views. */
#include "matrix/matrix.h"

#include <inttypes.h>

#include "base/memory.h"
#include "matrix/entries.h"

fdgpu_matrix fdgpu_dense(fdgpu_scalar scalar, int64_t size, const void *values,
                         int64_t leading_dimension)
{
    return (fdgpu_matrix){.struct_size = sizeof(fdgpu_matrix),
                          .scalar = scalar,
                          .layout = FDGPU_DENSE,
                          .size = size,
                          .leading_dimension = leading_dimension,
                          .values = (double *)values};
}

fdgpu_matrix fdgpu_dense_gpu(fdgpu_scalar scalar, int64_t size, const void *values,
                             int64_t leading_dimension)
{
    fdgpu_matrix matrix = fdgpu_dense(scalar, size, values, leading_dimension);
    matrix.layout = FDGPU_DENSE_GPU;
    return matrix;
}

fdgpu_matrix fdgpu_sparse(fdgpu_scalar scalar, fdgpu_layout layout, int64_t size,
                          const int64_t *starts, const int32_t *indices, const void *values,
                          int index_base)
{
    fdgpu_matrix matrix = fdgpu_dense(scalar, size, values, 0);
    matrix.layout = layout;
    matrix.starts = starts;
    matrix.indices = indices;
    matrix.index_base = index_base;
    return matrix;
}

fdgpu_status fd_matrix_create(fdgpu_solver *solver, fdgpu_scalar scalar, fdgpu_layout layout,
                              int64_t size, fdgpu_matrix **matrix)
{
    *matrix = fd_allocate(solver, 1, sizeof **matrix, "a matrix");
    if (!*matrix) {
        return FDGPU_ERROR_MEMORY;
    }
    **matrix = layout == FDGPU_DENSE ? fdgpu_dense(scalar, size, NULL, size)
                                     : fdgpu_sparse(scalar, layout, size, NULL, NULL, NULL, 0);
    return FDGPU_OK;
}

void fdgpu_matrix_free(fdgpu_matrix *matrix)
{
    if (matrix) {
        free((void *)matrix->starts);
        free((void *)matrix->indices);
        free(matrix->values);
        free(matrix);
    }
}

fd_line fd_matrix_line(const fdgpu_matrix *matrix, int64_t line)
{
    if (fd_is_dense(matrix)) {
        const int64_t first = matrix->triangle == FDGPU_LOWER ? line : 0;
        const int64_t end = matrix->triangle == FDGPU_UPPER ? line + 1 : matrix->size;
        return (fd_line){fd_entry(fd_matrix_view(matrix), first, line), end - first, first};
    }
    const int64_t first = fd_first_entry(matrix, line);
    const int64_t count = fd_first_entry(matrix, line + 1) - first;
    const int64_t width = fd_width(matrix->scalar == FDGPU_COMPLEX);
    return (fd_line){count > 0 ? matrix->values + first * width : NULL, count, 0};
}

static fdgpu_status check_starts(fdgpu_solver *solver, const fdgpu_matrix *matrix, const char *name)
{
    if (matrix->index_base != 0 && matrix->index_base != 1) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s has index base %d, but it must be 0 or 1",
                       name, matrix->index_base);
    }
    if (!matrix->starts) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the starts of %s are a null pointer", name);
    }
    if (matrix->starts[0] != matrix->index_base) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the starts of %s begin at %" PRId64 ", but its index base is %d", name,
                       matrix->starts[0], matrix->index_base);
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        const int64_t next = matrix->starts[line + 1];
        if (next < matrix->starts[line] || next - matrix->starts[line] > matrix->size) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "the starts of %s go from %" PRId64 " to %" PRId64
                           ", but must rise by 0 to %" PRId64 " each time",
                           name, matrix->starts[line], next, matrix->size);
        }
    }
    return FDGPU_OK;
}

/* Why an entry cannot stand where it does, or NULL. */
static const char *index_fault(const fdgpu_matrix *matrix, int64_t line, int64_t entry)
{
    const int64_t index = fd_entry_index(matrix, entry);
    if (index < 0 || index >= matrix->size) {
        return "is out of range";
    }
    if (entry > fd_first_entry(matrix, line) && index <= fd_entry_index(matrix, entry - 1)) {
        return "is repeated or not in ascending order";
    }
    if (matrix->triangle != FDGPU_FULL && index != line &&
        fd_locate(matrix, line, entry).mirrored != (matrix->triangle == FDGPU_UPPER)) {
        return "is outside the stated triangle";
    }
    return NULL;
}

/* Whether a line has no such entry. Indices that ascend need only their ends looked at. */
static bool is_in_order(const fdgpu_matrix *matrix, int64_t line)
{
    const int64_t first = fd_first_entry(matrix, line);
    const int64_t last = fd_first_entry(matrix, line + 1) - 1;
    int descents = 0;
    for (int64_t k = first; k < last; k++) {
        descents |= matrix->indices[k + 1] <= matrix->indices[k];
    }
    return last < first ||
           (!descents && !index_fault(matrix, line, first) && !index_fault(matrix, line, last));
}

static fdgpu_status check_indices(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                  const char *name)
{
    FD_TRY(check_starts(solver, matrix, name));
    if (fd_matrix_stored(matrix) > 0 && (!matrix->indices || !matrix->values)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s of %s are a null pointer",
                       matrix->indices ? "values" : "indices", name);
    }
    for (int64_t line = 0; line < matrix->size; line++) {
        if (is_in_order(matrix, line)) {
            continue;
        }
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            const char *fault = index_fault(matrix, line, k);
            if (fault) {
                return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                               "index %" PRId32 " in %s %" PRId64 " of %s %s", matrix->indices[k],
                               matrix->layout == FDGPU_CSC ? "column" : "row",
                               line + matrix->index_base, name, fault);
            }
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_matrix_check_anywhere(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                      const char *name)
{
    FD_TRY(fd_check_struct(solver, matrix, sizeof *matrix, name));
    if ((unsigned)matrix->scalar > FDGPU_COMPLEX || (unsigned)matrix->layout > FDGPU_DENSE_GPU ||
        (unsigned)matrix->triangle > FDGPU_UPPER) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s has an unknown scalar, layout or triangle",
                       name);
    }
    if (matrix->size < 1 || matrix->size >= INT32_MAX) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "%s has size %" PRId64 ", but it must be from 1 to %d", name, matrix->size,
                       INT32_MAX - 1);
    }
    if (!fd_is_dense(matrix)) {
        return check_indices(solver, matrix, name);
    }
    if (matrix->leading_dimension < matrix->size || matrix->leading_dimension > INT32_MAX) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "%s has leading dimension %" PRId64
                       ", but it must be from its size, %" PRId64 ", to %d",
                       name, matrix->leading_dimension, matrix->size, INT32_MAX);
    }
    if (!matrix->values) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the values of %s are a null pointer", name);
    }
    return FDGPU_OK;
}

fdgpu_status fd_refuse_gpu_matrix(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                  const char *name)
{
    if (fd_is_on_gpu(matrix)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "%s is on the GPU, but this call takes matrices in host memory only", name);
    }
    return FDGPU_OK;
}

fdgpu_status fd_matrix_check_shape(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                   const char *name)
{
    FD_TRY(fd_matrix_check_anywhere(solver, matrix, name));
    return fd_refuse_gpu_matrix(solver, matrix, name);
}

fdgpu_status fd_matrix_check_beside(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                                    const char *name, const fdgpu_matrix *first,
                                    const char *first_name)
{
    if (!matrix) {
        return FDGPU_OK;
    }
    FD_TRY(fd_matrix_check_anywhere(solver, matrix, name));
    if (matrix->size != first->size) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "%s has size %" PRId64 ", but %s has size %" PRId64, name, matrix->size,
                       first_name, first->size);
    }
    return FDGPU_OK;
}
