/* The sine transform U_ik = sqrt(2/(N+1)) sin(pi (i+1)(k+1)/(N+1)) is orthogonal. With a diagonal F
 * of phases and M(v) = F U diag(v) U^T F^H, the pencil H = M(d e), S = M(d) has the levels e, and
 * the density matrix M(f(e)/d). These need no linear algebra, so the answer rests on no device. */
#include <math.h>

#include "base/dense.h"
#include "base/memory.h"
#include "engines/trial/trial.h"
#include "matrix/matrix.h"

enum { SHIFTS = 4 };

/* Each block's matrices: the input, the output, and the answer. */
enum { H, S, P, W, EXACT_P, EXACT_W, MATRICES };

typedef struct {
    fd_shape shape;
    double complex shifts[SHIFTS];
    fdgpu_matrix matrices[FD_MOST_TRIAL_BLOCKS][MATRICES];
    fd_pencil pencils[FD_MOST_TRIAL_BLOCKS];
    double *cosine_sums; /* 2 N + 1 */
} problem;

static const double complex weights[SHIFTS] = {0.2, 0.1 - 0.2 * I, 0.3 * I, -0.4 + 0.1 * I};

/* From 0 to 1, with no period. */
static double scattered(int64_t k)
{
    return fmod(0.6180339887498949 * (double)(k + 1), 1);
}

/* Between 0.6 and 1 in size, with alternating signs. */
static double level(int block, int64_t k)
{
    return (k % 2 ? -1 : 1) * (0.6 + 0.4 * scattered(k * k + block));
}

static double occupation(const problem *p, double energy)
{
    double sum = 0;
    for (int i = 0; i < SHIFTS; i++) {
        sum += 2 * creal(weights[i] / (energy - p->shifts[i]));
    }
    return sum;
}

static double eigenvalue(const problem *p, int block, int matrix, int64_t k)
{
    const double e = level(block, k);
    const double d = p->shape.has_overlap ? 1 + 0.5 * scattered(3 * k * k) : 1;
    const double factor = matrix == H || matrix == EXACT_W ? e : 1;
    return factor * (matrix == H || matrix == S ? d : occupation(p, e) / d);
}

/* A product of sines is a difference of cosines, so an entry is one of two cosine sums. */
static void fill(problem *p, int block, int matrix)
{
    const int64_t size = p->shape.size;
    const double period = (double)size + 1;
    fd_zero(fd_packed_view(p->cosine_sums, 2 * size + 1, 1, false));
    for (int64_t k = 0; k < size; k++) {
        const double value = eigenvalue(p, block, matrix, k) / period;
        for (int64_t m = 0; m <= 2 * size; m++) {
            p->cosine_sums[m] +=
                value * cos(M_PI * (double)(m * (k + 1) % (2 * size + 2)) / period);
        }
    }
    const fd_view a = fd_matrix_view(&p->matrices[block][matrix]);
    for (int64_t distance = 0; distance < size; distance++) {
        const double complex phase = p->shape.is_complex ? cexp((double)distance * I) : 1;
        for (int64_t j = 0; j + distance < size; j++) {
            fd_put(a, j + distance, j,
                   phase * (p->cosine_sums[distance] - p->cosine_sums[2 * j + distance + 2]));
        }
    }
    fd_mirror(a);
}

static void set_up(problem *p, double *memory, bool pivots)
{
    const fd_shape shape = p->shape;
    double corner = 1;
    for (int block = 0; block < shape.blocks; block++) {
        fdgpu_matrix *own = p->matrices[block];
        for (int matrix = 0; matrix < MATRICES; matrix++) {
            own[matrix] = fdgpu_dense(shape.is_complex ? FDGPU_COMPLEX : FDGPU_REAL, shape.size,
                                      memory, shape.size);
            memory += shape.size * shape.size * fd_width(shape.is_complex);
        }
        fill(p, block, H);
        fill(p, block, S);
        corner = own[H].values[0] / own[S].values[0];
        p->pencils[block] = (fd_pencil){.hamiltonian = &own[H],
                                        .overlap = shape.has_overlap ? &own[S] : NULL,
                                        .observable = &own[S],
                                        .density = &own[P],
                                        .energy_density = &own[W]};
    }
    /* A shift beside the last block's first diagonal entry, in the gap, calls for pivoting. */
    if (pivots && fabs(corner) < 0.3) {
        p->shifts[SHIFTS - 1] = corner + 1e-5 * I;
    }
    for (int block = 0; block < shape.blocks; block++) {
        fill(p, block, EXACT_P);
        fill(p, block, EXACT_W);
    }
}

static void note(double *largest, double complex difference)
{
    const double size = fabs(creal(difference)) + fabs(cimag(difference));
    *largest = isnan(size) ? INFINITY : fmax(*largest, size);
}

/* |S^-1| is from 2/3 to 1, and its estimate errs upward by less than 4 times. */
static void compare_load(const problem *p, int block, fd_loaded loaded, double *largest)
{
    for (int64_t k = 0; k < p->shape.size; k++) {
        loaded.trace -= level(block, k);
    }
    note(largest, loaded.trace / (double)p->shape.size);
    note(largest, loaded.inverse_norm > 0.66 && loaded.inverse_norm < 4 ? 0 : 1);
}

static void compare_block(const problem *p, int block, const fd_resolvent *results,
                          double observable, double *largest)
{
    const double size = (double)p->shape.size;
    for (int i = 0; i < SHIFTS; i++) {
        fd_resolvent rest = results[i];
        for (int64_t k = 0; k < p->shape.size; k++) {
            rest.trace -= 1 / (level(block, k) - p->shifts[i]);
            rest.log_determinant -= clog(level(block, k) - p->shifts[i]);
        }
        note(largest, rest.trace / size);
        note(largest,
             (cimag(p->shifts[i]) > 0 ? rest.log_determinant : creal(rest.log_determinant)) / size);
    }
    for (int64_t k = 0; k < p->shape.size; k++) {
        observable -= occupation(p, level(block, k));
    }
    note(largest, observable / size);
    const fdgpu_matrix *own = p->matrices[block];
    for (int64_t k = 0; k < p->shape.size * p->shape.size * fd_width(p->shape.is_complex); k++) {
        note(largest, own[P].values[k] - own[EXACT_P].values[k]);
        note(largest, own[W].values[k] - own[EXACT_W].values[k]);
    }
}

static fdgpu_status solve(const problem *p, fd_engine *engine, double *difference)
{
    const fd_pole_sum sum = {SHIFTS, p->shifts, weights};
    fd_resolvent results[FD_MOST_TRIAL_BLOCKS][SHIFTS];
    fd_loaded loaded[FD_MOST_TRIAL_BLOCKS] = {{0}};
    double observables[FD_MOST_TRIAL_BLOCKS];
    bool below = false;
    bool above = false;
    FD_TRY(engine->ops->load(engine, p->pencils, loaded));
    FD_TRY(engine->ops->is_definite(engine, -1.01, FD_BELOW_SPECTRUM, &below));
    FD_TRY(engine->ops->is_definite(engine, 0.59, FD_ABOVE_SPECTRUM, &above));
    FD_TRY(engine->ops->evaluate(engine, &sum, (fd_resolvent *)results));
    FD_TRY(engine->ops->collect(engine, &sum, observables));
    *difference = below && !above ? 0 : 1;
    for (int block = 0; block < p->shape.blocks; block++) {
        compare_load(p, block, loaded[block], difference);
        compare_block(p, block, results[block], observables[block], difference);
    }
    return FDGPU_OK;
}

fdgpu_status fd_run_trial(fdgpu_solver *solver, struct fd_device *device, const fd_engine_ops *ops,
                          fd_shape shape, double *difference)
{
    const int64_t doubles =
        shape.size * shape.size * fd_width(shape.is_complex) * shape.blocks * MATRICES;
    double *memory = fd_allocate_zeroed(solver, doubles + 2 * shape.size + 1, sizeof *memory,
                                        "the device's test");
    if (!memory) {
        return FDGPU_ERROR_MEMORY;
    }
    problem p = {.shape = shape,
                 .shifts = {-1.5, 0.7 + 0.2 * I, -0.3 + 0.6 * I, 0.1 + 2 * I},
                 .cosine_sums = memory + doubles};
    set_up(&p, memory, ops == &fd_lu_engine);
    fd_engine *engine = NULL;
    fdgpu_status status = ops->create(solver, device, shape, &engine);
    if (status == FDGPU_OK) {
        status = solve(&p, engine, difference);
        ops->destroy(engine);
    }
    free(memory);
    return status;
}
