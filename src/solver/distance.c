/* The distance between two results, in the norm that the bounds are about. */
#include <math.h>

#include "base/blas.h"
#include "base/blas_memory.h"
#include "base/dense.h"
#include "base/eigen.h"
#include "base/memory.h"
#include "matrix/matrix.h"
#include "solver/reference.h"
#include "solver/state.h"

/* L^H (A - B) L has the eigenvalues of S^1/2 (A - B) S^1/2. */
static fdgpu_status measure_distance(fdgpu_solver *solver, const fdgpu_matrix *const matrices[3],
                                     fd_view views[2], double *distance)
{
    static const char *const names[] = {"the first matrix", "the second matrix", "S"};
    FD_TRY(fd_matrix_check_shape(solver, matrices[0], names[0]));
    FD_TRY(fd_matrix_check_shape(solver, matrices[1], names[1]));
    bool is_complex = false;
    for (int i = 0; i < (matrices[2] ? 3 : 2); i++) {
        fd_measures measures;
        FD_TRY(fd_matrix_check_beside(solver, matrices[i], names[i], matrices[0], names[0]));
        FD_TRY(fd_refuse_gpu_matrix(solver, matrices[i], names[i]));
        FD_TRY(fd_matrix_measure(solver, matrices[i], names[i], &measures));
        is_complex = is_complex || fd_matrix_is_complex(matrices[i]);
    }
    FD_TRY(fd_blas_reserve(solver));
    const int64_t size = matrices[0]->size;
    for (int i = 0; i < 2; i++) {
        FD_TRY(fd_allocate_square(solver, size, is_complex, &views[i]));
        fd_matrix_to_dense(matrices[i], views[i]);
    }
    fd_add(-1, FD_PLAIN, views[1], 1, views[0]);
    if (matrices[2]) {
        const double cutoff = solver->state->options.overlap_cutoff;
        free(views[1].data);
        FD_TRY(fd_factor_overlap(solver, matrices[2], is_complex, cutoff, 0.5, &views[1]));
        if (cutoff > 0) {
            FD_TRY(fd_project(solver, views[1], &views[0]));
        } else {
            fd_trmm(FD_RIGHT, 1, FD_PLAIN, views[1], views[0]);
            fd_trmm(FD_LEFT, 1, FD_ADJOINT, views[1], views[0]);
        }
    }
    double *eigenvalues = views[1].data;
    FD_TRY(fd_eigensolve(solver, views[0], (fd_view){0}, false, eigenvalues));
    *distance = fmax(fabs(eigenvalues[0]), fabs(eigenvalues[views[0].rows - 1]));
    return FDGPU_OK;
}

fdgpu_status fdgpu_distance(fdgpu_solver *solver, const fdgpu_matrix *first,
                            const fdgpu_matrix *second, const fdgpu_matrix *overlap,
                            double *distance)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    if (!distance) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the place for the distance is a null pointer");
    }
    fd_view views[2] = {{0}, {0}};
    fd_threads_enter(solver);
    const fdgpu_status status = measure_distance(
        solver, (const fdgpu_matrix *const[]){first, second, overlap}, views, distance);
    fd_threads_leave(solver);
    free(views[0].data);
    free(views[1].data);
    return status;
}
