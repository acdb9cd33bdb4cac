/* The sparse engine: `sparse [PART [MATRIX]] [--data FOLDER]`. The parts are mumps, threads,
 * scaling, chain and crossover; MATRIX picks the rows of that name. FOLDER holds
 * polyethylene/H.mtx and trpcage/H.mtx, and is ../shared/data by default. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engines/engine.h"
#include "mumps/mumps.h"
#include "sparse/lattice.h"
#include "support/measure.h"

enum { MOST_SAMPLES = 15 };

typedef struct {
    const char *name;
    int dimensions; /* 0 for a file */
    int side;
    double kT;
    double mu;
    double target; /* of the ratio to MUMPS */
} system_row;

static const system_row systems[] = {{"polyethylene", 0, 0, 0.5, -5, 0.5},
                                     {"trpcage", 0, 0, 0.1, -3, 0.5},
                                     {"square", 2, 300, 0.03, 0.3, 1.2},
                                     {"cube", 3, 32, 0.03, 0.3, 2.0}};

static const char *const lattice_names[] = {NULL, "chain", "square", "cube"};
static const char *folder = "../shared/data";
static const char *chosen_matrix;

/* H, and P on its pattern. */
typedef struct {
    system_row row;
    fdgpu_matrix *hamiltonian;
    fdgpu_matrix *density;
} problem;

static fdgpu_solver *new_solver(void)
{
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    return solver;
}

/* False if the row is not wanted, or its file is absent. */
static bool set_up(system_row row, problem *p)
{
    if (chosen_matrix && strcmp(chosen_matrix, row.name) != 0) {
        return false;
    }
    fdgpu_solver *solver = new_solver();
    char path[4096];
    snprintf(path, sizeof path, "%s/%s/H.mtx", folder, row.name);
    *p = (problem){.row = row};
    if (row.dimensions > 0) {
        require(solver, make_lattice(solver, row.dimensions, row.side, 1, 1, &p->hamiltonian));
    } else if (fdgpu_read_matrix(solver, path, &p->hamiltonian) != FDGPU_OK) {
        printf("%-13s skipped: %s\n", row.name, fdgpu_message(solver));
    }
    if (p->hamiltonian) {
        require(solver, fdgpu_allocate_result(solver, p->hamiltonian, NULL, FDGPU_ENTRIES_PATTERN,
                                              &p->density));
    }
    fdgpu_destroy(solver);
    return p->hamiltonian != NULL;
}

static void tear_down(problem *p)
{
    fdgpu_matrix_free(p->hamiltonian);
    fdgpu_matrix_free(p->density);
    fflush(stdout);
}

static int samples_within(double budget, double seconds)
{
    return (int)fmax(1, fmin(MOST_SAMPLES, budget / seconds));
}

static double evaluate_seconds(fd_engine *engine, const fd_pole_sum *sum, fd_resolvent *results)
{
    const double start = fd_seconds();
    require(engine->solver, engine->ops->evaluate(engine, sum, results));
    return (fd_seconds() - start) / sum->count;
}

static void compare_with_mumps(const problem *p)
{
    enum { SHIFTS = 13, MUMPS_REPEATS = 3 };
    double complex shifts[SHIFTS];
    double complex weights[SHIFTS];
    fd_resolvent results[SHIFTS];
    for (int i = 0; i < SHIFTS; i++) { /* spread like the poles, from the first Matsubara one up */
        weights[i] = p->row.kT * pow(1.7, i);
        shifts[i] = p->row.mu + M_PI * weights[i] * I;
    }
    fdgpu_solver *solver = new_solver();
    const fd_pencil pencil = {.hamiltonian = p->hamiltonian, .density = p->density};
    const fd_shape shape = {p->hamiltonian->size, 1, false, false};
    fd_engine *engine = NULL;
    double foreseen = 0;
    const double start = fd_seconds();
    require(solver, fd_sparse_engine.create(solver, NULL, shape, &engine));
    require(solver, engine->ops->estimate(engine, &pencil, SHIFTS, &foreseen));
    require(solver, engine->ops->load(engine, &pencil, &(fd_loaded){0}));
    const double analysis = fd_seconds() - start;

    mumps_problem *yardstick = mumps_create(solver, p->hamiltonian, shifts[0]);
    evaluate_seconds(engine, &(fd_pole_sum){2, shifts, weights}, results); /* touches the memory */
    double ours[MOST_SAMPLES];
    double theirs[MOST_SAMPLES * MUMPS_REPEATS];
    const int samples = samples_within(6, foreseen);
    for (int sample = 0; sample < samples; sample++) {
        ours[sample] = evaluate_seconds(engine, &(fd_pole_sum){SHIFTS, shifts, weights}, results);
        for (int repeat = 0; repeat < MUMPS_REPEATS; repeat++) {
            theirs[sample * MUMPS_REPEATS + repeat] =
                yardstick ? mumps_factor_seconds(yardstick) : 0;
        }
    }
    const double seconds = median(ours, samples);
    printf("%-13s %6d %12.3f %13.2f %10.4f", p->row.name, (int)shape.size, analysis,
           foreseen / SHIFTS / seconds, seconds);
    if (yardstick) {
        const double mumps = median(theirs, samples * MUMPS_REPEATS);
        printf(" %10.4f %6.2f %7.1f\n", mumps, seconds / mumps, p->row.target);
        mumps_destroy(yardstick);
    } else {
        puts("  skipped: built without MUMPS (Debian: libmumps-seq-dev)");
    }
    engine->ops->destroy(engine);
    fdgpu_destroy(solver);
}

static void mumps_part(void)
{
    const int threads = omp_get_max_threads();
    omp_set_num_threads(1);
    puts("One pair of poles on one thread: fdgpu factors and inverts, MUMPS only factors.\n"
         "matrix             N analysis (s) estimate/time  fdgpu (s)  MUMPS (s)  ratio  target");
    for (size_t i = 0; i < sizeof systems / sizeof *systems; i++) {
        problem p;
        if (set_up(systems[i], &p)) {
            compare_with_mumps(&p);
            tear_down(&p);
        }
    }
    omp_set_num_threads(threads);
}

static fdgpu_solver *solver_for(const problem *p, fdgpu_engine engine, int threads)
{
    fdgpu_solver *solver = new_solver();
    require(solver, fdgpu_set_engine(solver, engine));
    require(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    require(solver, fdgpu_set_threads(solver, threads));
    require(solver, fdgpu_set_temperature(solver, p->row.kT));
    require(solver, fdgpu_set_mu(solver, p->row.mu));
    return solver;
}

static fdgpu_result solve(fdgpu_solver *solver, const problem *p)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    require(solver, fdgpu_solve(solver, p->hamiltonian, NULL, p->density, NULL, &result));
    return result;
}

static void compare_threads(const problem *p, double tolerance)
{
    int poles = 0;
    double whole[2][MOST_SAMPLES];
    double repeated[2][MOST_SAMPLES];
    double energies[2];
    int samples = 1;
    for (int sample = 0; sample < samples; sample++) {
        for (int side = 0; side < 2; side++) {
            fdgpu_solver *solver = solver_for(p, FDGPU_ENGINE_SPARSE, 1 + side);
            require(solver, fdgpu_set_tolerance(solver, tolerance));
            const fdgpu_result result = solve(solver, p);
            whole[side][sample] = result.solve_seconds;
            repeated[side][sample] = solve(solver, p).solve_seconds;
            energies[side] = result.band_energy;
            poles = result.pole_count;
            fdgpu_destroy(solver);
        }
        samples = samples_within(7, fmax(0.3, whole[0][0]));
    }
    const double alone = median(whole[0], samples);
    const double together = median(whole[1], samples);
    printf("%-13s %6d %12.3f %13.3f %9.2f %15.2f %17.0e\n", p->row.name, poles, alone, together,
           alone / together, median(repeated[0], samples) / median(repeated[1], samples),
           fabs(energies[1] / energies[0] - 1));
}

static void threads_part(void)
{
    puts("A first solve, with its ordering, on one thread and on two.\n"
         "matrix         poles 1 thread (s) 2 threads (s)  speed-up of a later one  "
         " change in energy");
    for (size_t i = 0; i < sizeof systems / sizeof *systems; i++) {
        problem p;
        if (set_up(systems[i], &p)) {
            compare_threads(&p, 1e-6);
            compare_threads(&p, 1e-8);
            tear_down(&p);
        }
    }
}

static system_row lattice_row(int dimensions, int side)
{
    return (system_row){lattice_names[dimensions], dimensions, side, 0.03, 0.3, 0};
}

/* The median time of a first solve, less that for the poles, which do not depend on N. */
static double first_solve_seconds(const problem *p, fdgpu_engine engine, fdgpu_engine *used)
{
    double seconds[MOST_SAMPLES];
    int samples = 1;
    for (int sample = 0; sample < samples; sample++) {
        fdgpu_solver *solver = solver_for(p, engine, 0);
        const fdgpu_result result = solve(solver, p);
        seconds[sample] = result.solve_seconds;
        *used = result.engine;
        fdgpu_destroy(solver);
        samples = samples_within(1, fmax(0.2, seconds[0]));
    }
    return median(seconds, samples);
}

static void scaling_part(void)
{
    static const int sides[][3] = {{100000, 316228, 1000000}, {150, 267, 475}, {16, 24, 35}};
    puts("A first solve over a tenfold range of N, and the exponent from the first row.\n"
         "lattice        N  solve (s)  exponent  theory");
    for (int dimensions = 1; dimensions <= 3; dimensions++) {
        double first = 0;
        problem p;
        for (int i = 0; i < 3 && set_up(lattice_row(dimensions, sides[dimensions - 1][i]), &p);
             i++) {
            fdgpu_engine used;
            const double seconds = first_solve_seconds(&p, FDGPU_ENGINE_SPARSE, &used);
            printf("%-7s %8d %10.3f", p.row.name, (int)p.hamiltonian->size, seconds);
            if (i == 0) {
                first = seconds;
            } else {
                const double ratio = (double)p.row.side / sides[dimensions - 1][0];
                printf(" %9.2f %7.1f", log(seconds / first) / (dimensions * log(ratio)),
                       (dimensions + 1) / 2.0);
            }
            putchar('\n');
            tear_down(&p);
        }
    }
}

static void chain_part(void)
{
    const int size = 1000000;
    const double hopping = 2.8;
    const double start = fd_seconds();
    problem p = {.row = {.kT = 0.03}};
    fdgpu_solver *solver = solver_for(&p, FDGPU_ENGINE_AUTO, 0);
    require(solver, make_lattice(solver, 1, size, hopping, hopping, &p.hamiltonian));
    require(solver,
            fdgpu_allocate_result(solver, p.hamiltonian, NULL, FDGPU_ENTRIES_PATTERN, &p.density));
    const fdgpu_result result = solve(solver, &p);
    const double seconds = fd_seconds() - start;
    printf("The chain of %d atoms, with %d poles and P: %.2f s in all.\n"
           "The band energy is off by %.1e, with a bound of %.1e.\n",
           size, result.pole_count, seconds,
           fabs(result.band_energy - lattice_band_energy(1, size, hopping, p.row.kT, 0)),
           result.band_energy_bound);
    fdgpu_destroy(solver);
    tear_down(&p);
}

static double diagonalisation_seconds(const problem *p)
{
    fdgpu_solver *solver = solver_for(p, FDGPU_ENGINE_AUTO, 0);
    fdgpu_block block = FDGPU_BLOCK_INIT;
    block.hamiltonian = p->hamiltonian;
    block.density = p->density;
    double seconds[MOST_SAMPLES];
    int samples = 1;
    for (int sample = 0; sample < samples; sample++) {
        fdgpu_result result = FDGPU_RESULT_INIT;
        const double start = fd_seconds();
        require(solver, fdgpu_diagonalise(solver, 1, &block, &result));
        seconds[sample] = fd_seconds() - start;
        samples = samples_within(1, seconds[0]);
    }
    fdgpu_destroy(solver);
    return median(seconds, samples);
}

static void crossover_part(void)
{
    enum { SIZES = 6 };
    static const int sides[][SIZES] = {
        {16, 32, 64, 128, 512, 2048}, {4, 6, 8, 12, 22, 45}, {3, 4, 5, 6, 8, 13}};
    static const char *const engines[] = {"auto", "lu", "band", "sparse"};
    puts("P on the pattern: a first solve against LAPACK's diagonalisation.\n"
         "lattice      N sparse (ms) diagonalise (ms) speed-up  auto takes");
    for (int dimensions = 1; dimensions <= 3; dimensions++) {
        problem p;
        for (int i = 0; i < SIZES && set_up(lattice_row(dimensions, sides[dimensions - 1][i]), &p);
             i++) {
            fdgpu_engine used;
            const double sparse = first_solve_seconds(&p, FDGPU_ENGINE_SPARSE, &used);
            const double dense = diagonalisation_seconds(&p);
            first_solve_seconds(&p, FDGPU_ENGINE_AUTO, &used);
            printf("%-7s %6d %11.2f %16.2f %8.2f  %s\n", p.row.name, (int)p.hamiltonian->size,
                   1e3 * sparse, 1e3 * dense, dense / sparse, engines[used]);
            tear_down(&p);
        }
    }
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } parts[] = {{"mumps", mumps_part},
                 {"threads", threads_part},
                 {"scaling", scaling_part},
                 {"chain", chain_part},
                 {"crossover", crossover_part}};
    if (argc > 2 && strcmp(argv[argc - 2], "--data") == 0) {
        folder = argv[argc - 1];
        argc -= 2;
    }
    chosen_matrix = argc > 2 ? argv[2] : NULL;
    int ran = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts && argc <= 3; i++) {
        if (argc == 1 || strcmp(argv[1], parts[i].name) == 0) {
            parts[i].run();
            putchar('\n');
            ran++;
        }
    }
    if (ran == 0) {
        fputs("usage: sparse [mumps|threads|scaling|chain|crossover [MATRIX]] [--data FOLDER]\n",
              stderr);
    }
    return ran > 0 ? 0 : 2;
}
