#include "dense/problem.h"

#include <math.h>
#include <stdlib.h>

#include "base/dense.h"
#include "support/measure.h"
#include "support/random.h"

fd_view resident_square(int64_t size, bool is_complex)
{
    double *data = zeroed_array(size * size * fd_width(is_complex), sizeof *data);
    const fd_view square = fd_packed_view(data, size, size, is_complex);
    fd_zero(square);
    return square;
}

/* The levels fill a semicircle. */
static fd_view random_square(int size, bool is_complex, double centre, double radius, uint64_t seed)
{
    const fd_view a = resident_square(size, is_complex);
    const int64_t column = size * fd_width(is_complex);
    for (int64_t k = 0; k < size * column; k++) {
        a.data[k] = random_uniform(&seed, -radius, radius) * sqrt(0.75 / (double)column);
    }
    fd_mirror(a);
    for (int i = 0; i < size; i++) {
        *fd_entry(a, i, i) += centre;
    }
    return a;
}

problem make_problem(int size, bool is_complex, bool has_overlap)
{
    return (problem){random_square(size, is_complex, 0, 1, 1),
                     has_overlap ? random_square(size, is_complex, 1, 0.5, 2) : (fd_view){0},
                     resident_square(size, is_complex)};
}

void free_problem(problem p)
{
    free(p.h.data);
    free(p.s.data);
    free(p.p.data);
}

fdgpu_solver *make_solver(fdgpu_device device, fdgpu_engine engine)
{
    fdgpu_solver *solver = NULL;
    require(NULL, fdgpu_create(&solver));
    require(solver, fdgpu_set_device(solver, device));
    require(solver, fdgpu_set_engine(solver, engine));
    require(solver, fdgpu_set_temperature(solver, TEMPERATURE));
    require(solver, fdgpu_set_tolerance(solver, TOLERANCE));
    return solver;
}

static fdgpu_matrix as_matrix(fd_view a)
{
    return fdgpu_dense(a.is_complex ? FDGPU_COMPLEX : FDGPU_REAL, a.rows, a.data, a.stride);
}

double solve_problem(fdgpu_solver *solver, problem p, fdgpu_result *result)
{
    const fdgpu_matrix h = as_matrix(p.h);
    const fdgpu_matrix s = as_matrix(p.s);
    fdgpu_matrix density = as_matrix(p.p);
    *result = (fdgpu_result)FDGPU_RESULT_INIT;
    const double start = fd_seconds();
    require(solver, fdgpu_solve(solver, &h, p.s.data ? &s : NULL, &density, NULL, result));
    return fd_seconds() - start;
}

int rounds_for(problem p)
{
    const double work = pow((double)p.h.rows, 3) * (p.h.is_complex ? 4 : 1);
    return (int)fmax(3, fmin(MOST_ROUNDS, 1e10 / work)) | 1;
}

const char *device_name(fdgpu_device device)
{
    return device == FDGPU_DEVICE_CUDA ? "cuda" : "cpu";
}
