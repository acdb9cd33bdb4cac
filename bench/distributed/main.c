/* mpirun -n RANKS distributed [N [plain|overlap|ranks|steps|pblas|memory [RUNS [BLOCK]]]]
 *
 * plain    P from fdgpu on all ranks and on one, from pdsyevd and from ELPA. The runs take turns,
 *          after one of fdgpu that makes the poles.
 * overlap  the same with an S that each has already factored
 * ranks    both of those without the peers, which take most of the time
 * steps    where fdgpu's time goes
 * pblas    the calls of ScaLAPACK that fdgpu does without
 * memory   a solve with S: the peak beyond the caller's, and the work of the busiest rank */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "distributed/problem.h"
#include "support/measure.h"

enum { MOST_RUNS = 15 };
typedef enum { SPREAD, ONE_RANK, SCALAPACK, ELPA_1, ELPA_2, METHODS } method;
static const char *const names[] = {"fdgpu", "fdgpu, one rank", "pdsyevd", "ELPA, 1 stage",
                                    "ELPA, 2 stages"};
#ifdef HAS_ELPA
static const int all_methods = METHODS;
#else
static const int all_methods = ELPA_1;
#endif
static int rank;

typedef struct {
    const problem *problem;
    bool has_overlap;
    bool is_first;
    fdgpu_solver *spread, *alone;
    fdgpu_matrix wholes[3]; /* H, S and P, on the first rank */
    peer scalapack, elpa;
    fdgpu_result result;
} contest;

static double greatest(double value)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return value;
}

static double now(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Wtime();
}

static fdgpu_solver *make_solver(const problem *p, bool is_spread)
{
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    require(solver, fdgpu_set_temperature(solver, bench_kT));
    require(solver, fdgpu_set_electrons(solver, p->size / 2.0));
    require(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    require(solver, is_spread ? fdgpu_mpi_attach(solver, MPI_COMM_WORLD) : FDGPU_OK);
    return solver;
}

static fdgpu_status try_spread(contest *c)
{
    fdgpu_mpi_matrix h = FDGPU_MPI_MATRIX_INIT;
    require(c->spread, fdgpu_mpi_set_descriptor(c->spread, &h, c->problem->descriptor));
    fdgpu_mpi_matrix s = h;
    fdgpu_mpi_matrix p = h;
    h.values = c->problem->h;
    s.values = c->problem->s;
    p.values = c->problem->p;
    fdgpu_mpi_block block = FDGPU_MPI_BLOCK_INIT;
    block.hamiltonian = &h;
    block.overlap = c->has_overlap && c->is_first ? &s : NULL;
    block.same_overlap = c->has_overlap && !c->is_first;
    block.density = &p;
    c->is_first = false;
    return fdgpu_mpi_solve_blocks(c->spread, 1, &block, &c->result);
}

static void solve_spread(contest *c)
{
    require(c->spread, try_spread(c));
}

static contest begin_contest(const problem *p, bool has_overlap)
{
    return (contest){.problem = p,
                     .has_overlap = has_overlap,
                     .is_first = true,
                     .spread = make_solver(p, true),
                     .result = FDGPU_RESULT_INIT};
}

static void add_rivals(contest *c)
{
    const int size = c->problem->size;
    c->alone = make_solver(c->problem, false);
    c->scalapack = make_peer(c->problem);
    c->elpa = make_peer(c->problem);
    factor_by_scalapack(&c->scalapack);
#ifdef HAS_ELPA
    start_elpa(&c->elpa);
    factor_by_elpa(&c->elpa);
#endif
    for (int k = 0; k < 3 && rank == 0; k++) {
        double *values = zeroed_array((int64_t)size * size, sizeof(double));
        for (int64_t at = 0; at < (int64_t)size * size; at++) {
            values[at] = (k == 1 ? overlap_entry : hamiltonian_entry)(size, (int)(at % size),
                                                                      (int)(at / size));
        }
        c->wholes[k] = fdgpu_dense(FDGPU_REAL, size, values, size);
    }
}

static void remove_rivals(contest *c)
{
#ifdef HAS_ELPA
    stop_elpa(&c->elpa);
#endif
    free_peer(&c->scalapack);
    free_peer(&c->elpa);
    fdgpu_destroy(c->alone);
    for (int k = 0; k < 3; k++) {
        free(c->wholes[k].values);
    }
}

/* Returns the peer that holds P, if one does. */
static const peer *run(contest *c, method how)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    if (how == SPREAD) {
        solve_spread(c);
    } else if (how == ONE_RANK && rank == 0) {
        require(c->alone,
                fdgpu_solve(c->alone, &c->wholes[0], c->has_overlap ? &c->wholes[1] : NULL,
                            &c->wholes[2], NULL, &result));
    } else if (how == SCALAPACK) {
        solve_by_scalapack(&c->scalapack, c->has_overlap, c->result.mu);
    }
#ifdef HAS_ELPA
    if (how >= ELPA_1) {
        solve_by_elpa(&c->elpa, c->has_overlap, c->result.mu, how == ELPA_1 ? 1 : 2);
    }
#endif
    return how == SCALAPACK ? &c->scalapack : how >= ELPA_1 ? &c->elpa : NULL;
}

static double difference(const problem *p, const peer *other)
{
    double largest = 0;
    for (int j = 0; j < p->columns && other; j++) {
        for (int i = 0; i < p->rows; i++) {
            const int64_t at = i + (int64_t)j * p->rows;
            const bool is_lower = global_row(p, i) >= global_column(p, j);
            largest = fmax(largest, is_lower ? fabs(p->p[at] - other->p[at]) : 0);
        }
    }
    return greatest(largest);
}

static void compare_times(const problem *p, bool has_overlap, int methods, int runs)
{
    contest c = begin_contest(p, has_overlap);
    add_rivals(&c);
    double seconds[METHODS][MOST_RUNS];
    double differences[METHODS] = {0};
    for (int turn = -1; turn < runs; turn++) {
        for (int how = 0; how < (turn < 0 ? SCALAPACK : methods); how++) {
            const double start = now();
            const peer *holder = run(&c, (method)how);
            seconds[how][turn < 0 ? 0 : turn] = now() - start;
            differences[how] = difference(p, holder);
        }
    }
    for (int how = 0; how < methods && rank == 0; how++) {
        const double own = median(seconds[how], runs);
        printf("%-10s  %-16s %7.3f s (%.3f to %.3f)  %5.2f x", has_overlap ? "S factored" : "no S",
               names[how], own, seconds[how][0], seconds[how][runs - 1],
               own / median(seconds[SPREAD], runs));
        printf(how >= SCALAPACK ? "  P differs by %.0e\n" : "\n", differences[how]);
    }
    remove_rivals(&c);
    fdgpu_destroy(c.spread);
}

static void show_steps(const problem *p, int runs)
{
    contest c = begin_contest(p, true);
    for (int turn = 0; turn <= runs; turn++) {
        const double start = now();
        solve_spread(&c);
        const double total = now() - start;
        double seconds = 0;
        for (int i = 0; rank == 0 && fdgpu_step(c.spread, i, &seconds); i++) {
            const char *name = fdgpu_step(c.spread, i, &seconds);
            printf("%s %.3f, ", name, seconds);
        }
        if (rank == 0) {
            printf("in all %.3f s with %d poles\n", total, c.result.pole_count);
        }
    }
    fdgpu_destroy(c.spread);
}

static void time_pblas(const problem *p, int runs)
{
    static const char *const calls[] = {"pdsygst", "two pdtrsm",
                                        "pdsymm and pdsyr2k of a reduction"};
    peer own = make_peer(p);
    factor_by_scalapack(&own);
    for (int call = 0; call < 3; call++) {
        double seconds[MOST_RUNS];
        for (int turn = 0; turn < runs; turn++) {
            const double start = now();
            if (call < 2) {
                congruence_by_scalapack(&own, call == 0);
            } else {
                update_by_pblas(&own);
            }
            seconds[turn] = now() - start;
        }
        if (rank == 0) {
            printf("%s %.3f s\n", calls[call], median(seconds, runs));
        }
    }
    free_peer(&own);
}

static int stop_at_overlap(void *user, const char *stage, double fraction)
{
    (void)user;
    (void)fraction;
    return strcmp(stage, "applying the overlap") == 0;
}

/* The peak comes when a second solve takes in its H beside all that the first has left. */
static void measure_memory(const problem *p)
{
    contest c = begin_contest(p, true);
    reset_peak_resident();
    const double before = resident_bytes();
    solve_spread(&c);
    const int poles = c.result.pole_count;
    fdgpu_mpi_work work = FDGPU_MPI_WORK_INIT;
    require(c.spread, fdgpu_mpi_block_work(c.spread, 0, &work));
    require(c.spread, fdgpu_set_progress(c.spread, stop_at_overlap, NULL));
    const fdgpu_status status = try_spread(&c);
    require(c.spread, status == FDGPU_ERROR_CANCELLED ? FDGPU_OK : status);
    const double numbers = greatest(peak_resident_bytes() - before) / sizeof(double);
    const double most[] = {greatest(work.flops), greatest(work.words), greatest(work.messages)};
    const double n = p->size;
    const double share = n * n / (p->grid_rows * p->grid_columns);
    if (rank == 0) {
        printf("grid %d x %d, %d poles: peak %.0f MB = %.2f N^2/p = 3.5 N^2/p + %.0f N numbers; "
               "%.2f N^3/p flops, %.2f N^2 words, %.2f N messages\n",
               work.grid_rows, work.grid_columns, poles, numbers * 8e-6, numbers / share,
               (numbers - 3.5 * share) / n, most[0] / (n * share), most[1] / (n * n), most[2] / n);
    }
    fdgpu_destroy(c.spread);
}

static int argument(int argc, char **argv, int index, int otherwise)
{
    return index < argc ? (int)strtol(argv[index], NULL, 10) : otherwise;
}

int main(int argc, char **argv)
{
    int level = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const int size = argument(argc, argv, 1, 2000);
    const char *mode = argc > 2 ? argv[2] : "plain";
    const int runs = argument(argc, argv, 3, 3);
    const int block = argument(argc, argv, 4, 32);
    if (size < 1 || runs < 1 || runs > MOST_RUNS || block < 1) {
        fputs("usage: distributed [N [plain|overlap|ranks|steps|pblas|memory [RUNS [BLOCK]]]]\n",
              stderr);
        MPI_Abort(MPI_COMM_WORLD, 2);
        return 2;
    }
    problem p = make_problem(size, block);
    if (strcmp(mode, "memory") == 0) {
        measure_memory(&p);
    } else if (strcmp(mode, "steps") == 0) {
        show_steps(&p, runs);
    } else if (strcmp(mode, "pblas") == 0) {
        time_pblas(&p, runs);
    } else if (strcmp(mode, "ranks") == 0) {
        compare_times(&p, false, SCALAPACK, runs);
        compare_times(&p, true, SCALAPACK, runs);
    } else {
        compare_times(&p, strcmp(mode, "overlap") == 0, all_methods, runs);
    }
    free_problem(&p);
    MPI_Finalize();
    return 0;
}
