/* OpenMP may grant fewer threads than a call asks for, and its settings belong to the host. The
 * argument, if any, is the limit that OMP_THREAD_LIMIT sets. */
#include <omp.h>

#include "hosts/models.h"

/* Large enough for the BLAS to share its work. */
enum { SIZE = 300, ASKED = 3 };

static void check_solves(int expected_threads)
{
    const int threads = omp_get_max_threads();
    const int levels = omp_get_max_active_levels();
    const int dynamic = omp_get_dynamic();
    const ring r = make_ring(SIZE, FDGPU_ENGINE_BAND, ASKED);
    CHECK(threads_in_use(r.solver) == expected_threads);
    solve_ring(r);
    diagonalise_ring(r);
    CHECK(omp_get_max_threads() == threads && omp_get_max_active_levels() == levels &&
          omp_get_dynamic() == dynamic);
    free_ring(r);
}

int main(int argc, char **argv)
{
    const int granted = argc > 1 ? (int)strtol(argv[1], NULL, 10) : ASKED;
    omp_set_num_threads(5);
    test_case("dynamic teams, and nesting allowed");
    omp_set_dynamic(1);
    omp_set_max_active_levels(4);
    check_solves(granted);

    test_case("no parallel region allowed");
    omp_set_dynamic(0);
    omp_set_max_active_levels(0);
    check_solves(1);

    omp_set_max_active_levels(1);
#pragma omp parallel num_threads(2)
    {
        test_case("within the host's parallel region");
        check_solves(1);
    }
    return 0;
}
