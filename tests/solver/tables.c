/* A table's most accurate set that covers the spectrum is used, and no set beyond its domain. */
#include "support/check.h"
#include "support/problem.h"

static void use_sets(fdgpu_solver *solver, int count, const fdgpu_pole_request *requests)
{
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_table_create(solver, &table));
    for (int i = 0; i < count; i++) {
        CHECK_OK(solver, fdgpu_table_compute(solver, table, &requests[i]));
    }
    CHECK_OK(solver, fdgpu_set_table(solver, table));
    fdgpu_table_free(table);
}

static fdgpu_pole_request request(fdgpu_method method, int n, double y, double error, double gap)
{
    return (fdgpu_pole_request){sizeof(fdgpu_pole_request), method, n, y, error, gap};
}

/* The lowest level is 100 kT below mu = 0, and Gershgorin's discs reach much further. */
static void check_choice(fdgpu_solver *solver, problem *p, uint64_t *seed)
{
    const fdgpu_pole_request sets[] = {request(FDGPU_METHOD_MINIMAX, 15, 99.9, 0, 0),
                                       request(FDGPU_METHOD_MINIMAX, 15, 1e4, 0, 0),
                                       request(FDGPU_METHOD_MINIMAX, 15, 100.1, 0, 0)};
    use_sets(solver, 3, sets);
    CHECK_NEAR(check_problem(solver, p, seed).result.pole_y, 100.1, 0.05);
    CHECK(fdgpu_warning_count(solver) == 0);

    p->mu = 0.5;
    CHECK_NEAR(check_problem(solver, p, seed).result.pole_y, 1e4, 5);
    CHECK(fdgpu_warning_count(solver) == 1 && strstr(fdgpu_warning(solver, 0), "more poles"));

    fdgpu_result result;
    p->mu = 0;
    use_sets(solver, 1, sets);
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_COVERAGE, "but y = 100");
    CHECK(strstr(fdgpu_message(solver), "minimax poles"));
}

static void check_marked_sets(fdgpu_solver *solver, problem *p, uint64_t *seed)
{
    fdgpu_result result;
    use_sets(solver, 1, (fdgpu_pole_request[]){request(FDGPU_METHOD_PADE, 0, 150, 1e-8, 0)});
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_COVERAGE, "both sides");
    use_sets(solver, 1, (fdgpu_pole_request[]){request(FDGPU_METHOD_PADE, 0, 510, 1e-8, 0)});
    CHECK(check_problem(solver, p, seed).result.density_bound < 2e-8);
    use_sets(solver, 1, (fdgpu_pole_request[]){request(FDGPU_METHOD_CONTOUR, 0, 110, 1e-7, 0)});
    CHECK(check_problem(solver, p, seed).result.density_bound < 2e-7);

    use_sets(solver, 1, (fdgpu_pole_request[]){request(FDGPU_METHOD_STEP, 0, 1000, 1e-8, 18)});
    CHECK(check_problem(solver, p, seed).result.density_bound < 3e-8);
    p->mu = 0.3;
    CHECK_REFUSED(solver, solve_problem(solver, p, &result), FDGPU_ERROR_NO_GAP, "wider gap");
    p->kT = 0;
    CHECK(check_problem(solver, p, seed).result.density_bound < 2e-8);
    use_sets(solver, 1, (fdgpu_pole_request[]){request(FDGPU_METHOD_MINIMAX, 25, 1000, 0, 0)});
    CHECK(check_problem(solver, p, seed).result.density_bound < 2e-7);
}

static void check_false_claim(fdgpu_solver *solver)
{
    fdgpu_table *tables[2];
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    const fdgpu_pole_request wanted = request(FDGPU_METHOD_MINIMAX, 10, 100, 0, 0);
    CHECK_OK(solver, fdgpu_table_create(solver, &tables[0]));
    CHECK_OK(solver, fdgpu_table_create(solver, &tables[1]));
    CHECK_OK(solver, fdgpu_table_compute(solver, tables[0], &wanted));
    CHECK_OK(solver, fdgpu_table_get(solver, tables[0], 0, &set));
    set.error /= 2;
    CHECK_OK(solver, fdgpu_table_append(solver, tables[1], &set));
    CHECK_REFUSED(solver, fdgpu_set_table(solver, tables[1]), FDGPU_ERROR_INPUT, "states an error");
    fdgpu_table_free(tables[0]);
    fdgpu_table_free(tables[1]);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 2;
    const double levels[] = {-1, -0.9, -0.8, -0.7, -0.4, 0.4, 0.5, 0.6, 2, 5};
    problem p = problem_of(with_levels(&seed, 10, false, levels), 0.01, 0);
    check_choice(solver, &p, &seed);
    check_marked_sets(solver, &p, &seed);
    check_false_claim(solver);
    free_problem(&p);
    fdgpu_destroy(solver);
    return 0;
}
