#include "base/eigen.h"

#include "base/blas.h"
#include "base/memory.h"

typedef void reduction_routine(const int *type, const char *triangle, const int *n, double *a,
                               const int *lda, double *b, const int *ldb, int *info, size_t);
extern reduction_routine dsygst_, zhegst_;
void dsyevd_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
             double *eigenvalues, double *work, const int *work_size, int *integers,
             const int *integer_count, int *info, size_t, size_t);
void zheevd_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
             double *eigenvalues, double *work, const int *work_size, double *reals,
             const int *real_count, int *integers, const int *integer_count, int *info, size_t,
             size_t);

fdgpu_status fd_eigensolve(fdgpu_solver *solver, fd_view a, fd_view factor, bool with_vectors,
                           double *eigenvalues)
{
    /* LAPACK's least sizes, and room for its blocked reduction and back-transformation. */
    const int64_t squares = with_vectors ? a.rows * a.rows : 0;
    const int64_t room = 2 * squares + 80 * a.rows + 8192;
    if (room > INT32_MAX) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY,
                       "diagonalisation at this size needs a workspace of %.3g numbers, more than "
                       "LAPACK's 32-bit integers can count",
                       (double)room);
    }
    const int size = (int)a.rows;
    const int stride = (int)a.stride;
    const int real_count = (int)room;
    const int complex_count = a.is_complex ? (int)(room - squares) : 0;
    const int integer_count = 5 * size + 8;
    const int64_t doubles = room + 2 * (int64_t)complex_count + integer_count;
    FD_TRY(fd_require_memory(solver, (double)doubles * sizeof(double), "diagonalisation"));
    double *work = fd_allocate(solver, doubles, sizeof *work, "diagonalisation");
    if (!work) {
        return FDGPU_ERROR_MEMORY;
    }
    double *reals = work + 2 * (int64_t)complex_count;
    int *integers = (int *)(reals + room);
    const char *job = with_vectors ? "V" : "N";
    int info = 0;
    if (factor.data) {
        (a.is_complex ? zhegst_ : dsygst_)(&(int){1}, "L", &size, a.data, &stride, factor.data,
                                           &(int){(int)factor.stride}, &info, 1);
    }
    if (a.is_complex) {
        zheevd_(job, "L", &size, a.data, &stride, eigenvalues, work, &complex_count, reals,
                &real_count, integers, &integer_count, &info, 1, 1);
    } else {
        dsyevd_(job, "L", &size, a.data, &stride, eigenvalues, reals, &real_count, integers,
                &integer_count, &info, 1, 1);
    }
    free(work);
    if (info != 0) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL, "LAPACK's eigensolver failed with info = %d",
                       info);
    }
    if (factor.data && with_vectors) {
        fd_trsm(FD_LEFT, 1, FD_ADJOINT, factor, a);
    }
    return FDGPU_OK;
}
