/* Many small blocks with one mu at half filling, on a first call, against LAPACK: dsyevd, zheevd,
 * dsygvd or zhegvd for each block, a search for mu on the levels, and P from the occupied vectors.
 * Each side allocates what it keeps, and writes P to memory that is already in use.
 *
 *     blocks [THREADS [ROUNDS [SCALE [N...]]]]
 *
 * The sides alternate, and the table has the medians of their times for each block. SCALE
 * multiplies the number of blocks. With several threads LAPACK takes a block on each, and the
 * `gains` are fdgpu's and LAPACK's speeds over their own on one thread. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>

#include "base/blas.h"
#include "base/dense.h"
#include "base/memory.h"
#include "support/measure.h"
#include "support/random.h"

typedef const char *letter;
typedef const int *integer;
void dsyevd_(letter, letter, integer, void *, integer, double *, void *, integer, void *, integer,
             int *, size_t, size_t);
void zheevd_(letter, letter, integer, void *, integer, double *, void *, integer, void *, integer,
             void *, integer, int *, size_t, size_t);
void dsygvd_(integer, letter, letter, integer, void *, integer, void *, integer, double *, void *,
             integer, void *, integer, int *, size_t, size_t);
void zhegvd_(integer, letter, letter, integer, void *, integer, void *, integer, double *, void *,
             integer, void *, integer, void *, integer, int *, size_t, size_t);

/* As in blocks.py: the levels lie in about [-2, 2], and all blocks together have so many entries.
 */
static const double kT = 0.03;
enum { ENTRIES = 1 << 18, LEAST_BLOCKS = 8, MOST_ROUNDS = 99 };

/* fdgpu's default, for the occupations and for the count. */
static const double tolerance = 1e-8;

/* Each view has the blocks side by side. With no overlap, `s` has no data. */
typedef struct {
    int size, count;
    fd_view h, s, own, peers;
} problem;

static fd_view block_of(fd_view all, int b)
{
    return fd_subview(all, 0, b * all.rows, all.rows, all.rows);
}

static fd_view random_blocks(int size, int count, bool is_complex, double centre, double scale)
{
    const int64_t column = size * fd_width(is_complex);
    const fd_view all = fd_packed_view(zeroed_array(column * size * count, sizeof(double)), size,
                                       (int64_t)size * count, is_complex);
    uint64_t seed = centre > 0 ? 2 : 1;
    for (int64_t k = 0; k < column * all.columns; k++) {
        all.data[k] = random_uniform(&seed, -scale, scale) * sqrt(3 / (double)column);
    }
    for (int b = 0; b < count; b++) {
        fd_mirror(block_of(all, b));
        for (int i = 0; i < size; i++) {
            *fd_entry(block_of(all, b), i, i) += centre;
        }
    }
    return all;
}

static double by_fdgpu(const problem *p, int threads, fdgpu_result *result)
{
    fdgpu_matrix *matrices = zeroed_array(3 * (int64_t)p->count, sizeof *matrices);
    fdgpu_block *blocks = zeroed_array(p->count, sizeof *blocks);
    for (int b = 0; b < p->count; b++) {
        const fd_view views[] = {p->h, p->s.data ? p->s : p->h, p->own};
        fdgpu_matrix *own = matrices + 3 * (int64_t)b;
        for (int i = 0; i < 3; i++) {
            own[i] = fdgpu_dense(p->h.is_complex ? FDGPU_COMPLEX : FDGPU_REAL, p->size,
                                 block_of(views[i], b).data, p->size);
        }
        blocks[b] =
            (fdgpu_block){sizeof *blocks, 1, own, p->s.data ? own + 1 : NULL, NULL, own + 2};
    }
    const double start = fd_seconds();
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    require(solver, fdgpu_set_device(solver, FDGPU_DEVICE_CPU));
    require(solver, fdgpu_set_threads(solver, threads));
    require(solver, fdgpu_set_temperature(solver, kT));
    require(solver, fdgpu_set_electrons(solver, 0.5 * p->count * p->size));
    require(solver, fdgpu_solve_blocks(solver, p->count, blocks, result));
    fdgpu_destroy(solver);
    const double seconds = fd_seconds() - start;
    free(matrices);
    free(blocks);
    return seconds;
}

/* The workspace for each of LAPACK's three kinds, with room for its blocked routines. */
static int work_length(int n)
{
    return 2 * n * n + 128 * n + 8192;
}

static void diagonalise(const problem *p, int b, fd_view a, double *levels, double *work)
{
    const int n = p->size;
    const int length = work_length(n);
    const int one = 1;
    double *reals = work + 2 * (int64_t)length;
    double *integers = reals + length;
    double *s = integers + length;
    const size_t bytes = (size_t)(a.rows * a.rows * fd_width(a.is_complex)) * sizeof(double);
    memcpy(a.data, block_of(p->h, b).data, bytes);
    int info = 0;
    if (p->s.data) {
        memcpy(s, block_of(p->s, b).data, bytes);
    }
    if (p->s.data && a.is_complex) {
        zhegvd_(&one, "V", "L", &n, a.data, &n, s, &n, levels, work, &length, reals, &length,
                integers, &length, &info, 1, 1);
    } else if (p->s.data) {
        dsygvd_(&one, "V", "L", &n, a.data, &n, s, &n, levels, reals, &length, integers, &length,
                &info, 1, 1);
    } else if (a.is_complex) {
        zheevd_("V", "L", &n, a.data, &n, levels, work, &length, reals, &length, integers, &length,
                &info, 1, 1);
    } else {
        dsyevd_("V", "L", &n, a.data, &n, levels, reals, &length, integers, &length, &info, 1, 1);
    }
    require(NULL, info == 0 ? FDGPU_OK : FDGPU_ERROR_NUMERICAL);
}

static double occupation(double level, double mu)
{
    return 1 / (1 + exp((level - mu) / kT));
}

/* Newton's method, from the middle of the spectrum. */
static double find_mu(const double *levels, int64_t count)
{
    for (double mu = 0;;) {
        double excess = -0.5 * (double)count;
        double slope = 0;
#pragma omp parallel for reduction(+ : excess, slope)
        for (int64_t k = 0; k < count; k++) {
            const double f = occupation(levels[k], mu);
            excess += f;
            slope += f * (1 - f) / kT;
        }
        if (fabs(excess) <= tolerance / 4 * (double)count) {
            return mu;
        }
        mu -= excess / slope;
    }
}

static void fill_density(fd_view vectors, const double *levels, double mu, fd_view density)
{
    const int64_t n = vectors.rows;
    int64_t occupied = 0;
    for (; occupied < n && occupation(levels[occupied], mu) >= tolerance; occupied++) {
        const double root = sqrt(occupation(levels[occupied], mu));
        double *vector = fd_entry(vectors, 0, occupied);
        for (int64_t i = 0; i < n * fd_width(vectors.is_complex); i++) {
            vector[i] *= root;
        }
    }
    fd_herk(1, FD_PLAIN, fd_subview(vectors, 0, 0, n, occupied), 0, density);
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i < j; i++) {
            fd_put(density, i, j, conj(fd_get(density, j, i)));
        }
    }
}

static double by_lapack(const problem *p, int threads, fdgpu_solver *solver)
{
    omp_set_num_threads(threads);
    const double start = fd_seconds();
    const int64_t n = p->size;
    const int64_t each = 5 * (int64_t)work_length(p->size);
    const int64_t doubles = n * p->count * (1 + n * fd_width(p->h.is_complex));
    double *levels = fd_allocate(solver, doubles + each * threads, sizeof(double), "the peer");
    if (!levels) {
        require(solver, FDGPU_ERROR_MEMORY);
        return NAN;
    }
    const fd_view vectors = fd_packed_view(levels + n * p->count, n, n * p->count, p->h.is_complex);
#pragma omp parallel for
    for (int b = 0; b < p->count; b++) {
        diagonalise(p, b, block_of(vectors, b), levels + b * n,
                    levels + doubles + each * omp_get_thread_num());
    }
    const double mu = find_mu(levels, n * p->count);
#pragma omp parallel for
    for (int b = 0; b < p->count; b++) {
        fill_density(block_of(vectors, b), levels + b * n, mu, block_of(p->peers, b));
    }
    free(levels);
    return fd_seconds() - start;
}

static double largest_difference(fd_view a, fd_view b)
{
    double largest = 0;
    for (int64_t k = 0; k < a.rows * a.columns * fd_width(a.is_complex); k++) {
        const double difference = fabs(a.data[k] - b.data[k]);
        largest = difference <= largest ? largest : difference;
    }
    return largest;
}

typedef struct {
    int threads, rounds, scale;
} settings;

static void compare(fdgpu_solver *solver, settings given, int size, bool is_complex,
                    bool has_overlap)
{
    const int threads = given.threads;
    const int rounds = given.rounds;
    const int count = given.scale * (int)fmax(LEAST_BLOCKS, ceil((double)ENTRIES / size / size));
    const problem p = {size,
                       count,
                       random_blocks(size, count, is_complex, 0, 1),
                       has_overlap ? random_blocks(size, count, is_complex, 1, 0.1) : (fd_view){0},
                       random_blocks(size, count, is_complex, 0, 1),
                       random_blocks(size, count, is_complex, 0, 1)};
    double own[MOST_ROUNDS], peer[MOST_ROUNDS];
    fdgpu_result result = FDGPU_RESULT_INIT;
    for (int round = 0; round < rounds; round++) {
        own[round] = by_fdgpu(&p, threads, &result);
        peer[round] = by_lapack(&p, threads, solver);
    }
    const double ours = median(own, rounds);
    const double theirs = median(peer, rounds);
    /* Each side's gain has rounds of its own. A virtual machine may give memory back while the
     * other side runs, and whichever call came next would pay for that. */
    for (int round = 0; round < rounds; round++) {
        const double alone = threads > 1 ? by_fdgpu(&p, 1, &result) : 1;
        own[round] = threads > 1 ? alone / by_fdgpu(&p, threads, &result) : 1;
    }
    for (int round = 0; round < rounds; round++) {
        const double alone = threads > 1 ? by_lapack(&p, 1, solver) : 1;
        peer[round] = threads > 1 ? alone / by_lapack(&p, threads, solver) : 1;
    }
    printf("%-8s%-4s%4d%7d%8s%7d%11.2f%11.2f%7.2f%6.2f%6.2f%9.0e\n",
           is_complex ? "complex" : "real", has_overlap ? "yes" : "no", size, count,
           result.engine == FDGPU_ENGINE_BAND ? "band" : "lu", result.pole_evaluations,
           1e6 * ours / count, 1e6 * theirs / count, theirs / ours, median(own, rounds),
           median(peer, rounds), largest_difference(p.own, p.peers));
    fflush(stdout);
    free(p.h.data);
    free(p.s.data);
    free(p.own.data);
    free(p.peers.data);
}

static int argument(int argc, char **argv, int index, int otherwise, int most)
{
    const long value = index < argc ? strtol(argv[index], NULL, 10) : otherwise;
    if (value < 1 || value > most) {
        fprintf(stderr, "usage: blocks [THREADS [ROUNDS [SCALE [N...]]]]\n");
        exit(2);
    }
    return (int)value;
}

int main(int argc, char **argv)
{
    const settings given = {argument(argc, argv, 1, 1, omp_get_num_procs()),
                            argument(argc, argv, 2, 5, MOST_ROUNDS),
                            argument(argc, argv, 3, 1, 1000)};
    const int sizes = argc > 4 ? argc - 4 : 7;
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    printf("%-8s%-4s%4s%7s%8s%7s%11s%11s%7s%12s%9s\n", "", "S", "N", "blocks", "engine", "evals",
           "fdgpu us", "LAPACK us", "ratio", "gains", "P error");
    for (int kind = 0; kind < 4; kind++) {
        for (int i = 0; i < sizes; i++) {
            const int size = argument(argc, argv, 4 + i, 4 << i % 7, 4096);
            compare(solver, given, size, kind / 2, kind % 2);
        }
    }
    fdgpu_destroy(solver);
    return 0;
}
