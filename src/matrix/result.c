/* Matrices for the caller to receive P and W in. */
#include "base/memory.h"
#include "matrix/matrix.h"
#include "matrix/pattern.h"

static fdgpu_status attach_arrays(fdgpu_solver *solver, const fdgpu_matrix *const inputs[2],
                                  fdgpu_matrix *matrix)
{
    int64_t count = matrix->size * matrix->size;
    if (matrix->layout != FDGPU_DENSE) {
        fd_pattern pattern;
        FD_TRY(fd_pattern_union(solver, 2, inputs, true, &pattern));
        matrix->triangle = FDGPU_LOWER;
        matrix->starts = pattern.starts;
        matrix->indices = pattern.rows;
        count = fd_matrix_stored(matrix);
    }
    const size_t entry_size = sizeof(double) * (size_t)fd_width(matrix->scalar == FDGPU_COMPLEX);
    const char *purpose =
        matrix->layout == FDGPU_DENSE ? "a result with all its entries" : "a result on the pattern";
    FD_TRY(fd_require_memory(solver, (double)count * (double)entry_size, purpose));
    matrix->values = fd_allocate_zeroed(solver, count, entry_size, purpose);
    return matrix->values ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

fdgpu_status fdgpu_allocate_result(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                                   const fdgpu_matrix *overlap, fdgpu_entries entries,
                                   fdgpu_matrix **matrix)
{
    FD_TRY(fd_begin(solver));
    if (!matrix) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the place for the matrix is a null pointer");
    }
    *matrix = NULL;
    if ((unsigned)entries > FDGPU_ENTRIES_PATTERN) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%d is no choice of entries", (int)entries);
    }
    FD_TRY(fd_matrix_check_shape(solver, hamiltonian, "H"));
    FD_TRY(fd_matrix_check_beside(solver, overlap, "S", hamiltonian, "H"));
    FD_TRY(fd_refuse_gpu_matrix(solver, overlap, "S"));
    const bool is_complex = fd_matrix_is_complex(hamiltonian) || fd_matrix_is_complex(overlap);
    FD_TRY(fd_matrix_create(solver, is_complex ? FDGPU_COMPLEX : FDGPU_REAL,
                            entries == FDGPU_ENTRIES_ALL ? FDGPU_DENSE : FDGPU_CSC,
                            hamiltonian->size, matrix));
    const fdgpu_status status =
        attach_arrays(solver, (const fdgpu_matrix *const[]){hamiltonian, overlap}, *matrix);
    if (status != FDGPU_OK) {
        fdgpu_matrix_free(*matrix);
        *matrix = NULL;
    }
    return status;
}
