/* How long poles take on one core: all tables, single requests over the whole range, and the
 * requests that a solve makes. */
#include <math.h>
#include <omp.h>
#include <stdio.h>

#include "poles/poles.h"
#include "support/measure.h"
#include "support/random.h"

enum { REPEATS = 3, DRAWS = 400 };

typedef struct {
    fdgpu_solver *solver;
    fdgpu_table *table;
    double seconds[DRAWS];
    int count;
    double knee; /* of every request */
} timings;

/* The median of a few runs. Returns the number of poles, or 0 for a request out of range. */
static int time_request(timings *work, fdgpu_pole_request request, double *seconds)
{
    double samples[REPEATS];
    int n = 0;
    for (int i = 0; i < REPEATS; i++) {
        const double start = fd_seconds();
        const fdgpu_status status =
            fd_table_compute_weighted(work->solver, work->table, &request, work->knee);
        samples[i] = fd_seconds() - start;
        require(work->solver, status == FDGPU_ERROR_ARGUMENT ? FDGPU_OK : status);
        n = status == FDGPU_OK ? fd_table_set(work->table, 0)->n : 0;
        fd_table_truncate(work->table, 0);
    }
    *seconds = median(samples, REPEATS);
    return n;
}

static void report(timings *work, const char *name, const char *target)
{
    const double middle = median(work->seconds, work->count);
    printf("%-52s %6d %10.3f %10.3f  %s\n", name, work->count, 1e3 * middle,
           1e3 * work->seconds[work->count - 1], target);
    work->count = 0;
}

static void time_one(timings *work, const char *name, fdgpu_pole_request request)
{
    time_request(work, request, &work->seconds[work->count++]);
    report(work, name, "");
}

static void time_solver_requests(timings *work, fdgpu_method method, const char *name)
{
    uint64_t seed = 1;
    while (work->count < DRAWS) {
        fdgpu_pole_request request = {.method = method,
                                      .y = random_logarithmic(&seed, 1, 1e6),
                                      .error = random_logarithmic(&seed, 1e-13, 0.1),
                                      .gap = method == FDGPU_METHOD_STEP};
        const int n = time_request(work, request, &work->seconds[work->count]);
        if (n <= 40) {
            request.n = n;
            request.error = 0;
            time_request(work, request, &work->seconds[work->count + 1]);
            work->count += 2;
        }
    }
    report(work, name, "20 ms");
}

static void time_smearings(timings *work, double y, double error, const char *target)
{
    static const double knees[] = {8, INFINITY};
    for (fdgpu_smearing smearing = 0; fd_is_smearing(smearing); smearing++) {
        for (int i = 0; i < 2; i++) {
            work->knee = knees[i];
            const fdgpu_pole_request request = {.y = y, .error = error, .smearing = smearing};
            const int n = time_request(work, request, &work->seconds[work->count++]);
            char name[64];
            snprintf(name, sizeof name, "%s, y = %g, error %g, knee %g: n = %d",
                     fd_smearing_name(smearing), y, error, work->knee, n);
            report(work, name, target);
        }
    }
}

/* Refusals too, which need the nearest request in range. */
static void time_whole_range(timings *work)
{
    static const int counts[] = {1, 2, 13, 14, 50, 99, 100};
    for (int decade = 1; decade <= 13; decade += 2) {
        const double error = fmax(pow(10, -decade), FD_LEAST_ERROR);
        const double y = pow(10, 71.0 / decade / sqrt(decade));
        for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
            time_request(work, (fdgpu_pole_request){.n = counts[i], .error = error},
                         &work->seconds[work->count++]);
            time_request(work, (fdgpu_pole_request){.n = counts[i], .y = y},
                         &work->seconds[work->count++]);
        }
        time_request(work, (fdgpu_pole_request){.y = y, .error = error},
                     &work->seconds[work->count++]);
    }
    report(work, "minimax, over the whole range", "1000 ms");
}

static void time_certificate(timings *work)
{
    const fdgpu_pole_request request = {.n = 25, .y = 1000};
    require(work->solver, fd_table_compute(work->solver, work->table, &request));
    while (work->count < 11) {
        fdgpu_certificate certificate;
        const double start = fd_seconds();
        require(work->solver, fd_certify(work->solver, fd_table_set(work->table, 0), &certificate));
        work->seconds[work->count++] = fd_seconds() - start;
    }
    fd_table_truncate(work->table, 0);
    report(work, "the certificate of 25 poles", "");
}

static void time_tables(timings *work)
{
    const double start = fd_seconds();
    for (int n = 1; n <= FD_MAX_POLES; n++) {
        require(work->solver, fdgpu_table_compute_decades(work->solver, work->table, n));
    }
    printf("\nall tables, %d certified sets: %.2f s (target 60 s)\n",
           fdgpu_table_count(work->table), fd_seconds() - start);
}

int main(void)
{
    static timings work;
    work.knee = INFINITY;
    omp_set_num_threads(1);
    require(NULL, fdgpu_create(&work.solver));
    require(work.solver, fd_table_create(work.solver, &work.table));
    printf("%-52s %6s %10s %10s  %s\n", "on one core", "cases", "median ms", "worst ms", "target");
    time_one(&work, "minimax, y = 1000, error 1e-7",
             (fdgpu_pole_request){.y = 1000, .error = 1e-7});
    time_solver_requests(&work, FDGPU_METHOD_MINIMAX, "minimax, as a solve asks, n <= 40");
    time_solver_requests(&work, FDGPU_METHOD_STEP, "step, as a solve asks, n <= 40");
    time_smearings(&work, 1000, 1e-8, "50 ms");
    time_smearings(&work, 1e6, 1e-8, "");
    time_whole_range(&work);
    time_certificate(&work);
    time_one(&work, "contour, y = 1e5, error 1e-10",
             (fdgpu_pole_request){.method = FDGPU_METHOD_CONTOUR, .y = 1e5, .error = 1e-10});
    time_one(&work, "Pade, y = 1e5, error 1e-10",
             (fdgpu_pole_request){.method = FDGPU_METHOD_PADE, .y = 1e5, .error = 1e-10});
    time_one(&work, "Chebyshev, y = 1e5, error 1e-10",
             (fdgpu_pole_request){.method = FDGPU_METHOD_CHEBYSHEV, .y = 1e5, .error = 1e-10});
    time_tables(&work);
    fdgpu_table_free(work.table);
    fdgpu_destroy(work.solver);
    return 0;
}
