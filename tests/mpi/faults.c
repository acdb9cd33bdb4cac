/* On two ranks: a BLAS that gets one product wrong on one rank, or one allocation that fails there,
 * gives both an error and never a wrong P. */
#include <dlfcn.h>
#include <errno.h>

#include "mpi/exact.h"

#define WORLD MPI_COMM_WORLD

typedef void gemm_routine(const char *, const char *, const int *, const int *, const int *,
                          const double *, const double *, const int *, const double *, const int *,
                          const double *, double *, const int *, size_t, size_t);
FDGPU_API gemm_routine dgemm_;

static int products_left = -1; /* before the wrong one */

/* Spoils the last row's first entry, which is in the lower triangle if any is. */
void dgemm_(const char *op_a, const char *op_b, const int *m, const int *n, const int *k,
            const double *alpha, const double *a, const int *lda, const double *b, const int *ldb,
            const double *beta, double *c, const int *ldc, size_t length_a, size_t length_b)
{
    gemm_routine *genuine = (gemm_routine *)dlsym(RTLD_NEXT, "dgemm_");
    genuine(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, length_a, length_b);
    if (products_left >= 0 && *m > 0 && *n > 16 && *k > 0 && products_left-- == 0) {
        c[*m - 1] += 1e-4;
    }
}

static int allocations_left = -1; /* before the one that fails */

/* The library allocates through this. MPI's own calls pass. */
FDGPU_API int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    Dl_info caller;
    if (allocations_left >= 0 && dladdr(__builtin_return_address(0), &caller) &&
        strstr(caller.dli_fname, "libfdgpu") && allocations_left-- == 0) {
        return ENOMEM;
    }
    *memptr = aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
    return *memptr ? 0 : ENOMEM;
}

/* Makes each step that `countdown` counts go wrong in turn. One that the result does not depend on,
 * such as a product in the estimate of |S^-1|, may pass. */
static void check_faults(fdgpu_solver *solver, const exact_block *block, int *countdown,
                         fdgpu_status expected, const char *words)
{
    int caught = 0;
    for (int wrong = 0, left = -1; left < 0; wrong++) {
        test_case("%s, step %d", words, wrong);
        piece p;
        fdgpu_result result = FDGPU_RESULT_INIT;
        fdgpu_reset(solver);
        *countdown = rank_in(WORLD) == 1 ? wrong : -1;
        const fdgpu_status status = solve_in_place(solver, block, &p, &result);
        left = *countdown;
        *countdown = -1;
        MPI_Bcast(&left, 1, MPI_INT, 1, WORLD);
        if (status == FDGPU_OK) {
            check_output(WORLD, &p, block->p, block->s, result.density_bound);
        } else {
            CHECK(left < 0);
            CHECK_REFUSED(solver, status, expected, words);
            caught++;
        }
        free_piece(&p);
    }
    CHECK(caught > 5);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    CHECK(size_of(WORLD) == 2);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    uint64_t seed = 3;
    exact_block large = random_block(&seed, 170, false, true, 1);
    exact_block small = random_block(&seed, 9, false, true, 1);
    occupy(&large, 0);
    occupy(&small, 0);
    check_faults(solver, &large, &products_left, FDGPU_ERROR_NUMERICAL, "its own check");
    CHECK_OK(solver, fdgpu_set_overlap_cutoff(solver, 1e-5));
    check_faults(solver, &small, &allocations_left, FDGPU_ERROR_MEMORY, "memory");
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_LU));
    check_faults(solver, &small, &allocations_left, FDGPU_ERROR_MEMORY, "memory");
    free_block(&large);
    free_block(&small);
    return stop_ranks(solver);
}
