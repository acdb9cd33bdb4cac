/* The benchmark's problem, and fdgpu on it through the public interface. */
#ifndef FD_BENCH_DENSE_PROBLEM_H
#define FD_BENCH_DENSE_PROBLEM_H

#include "base/view.h"
#include "fdgpu.h"

#define TEMPERATURE 1e-3
#define TOLERANCE 1e-7

enum { MOST_ROUNDS = 41 };

/* Both triangles are stored. With no overlap, `s` has no data. mu is 0. */
typedef struct {
    fd_view h, s, p;
} problem;

problem make_problem(int size, bool is_complex, bool has_overlap);
void free_problem(problem p);

/* A square of zeros that is in memory already. */
fd_view resident_square(int64_t size, bool is_complex);

fdgpu_solver *make_solver(fdgpu_device device, fdgpu_engine engine);

/* Writes P, and returns the seconds it took. */
double solve_problem(fdgpu_solver *solver, problem p, fdgpu_result *result);

/* How often to time it: more often the smaller it is, and an odd number of times. */
int rounds_for(problem p);

const char *device_name(fdgpu_device device);

#endif
