/* A BLAS that is wrong whenever it may use several threads, as MKL is beside a second OpenMP
 * runtime, is survived on one. A BLAS that is always wrong is refused. */
#include <omp.h>

#include "hosts/interpose.h"
#include "hosts/models.h"

static int most_sound_threads;

INTERPOSED void dgemm_(GEMM_PARAMETERS)
{
    DISPLACED(dgemm_)(GEMM_ARGUMENTS);
    if (omp_get_max_threads() > most_sound_threads && *m > 0 && *n > 0) {
        c[0] += 1;
    }
}

int main(void)
{
    const ring r = make_ring(100, FDGPU_ENGINE_BAND, 2);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_REFUSED(r.solver, fdgpu_solve(r.solver, r.hamiltonian, r.overlap, NULL, NULL, &result),
                  FDGPU_ERROR_NUMERICAL, "even on one thread");
    most_sound_threads = 1;
    for (int repeat = 0; repeat < 2; repeat++) {
        (repeat == 0 ? solve_ring : diagonalise_ring)(r);
        CHECK(fdgpu_warning_count(r.solver) == 1);
        CHECK(strstr(fdgpu_warning(r.solver, 0), "wrongly on several threads"));
    }
    CHECK_OK(r.solver, fdgpu_set_threads(r.solver, 1));
    solve_ring(r);
    CHECK(fdgpu_warning_count(r.solver) == 0);
    free_ring(r);
    return 0;
}
