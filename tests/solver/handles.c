/* Two handles with different thread counts work from two threads at once, and a solve can be
 * cancelled at every report. */
#include <omp.h>
#include <pthread.h>

#include "solver/route.h"
#include "support/problem.h"

static problem make_problem(route way, uint64_t *seed)
{
    problem p = problem_of(random_hermitian(seed, 100, false, 0.05), 0.05, 0);
    p.blocks[0].s = random_overlap(seed, 100, false, 0.02, 4);
    p.sparse_only = way.engine == FDGPU_ENGINE_SPARSE;
    p.by_electrons = true;
    p.electrons = 31.25;
    return p;
}

typedef struct {
    route way;
    int threads;
    uint64_t seed;
} thread_job;

static void *solve_several(void *argument)
{
    thread_job *job = argument;
    fdgpu_solver *solver = solver_on(job->way);
    CHECK_OK(solver, fdgpu_set_threads(solver, job->threads));
    omp_set_num_threads(1); /* for the oracle, whose BLAS calls the library cannot see */
    for (int round = 0; round < 4; round++) {
        problem p = make_problem(job->way, &job->seed);
        check_problem(solver, &p, &job->seed);
        free_problem(&p);
    }
    fdgpu_destroy(solver);
    return NULL;
}

static int count_down(void *user, const char *stage, double fraction)
{
    CHECK(stage && *stage && fraction >= 0 && fraction <= 1);
    return --*(int *)user == 0;
}

static void check_cancellation(route way)
{
    uint64_t seed = 3;
    fdgpu_solver *solver = solver_on(way);
    problem p = make_problem(way, &seed);
    fdgpu_result whole;
    fdgpu_result result;
    int left = 0;
    CHECK_OK(solver, fdgpu_set_progress(solver, count_down, &left));
    CHECK_OK(solver, solve_problem(solver, &p, &whole));
    const int reports = -left;
    CHECK(reports >= 3);
    for (int report = 1; report <= reports; report += 1 + reports / 16) {
        test_case("cancelled at report %d of %d", report, reports);
        fdgpu_reset(solver);
        left = report;
        CHECK_REFUSED(solver, solve_problem(solver, &p, &result), FDGPU_ERROR_CANCELLED, "cancel");
    }
    CHECK_OK(solver, solve_problem(solver, &p, &result));
    CHECK_NEAR(result.band_energy, whole.band_energy, 1e-9);
    free_problem(&p);
    fdgpu_destroy(solver);
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    thread_job jobs[] = {{way, 2, 1}, {way, 5, 2}};
    pthread_t other;
    CHECK(pthread_create(&other, NULL, solve_several, &jobs[0]) == 0);
    solve_several(&jobs[1]);
    CHECK(pthread_join(other, NULL) == 0);
    check_cancellation(way);

    /* Inside the caller's parallel region, a handle gets fewer threads than it asks for. */
#pragma omp parallel for num_threads(2)
    for (int i = 0; i < 2; i++) {
        solve_several(&jobs[i]);
    }
    return 0;
}
