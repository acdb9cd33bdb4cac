/* A self-consistent loop on the sparse engine: `loop [SYSTEM [SIDE]]`. H moves by a random
 * potential of a few kT, and by a third as much at each later step. The electron count is fixed.
 * The unit of cost is one evaluation: the selected inversion and the writing of P, in a solve at a
 * fixed mu. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/measure.h"
#include "support/random.h"

enum { STEPS = 15, LOOPS = 3 };

static const double kT = 0.03;
static const double first_change = 3 * 0.03;
static const double shrinkage = 3;

/* A lattice with open ends, a hopping of -1, and site energies of both signs in turn. */
typedef struct {
    const char *name;
    int dimensions;
    int side; /* even */
    double site_energy;
    double overlap; /* of neighbours; 0 for S = I */
    double filling;
} system_row;

static const system_row systems[] = {{"metal", 2, 150, 0, 0, 0.4},
                                     {"insulator", 2, 150, 1, 0, 0.5},
                                     {"metal-with-S", 3, 20, 0, 0.1, 0.4},
                                     {"insulator-with-S", 3, 20, 1, 0.1, 0.5}};

/* The lower triangle, with each column's diagonal entry first. */
static fdgpu_matrix lattice(system_row row, double diagonal, double staggered, double neighbour)
{
    const int64_t size = llround(pow(row.side, row.dimensions));
    int64_t *starts = zeroed_array(size + 1, sizeof *starts);
    int32_t *rows = zeroed_array(size * (1 + row.dimensions), sizeof *rows);
    double *values = zeroed_array(size * (1 + row.dimensions), sizeof *values);
    for (int64_t j = 0, k = 0; j < size; starts[++j] = k) {
        int64_t parity = 0;
        rows[k++] = (int32_t)j;
        for (int64_t stride = 1; stride < size; stride *= row.side) {
            parity += j / stride % row.side;
            if (j / stride % row.side < row.side - 1) {
                rows[k] = (int32_t)(j + stride);
                values[k++] = neighbour;
            }
        }
        values[starts[j]] = diagonal + (parity % 2 ? staggered : -staggered);
    }
    fdgpu_matrix matrix = fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, size, starts, rows, values, 0);
    matrix.triangle = FDGPU_LOWER;
    return matrix;
}

static void free_lattice(fdgpu_matrix matrix)
{
    free((void *)matrix.starts);
    free((void *)matrix.indices);
    free(matrix.values);
}

static fdgpu_solver *new_solver(void)
{
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    require(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_SPARSE));
    require(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    require(solver, fdgpu_set_temperature(solver, kT));
    return solver;
}

static double step_seconds(const fdgpu_solver *solver, const char *wanted)
{
    double seconds = 0;
    const char *name = NULL;
    for (int i = 0; (name = fdgpu_step(solver, i, &seconds)); i++) {
        if (strcmp(name, wanted) == 0) {
            return seconds;
        }
    }
    return 0;
}

typedef struct {
    fdgpu_matrix hamiltonian;
    fdgpu_matrix overlap;
    fdgpu_matrix density;
    bool has_overlap;
} problem;

/* Returns the wall time of the whole call. */
static double solve(fdgpu_solver *solver, problem *p, fdgpu_result *result)
{
    *result = (fdgpu_result)FDGPU_RESULT_INIT;
    const double start = fd_seconds();
    require(solver, fdgpu_solve(solver, &p->hamiltonian, p->has_overlap ? &p->overlap : NULL,
                                &p->density, NULL, result));
    return fd_seconds() - start;
}

static double evaluation_seconds(problem *p, double mu)
{
    enum { REPEATS = 4 };
    fdgpu_solver *solver = new_solver();
    require(solver, fdgpu_set_mu(solver, mu));
    double seconds[REPEATS];
    for (int i = 0; i < REPEATS; i++) {
        solve(solver, p, &(fdgpu_result){0});
        seconds[i] = step_seconds(solver, "selected inversion") + step_seconds(solver, "write out");
    }
    fdgpu_destroy(solver);
    return median(seconds + 1, REPEATS - 1); /* the first touches the memory */
}

/* In seconds, but for the counts of evaluations. */
typedef struct {
    double first;
    double ordering;
    double first_counts;
    double step;
    double step_counts;
    double evaluation;
    int evaluations[1 + STEPS];
} costs;

static costs run_loop(system_row row)
{
    problem p = {lattice(row, 0, row.site_energy, -1), lattice(row, 1, 0, row.overlap),
                 lattice(row, 0, 0, 0), row.overlap != 0};
    const int64_t size = p.hamiltonian.size;
    fdgpu_solver *solver = new_solver();
    require(solver, fdgpu_set_electrons(solver, row.filling * (double)size));
    fdgpu_result result;
    costs cost = {.first = solve(solver, &p, &result)};
    cost.ordering = step_seconds(solver, "ordering");
    cost.first_counts = step_seconds(solver, "count levels");
    cost.evaluations[0] = result.pole_evaluations;
    uint64_t seed = 1;
    for (int step = 1; step <= STEPS; step++) {
        const double change = first_change * pow(shrinkage, 1 - step);
        const double mean = random_uniform(&seed, -0.5, 0.5);
        for (int64_t j = 0; j < size; j++) {
            p.hamiltonian.values[p.hamiltonian.starts[j]] +=
                change * (mean + random_uniform(&seed, -1, 1));
        }
        cost.step += solve(solver, &p, &result) / STEPS;
        cost.step_counts += step_seconds(solver, "count levels") / STEPS;
        cost.evaluations[step] = result.pole_evaluations;
    }
    fdgpu_destroy(solver);
    cost.evaluation = evaluation_seconds(&p, result.mu);
    free_lattice(p.hamiltonian);
    free_lattice(p.overlap);
    free_lattice(p.density);
    return cost;
}

static void measure(system_row row)
{
    enum { FIGURES = 6 };
    double figures[FIGURES][LOOPS];
    costs cost;
    for (int loop = 0; loop < LOOPS; loop++) {
        cost = run_loop(row);
        const double seconds[] = {cost.step, cost.step_counts, cost.first, cost.ordering,
                                  cost.first_counts};
        figures[0][loop] = cost.evaluation;
        for (int i = 1; i < FIGURES; i++) {
            figures[i][loop] = seconds[i - 1] / cost.evaluation;
        }
    }
    printf("%-17s %6.0f", row.name, pow(row.side, row.dimensions));
    for (int i = 0; i < FIGURES; i++) {
        printf(" %9.*f", i == 0 ? 3 : 2, median(figures[i], LOOPS));
    }
    printf("  %d;", cost.evaluations[0]);
    for (int step = 1; step <= STEPS; step++) {
        printf(" %d", cost.evaluations[step]);
    }
    putchar('\n');
    fflush(stdout);
}

int main(int argc, char **argv)
{
    puts(
        "Costs over that of one evaluation, as medians of 3 loops. The targets are 1.5 for a step\n"
        "and 3 for a first solve. Counts include Cholesky tests.\n"
        "system                 N  unit (s)    a step  (counts)     first (ordering   counts)  "
        "evaluations");
    int ran = 0;
    for (size_t i = 0; i < sizeof systems / sizeof *systems; i++) {
        system_row row = systems[i];
        row.side = argc > 2 ? (int)strtol(argv[2], NULL, 10) / 2 * 2 : row.side;
        if (row.side > 0 && (argc == 1 || strcmp(argv[1], row.name) == 0)) {
            measure(row);
            ran++;
        }
    }
    if (ran == 0) {
        fputs("usage: loop [metal|insulator|metal-with-S|insulator-with-S [SIDE]]\n", stderr);
    }
    return ran > 0 ? 0 : 2;
}
