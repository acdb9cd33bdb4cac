/* The trial has a known answer. With L the lower triangle of ones, A = L L^H has the entries
 * min(i, j) + 1 and the Cholesky factor L, and L^-1 A = L^H. */
#include "base/blas_trial.h"

#include <dlfcn.h>
#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "base/blas.h"
#include "base/blas_width.h"
#include "base/dense.h"

/* OpenBLAS 0.3 and MKL share each of the trial's routines among threads at this size. */
enum { SIZE = 160 };

/* A BLAS must also bear being called from two threads at once. */
enum { CALLERS = 2, CALLERS_SIZE = SIZE / 2 };

/* Every number in the trial is a small integer, so a fault is far above this, and rounding below.
 */
static const double tolerance = 1e-6;

static const char *file_of(const void *function)
{
    Dl_info library;
    return dladdr(function, &library) && library.dli_fname ? library.dli_fname : "the program";
}

static fdgpu_status refuse_integers(fdgpu_solver *solver, const char *name, const void *routine)
{
    return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                   "the %s in this process (%s) takes 64-bit integers, but fdgpu passes 32-bit "
                   "ones: link the program with the LP64 build of that library",
                   name, file_of(routine));
}

fdgpu_status fd_blas_check_integers(fdgpu_solver *solver)
{
    static atomic_bool has_passed;
    if (has_passed) {
        return FDGPU_OK;
    }
    if (fd_blas_has_wide_integers()) {
        return refuse_integers(solver, "BLAS", (const void *)ddot_);
    }
    if (fd_lapack_has_wide_integers()) {
        return refuse_integers(solver, "LAPACK", (const void *)dpotrf_);
    }
    has_passed = true;
    return FDGPU_OK;
}

static bool is_triangle_of_ones(fd_op op, fd_view a)
{
    bool is_right = true;
    for (int64_t j = 0; j < a.rows; j++) {
        for (int64_t i = j; i < a.rows; i++) {
            const double entry = op == FD_PLAIN ? *fd_entry(a, i, j) : *fd_entry(a, j, i);
            is_right &= fabs(entry - 1) < tolerance;
        }
    }
    return is_right;
}

/* `work` has room for three matrices. */
static bool computes_rightly(double *work, int64_t size)
{
    const fd_view l = fd_packed_view(work, size, size, false);
    const fd_view product = fd_packed_view(work + size * size, size, size, false);
    const fd_view factor = fd_packed_view(work + 2 * size * size, size, size, false);
    for (int64_t j = 0; j < size; j++) {
        for (int64_t i = 0; i < size; i++) {
            fd_put(l, i, j, i >= j);
            fd_put(product, i, j, 0);
            fd_put(factor, i, j, 0);
        }
    }
    fd_gemm(1, FD_PLAIN, l, FD_ADJOINT, l, 1, product);
    fd_trsm(FD_LEFT, 1, FD_PLAIN, l, product);
    fd_herk(1, FD_PLAIN, l, 1, factor);
    return fd_cholesky(factor) == 0 && is_triangle_of_ones(FD_PLAIN, factor) &&
           is_triangle_of_ones(FD_ADJOINT, product);
}

static bool computes_rightly_on_threads(double *work)
{
    bool is_right = computes_rightly(work, SIZE);
#pragma omp parallel for schedule(static, 1) reduction(&& : is_right)
    for (int64_t caller = 0; caller < CALLERS; caller++) {
        double *own = work + caller * 3 * CALLERS_SIZE * CALLERS_SIZE;
        is_right = computes_rightly(own, CALLERS_SIZE) && is_right;
    }
    return is_right;
}

typedef enum { UNTRIED, SOUND, SOUND_ON_ONE_THREAD, FAULTY } verdict;

/* The workspace is mapped, so that a process's first solve allocates just as any other does. */
static verdict try_blas(fdgpu_solver *solver)
{
    const size_t bytes = sizeof(double) * 3 * SIZE * SIZE;
    double *work = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (work == MAP_FAILED) {
        return UNTRIED;
    }
    verdict found = SOUND;
    if (!computes_rightly_on_threads(work)) {
        fd_threads_lower(solver, 1);
        found = computes_rightly(work, SIZE) ? SOUND_ON_ONE_THREAD : FAULTY;
    }
    munmap(work, bytes);
    return found;
}

fdgpu_status fd_blas_try_threads(fdgpu_solver *solver)
{
    static _Atomic verdict known;
    if (known == SOUND || omp_get_max_threads() == 1) {
        return FDGPU_OK;
    }
    const verdict found = known == UNTRIED ? try_blas(solver) : known;
    const char *blas = file_of((const void *)ddot_);
    if (found == FAULTY) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                       "the BLAS in this process (%s) computes wrongly, even on one thread: "
                       "update it, or link another",
                       blas);
    }
    if (found == UNTRIED) {
        return FD_FAIL(solver, FDGPU_ERROR_MEMORY, "out of memory: the BLAS could not be tried");
    }
    verdict untried = UNTRIED; /* of two trials at once, one that fails has the last word */
    if (!atomic_compare_exchange_strong(&known, &untried, found) && found != SOUND) {
        known = found;
    }
    if (known == SOUND_ON_ONE_THREAD) {
        fd_threads_lower(solver, 1);
        fd_warn(solver,
                "the BLAS in this process (%s) computes wrongly on several threads, so one is "
                "used: link a build that threads with the program's own OpenMP (for MKL and GCC, "
                "mkl_gnu_thread or MKL_THREADING_LAYER=GNU)",
                blas);
    }
    return FDGPU_OK;
}
