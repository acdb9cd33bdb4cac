/* The lu engine on the CPU: its rate beside ZGEMM's, its use of the cores, its memory, and how well
 * it foresees its own time. With arguments: the second table alone, for those sizes. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "device/device.h"
#include "engines/engine.h"
#include "support/measure.h"
#include "support/random.h"

enum { MOST_PAIRS = 13, SAMPLES = 5 };

typedef struct {
    fd_engine *engine;
    fdgpu_matrix hamiltonian;
    fdgpu_matrix density;
    fd_pencil pencil;
    int pairs;
} problem;

/* A random H with levels in (-1, 1), and room for P, both in memory already. */
static void set_up(problem *p, fdgpu_solver *solver, int size, bool is_complex, int pairs)
{
    const int64_t doubles = (int64_t)size * size * fd_width(is_complex);
    double *values = zeroed_array(2 * doubles, sizeof *values);
    uint64_t seed = 1;
    for (int64_t k = 0; k < 2 * doubles; k++) {
        values[k] = random_uniform(&seed, -1, 1) * sqrt(0.75 * size / (double)doubles);
    }
    const fdgpu_scalar scalar = is_complex ? FDGPU_COMPLEX : FDGPU_REAL;
    *p = (problem){.hamiltonian = fdgpu_dense(scalar, size, values, size),
                   .density = fdgpu_dense(scalar, size, values + doubles, size),
                   .pencil = {.hamiltonian = &p->hamiltonian, .density = &p->density},
                   .pairs = pairs};
    p->hamiltonian.triangle = FDGPU_LOWER;
    fd_device *device = NULL;
    require(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &device));
    require(solver, fd_lu_engine.create(solver, device, (fd_shape){size, 1, is_complex, false},
                                        &p->engine));
}

static void tear_down(problem *p)
{
    fd_lu_engine.destroy(p->engine);
    free(p->hamiltonian.values);
}

/* From H to P, with shifts from the first Matsubara frequency of y = 1000 to beyond the levels. */
static double solve_seconds(problem *p, int repeats)
{
    double complex shifts[MOST_PAIRS];
    double complex weights[MOST_PAIRS];
    for (int i = 0; i < p->pairs; i++) {
        weights[i] = 3e-3 * pow(1e3, (double)i / p->pairs);
        shifts[i] = weights[i] * I;
    }
    const fd_pole_sum sum = {p->pairs, shifts, weights};
    fd_resolvent results[MOST_PAIRS];
    double figure = 0;
    const double start = fd_seconds();
    for (int repeat = 0; repeat < repeats; repeat++) {
        require(p->engine->solver, fd_lu_engine.load(p->engine, &p->pencil, &(fd_loaded){0}));
        require(p->engine->solver, fd_lu_engine.evaluate(p->engine, &sum, results));
        require(p->engine->solver, fd_lu_engine.collect(p->engine, &sum, &figure));
    }
    return (fd_seconds() - start) / repeats;
}

static void print_large(fdgpu_solver *solver, int size, bool is_complex, int pairs)
{
    const double before = gemm_seconds(size, true); /* BLAS has its buffers from here on */
    problem p;
    set_up(&p, solver, size, is_complex, pairs);
    reset_peak_resident();
    const double resident = resident_bytes();
    const double seconds = solve_seconds(&p, 1);
    const double matrices = (peak_resident_bytes() - resident) / (16.0 * size * size);
    tear_down(&p);
    const double gemm =
        median((double[]){before, gemm_seconds(size, true), gemm_seconds(size, true)}, 3);
    printf("%6d %8s %6d %9.2f %9.2f %13.0f%% %17.1f\n", size, is_complex ? "complex" : "real",
           pairs, seconds, gemm, 100 * pairs * gemm / seconds, matrices);
    fflush(stdout);
}

static void print_small(fdgpu_solver *solver, int size, bool is_complex)
{
    const int threads = omp_get_max_threads();
    problem p;
    set_up(&p, solver, size, is_complex, MOST_PAIRS);
    solve_seconds(&p, 1);
    const int repeats = 1 + (int)(5e-3 / solve_seconds(&p, 1));
    double samples[2][SAMPLES];
    for (int sample = 0; sample < 2 * SAMPLES; sample++) {
        omp_set_num_threads(sample % 2 ? threads : 1);
        require(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &p.engine->device));
        samples[sample % 2][sample / 2] = solve_seconds(&p, repeats);
    }
    const double alone = median(samples[0], SAMPLES);
    const double together = median(samples[1], SAMPLES);
    double foreseen = 0;
    require(solver, fd_lu_engine.estimate(p.engine, &p.pencil, MOST_PAIRS, &foreseen));
    printf("%6d %8s %14.1f %16.1f %9.2f %8.1f %14.2f\n", size, is_complex ? "complex" : "real",
           1e6 * alone, 1e6 * together, alone / together,
           8e-9 * MOST_PAIRS * pow(size, 3) / together, foreseen / together);
    fflush(stdout);
    tear_down(&p);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    printf("The lu engine on %d threads. Rates count 8 N^3 for each pair of poles.\n\n",
           omp_get_max_threads());
    if (argc == 1) {
        puts("     N        H  pairs    lu (s) ZGEMM (s) of ZGEMM's rate  memory (complex "
             "matrices)");
        print_large(solver, 2048, false, 3);
        print_large(solver, 2048, true, MOST_PAIRS);
        putchar('\n');
    }
    printf("     N        H  1 thread (us) all threads (us)  speed-up  GFLOP/s estimate/time\n");
    static const int sizes[] = {1, 4, 16, 64, 256};
    const int count = argc > 1 ? argc - 1 : (int)(sizeof sizes / sizeof *sizes);
    for (int i = 0; i < 2 * count; i++) {
        const long size = argc > 1 ? strtol(argv[1 + i / 2], NULL, 10) : sizes[i / 2];
        print_small(solver, (int)fmin(fmax((double)size, 1), 1e4), i % 2);
    }
    fdgpu_destroy(solver);
    return 0;
}
