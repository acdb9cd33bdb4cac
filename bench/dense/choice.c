/* What the solver's own choices cost: the search for mu, and the choice of engine. */
#include <math.h>

#include "dense/problem.h"
#include "dense/tables.h"
#include "support/measure.h"

/* Beyond this size the lu engine takes minutes, and is over ten times slower than band. */
enum { LARGEST_LU = 1000 };

static void search_at(const table_request *request, int size)
{
    const problem p = make_problem(size, request->is_complex, request->has_overlap);
    const int rounds = rounds_for(p) + 2 < MOST_ROUNDS ? rounds_for(p) + 2 : MOST_ROUNDS;
    double seconds[2][MOST_ROUNDS];
    fdgpu_result result = FDGPU_RESULT_INIT;
    for (int run = 0; run < 2 * rounds; run++) {
        fdgpu_solver *solver = make_solver(request->device, FDGPU_ENGINE_AUTO);
        if (run % 2) {
            require(solver, fdgpu_set_electrons(solver, size / 2.0));
        }
        seconds[run % 2][run / 2] = solve_problem(solver, p, &result);
        fdgpu_destroy(solver);
    }
    const double fixed = median(seconds[0], rounds);
    const double searched = median(seconds[1], rounds);
    printf("%6d %10.2f %10.2f %6.2f %12d\n", size, 1e3 * fixed, 1e3 * searched, searched / fixed,
           result.pole_evaluations);
    free_problem(p);
}

void print_search(const table_request *request)
{
    printf("\n%s: N/2 electrons beside a fixed mu, each on a new handle.\n", request->name);
    printf("%6s %10s %10s %6s %12s\n", "N", "mu", "electrons", "ratio", "evaluations");
    for (const int *size = request->sizes; *size; size++) {
        search_at(request, *size);
    }
}

static void choose_at(const table_request *request, int size)
{
    static const fdgpu_engine engines[] = {FDGPU_ENGINE_AUTO, FDGPU_ENGINE_BAND, FDGPU_ENGINE_LU};
    const problem p = make_problem(size, request->is_complex, request->has_overlap);
    const int count = size <= LARGEST_LU ? 3 : 2;
    const int rounds = (rounds_for(p) + 1) / 2 | 1;
    fdgpu_solver *solvers[3];
    fdgpu_result results[3];
    double seconds[3][MOST_ROUNDS];
    double medians[3] = {NAN, NAN, NAN};
    for (int i = 0; i < count; i++) {
        solvers[i] = make_solver(request->device, engines[i]);
        solve_problem(solvers[i], p, &results[i]);
    }
    for (int run = 0; run < count * rounds; run++) {
        const int i = (run + run / count) % count; /* each engine follows each other one */
        seconds[i][run / count] = solve_problem(solvers[i], p, &results[i]);
    }
    for (int i = 0; i < count; i++) {
        medians[i] = median(seconds[i], rounds);
        fdgpu_destroy(solvers[i]);
    }
    char lu[32] = "-";
    if (count == 3) {
        snprintf(lu, sizeof lu, "%.3f", 1e3 * medians[2]);
    }
    printf("%6d %10.3f %10.3f %10s %6s %10.2f\n", size, 1e3 * medians[0], 1e3 * medians[1], lu,
           results[0].engine == FDGPU_ENGINE_BAND ? "band" : "lu",
           medians[0] / fmin(medians[1], medians[2]));
    free_problem(p);
}

void print_choice(const table_request *request)
{
    printf("\n%s: the automatic choice beside each engine, on handles in use.\n", request->name);
    printf("%6s %10s %10s %10s %6s %10s\n", "N", "auto", "band", "lu", "chosen", "auto/best");
    for (const int *size = request->sizes; *size; size++) {
        choose_at(request, *size);
    }
}
