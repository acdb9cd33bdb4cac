/* A later step of a self-consistent loop on a sparse H and S from files, with an electron count and
 * P on the pattern. */
#include <math.h>
#include <stdlib.h>

#include "base/dense.h"
#include "dense/peer.h"
#include "dense/tables.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"
#include "support/measure.h"

enum { ROUNDS = 15, DEGENERACY = 2 };

/* Each step moves the levels of the orbitals by up to this many kT. */
static const double drift = 0.1;

static fdgpu_matrix *read_file(fdgpu_solver *solver, const char *folder, const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    fdgpu_matrix *matrix = NULL;
    require(solver, fdgpu_read_matrix(solver, path, &matrix));
    if (matrix->layout == FDGPU_DENSE) {
        fprintf(stderr, "%s is not sparse\n", path);
        exit(1);
    }
    return matrix;
}

static void move_levels(fdgpu_matrix *h, double step, int round)
{
    for (int64_t line = 0; line < h->size; line++) {
        for (int64_t k = fd_first_entry(h, line); k < fd_first_entry(h, line + 1); k++) {
            h->values[k * fd_width(fd_matrix_is_complex(h))] +=
                fd_entry_index(h, k) == line ? step * sin((double)(line * (round + 1))) : 0;
        }
    }
}

static double largest_difference(const fdgpu_matrix *p, fd_view exact)
{
    double largest = 0;
    for (int64_t line = 0; line < p->size; line++) {
        for (int64_t k = fd_first_entry(p, line); k < fd_first_entry(p, line + 1); k++) {
            const fd_position at = fd_locate(p, line, k);
            const double difference = cabs(fd_lower_value(p, k, at) / at.share -
                                           DEGENERACY * fd_get(exact, at.row, at.column));
            largest = difference > largest || isnan(difference) ? difference : largest;
        }
    }
    return largest;
}

static void print_steps(const fdgpu_solver *solver)
{
    double seconds = 0;
    const char *name = NULL;
    printf("the last step, in ms:");
    for (int step = 0; (name = fdgpu_step(solver, step, &seconds)); step++) {
        printf("%s %s %.1f", step ? "," : "", name, 1e3 * seconds);
    }
    printf("\n");
}

static double time_solve(fdgpu_solver *solver, const fdgpu_matrix *h, const fdgpu_matrix *s,
                         fdgpu_matrix *p, fdgpu_result *result)
{
    const double start = fd_seconds();
    require(solver, fdgpu_solve(solver, h, s, p, NULL, result));
    return fd_seconds() - start;
}

void print_files(const char *folder, double kT, double electrons)
{
    fdgpu_solver *solver = make_solver(FDGPU_DEVICE_CPU, FDGPU_ENGINE_AUTO);
    require(solver, fdgpu_set_temperature(solver, kT));
    require(solver, fdgpu_set_spin_degeneracy(solver, DEGENERACY));
    require(solver, fdgpu_set_electrons(solver, electrons));
    fdgpu_matrix *h = read_file(solver, folder, "H.mtx.gz");
    fdgpu_matrix *s = read_file(solver, folder, "S.mtx.gz");
    fdgpu_matrix *p = NULL;
    require(solver, fdgpu_allocate_result(solver, h, s, FDGPU_ENTRIES_PATTERN, &p));
    const bool is_complex = fd_matrix_is_complex(p);
    const problem dense = {resident_square(h->size, is_complex),
                           resident_square(h->size, is_complex)};
    fd_matrix_to_dense(s, dense.s);
    peer other = make_peer(FDGPU_DEVICE_CPU, dense);
    fdgpu_result result = FDGPU_RESULT_INIT;
    const double first = time_solve(solver, h, s, p, &result);
    double seconds[2][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        move_levels(h, drift * kT, round);
        seconds[0][round] = time_solve(solver, h, s, p, &result);
        fd_matrix_to_dense(h, dense.h);
        other.mu = result.mu; /* the peer is spared its own search */
        other.kT = kT;
        seconds[1][round] = run_peer(&other, dense);
    }
    const double later = median(seconds[0], ROUNDS);
    const double theirs = median(seconds[1], ROUNDS);
    const double difference = largest_difference(p, other.density);
    printf("%s, N = %d, %d poles: first step %.3f s, later %.3f s, diagonalisation with S "
           "factored %.3f s, speed-up %.2f; P differs by %.0e\n",
           folder, (int)h->size, result.pole_count, first, later, theirs, theirs / later,
           difference);
    print_steps(solver);
    require(solver, difference < 100 * TOLERANCE ? FDGPU_OK : FDGPU_ERROR_NUMERICAL);
    free_peer(&other);
    free_problem(dense);
    fdgpu_matrix_free(h);
    fdgpu_matrix_free(s);
    fdgpu_matrix_free(p);
    fdgpu_destroy(solver);
}
