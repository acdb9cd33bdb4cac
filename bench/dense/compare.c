#include <math.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "dense/peer.h"
#include "dense/tables.h"
#include "support/measure.h"

enum { FIRST_CALL, NEXT_CALL, PEER, GEMM, RUNS };

/* Below this size the steps and the memory are too small to be worth a line. */
enum { SMALLEST_DETAILED = 500 };

typedef struct {
    double seconds[RUNS][MOST_ROUNDS];
    const char *step_names[FD_MAX_STEPS];
    double step_seconds[FD_MAX_STEPS][MOST_ROUNDS];
    double peak_bytes;
    fdgpu_result result;
} samples;

/* So that a new handle's memory is as new to the process as it would be in a program's first call.
 */
static void return_free_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    reset_peak_resident();
}

static void record_steps(const fdgpu_solver *solver, int round, samples *taken)
{
    double seconds = 0;
    const char *name = NULL;
    for (int step = 0; (name = fdgpu_step(solver, step, &seconds)); step++) {
        int place = 0;
        while (place + 1 < FD_MAX_STEPS && taken->step_names[place] &&
               strcmp(taken->step_names[place], name) != 0) {
            place++;
        }
        taken->step_names[place] = name;
        taken->step_seconds[place][round] = seconds;
    }
}

static void run_round(fdgpu_device device, problem p, peer *other, int round, samples *taken)
{
    taken->seconds[PEER][round] = run_peer(other, p);
    taken->seconds[GEMM][round] = run_gemm(other);
    fdgpu_solver *solver = make_solver(device, FDGPU_ENGINE_AUTO);
    char text[256]; /* a GPU is opened and checked before the clock starts, as the peer's was */
    require(solver, fdgpu_device_describe(solver, device, text, sizeof text));
    return_free_memory();
    const double before = resident_bytes();
    for (int call = FIRST_CALL; call <= NEXT_CALL; call++) {
        taken->seconds[call][round] = solve_problem(solver, p, &taken->result);
        if (call == (p.s.data ? NEXT_CALL : FIRST_CALL)) {
            record_steps(solver, round, taken);
        }
    }
    taken->peak_bytes = fmax(taken->peak_bytes, peak_resident_bytes() - before);
    fdgpu_destroy(solver);
}

static double largest_difference(fd_view a, fd_view b)
{
    double largest = 0;
    for (int64_t k = 0; k < a.rows * a.rows * fd_width(a.is_complex); k++) {
        const double difference = fabs(a.data[k] - b.data[k]);
        largest = difference > largest || isnan(difference) ? difference : largest;
    }
    return largest;
}

static void print_details(problem p, int rounds, samples *taken)
{
    const double entries = (double)(p.h.rows * p.h.rows * fd_width(p.h.is_complex));
    printf("%8shost memory %.2f N^2;", "", taken->peak_bytes / (entries * sizeof(double)));
    for (int step = 0; step < FD_MAX_STEPS && taken->step_names[step]; step++) {
        printf("%s %s %.1f", step ? "," : "", taken->step_names[step],
               1e3 * median(taken->step_seconds[step], rounds));
    }
    printf("\n");
}

static void compare_at(const table_request *request, int size)
{
    const problem p = make_problem(size, request->is_complex, request->has_overlap);
    peer other = make_peer(request->device, p);
    samples *taken = zeroed_array(1, sizeof *taken);
    const int rounds = rounds_for(p);
    for (int round = 0; round < rounds; round++) {
        run_round(request->device, p, &other, round, taken);
    }
    double t[RUNS];
    for (int run = 0; run < RUNS; run++) {
        t[run] = median(taken->seconds[run], rounds);
    }
    /* The band engine's leading term: 4/3 N^3 each way, and N^3 each way for S. */
    const double least_gemms = request->has_overlap ? 7.0 / 3 : 4.0 / 3;
    const double difference = largest_difference(p.p, other.density);
    printf("%6d %9.2f %9.2f %9.2f %6.2f %6.2f %9.2f %6.2f %6.2f %5.0f%% %5d %5.0f %8.0e\n", size,
           1e3 * t[FIRST_CALL], 1e3 * t[NEXT_CALL], 1e3 * t[PEER], t[PEER] / t[FIRST_CALL],
           t[PEER] / t[NEXT_CALL], 1e3 * t[GEMM], t[NEXT_CALL] / t[GEMM], t[PEER] / t[GEMM],
           100 * least_gemms * t[GEMM] / t[NEXT_CALL], taken->result.pole_count,
           taken->result.pole_y, difference);
    if (size >= SMALLEST_DETAILED) {
        print_details(p, rounds, taken);
    }
    if (request->csv) {
        fprintf(request->csv, "%s,%s,%d,%.6g,%.6g,%.6g,%.6g\n", request->name,
                device_name(request->device), size, t[FIRST_CALL], t[NEXT_CALL], t[PEER], t[GEMM]);
    }
    if (!(difference < 10 * TOLERANCE)) {
        fputs("the two density matrices disagree\n", stderr);
        exit(1);
    }
    free(taken);
    free_peer(&other);
    free_problem(p);
}

void print_comparison(const table_request *request)
{
    printf("\n%s: fdgpu on a new handle, then on the same one, beside diagonalisation%s.\n"
           "The steps are those of the %s call. `rate` is the share of GEMM's.\n",
           request->name, request->has_overlap ? " with S already factored" : "",
           request->has_overlap ? "second" : "first");
    printf("%6s %19s %9s %13s %9s %13s\n", "", "fdgpu", "", "speed-up", "", "in GEMMs");
    printf("%6s %9s %9s %9s %6s %6s %9s %6s %6s %6s %5s %5s %8s\n", "N", "first", "second", "diag.",
           "first", "second", "GEMM", "second", "diag.", "rate", "poles", "y", "P differs");
    for (const int *size = request->sizes; *size; size++) {
        compare_at(request, *size);
    }
}
