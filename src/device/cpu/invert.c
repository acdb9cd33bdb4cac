/* One shifted system by BLAS and LAPACK, on as many threads as they take: M = L U, then M^-1 in
 * place. LAPACK has no LU without pivoting, so that one is a recursion over trsm and gemm. */
#include <math.h>

#include "base/blas.h"
#include "base/dense.h"
#include "device/cpu/systems.h"

extern void ztrsm_(const char *, const char *, const char *, const char *, const int *, const int *,
                   const void *, const void *, const int *, void *, const int *, size_t, size_t,
                   size_t, size_t);
extern void zgetrf_(const int *, const int *, void *, const int *, int *, int *);
extern void zgetri_(const int *, void *, const int *, const int *, void *, const int *, int *);

enum {
    LEAF = 8,           /* below this a BLAS call costs more than the loops */
    GETRI_COLUMNS = 64, /* LAPACK's block size */
    TILE = 32
};

typedef struct {
    fd_view m;
    double *work; /* GETRI_COLUMNS complex columns */
    int *pivots;
} factors;

/* Columns a multiple of 512 bytes apart would crowd a few sets of the cache. */
static int64_t stride_for(int64_t size)
{
    return size % 32 == 0 ? size + 4 : size;
}

int64_t fd_invert_bytes(int64_t size)
{
    return size * ((stride_for(size) + GETRI_COLUMNS) * (int64_t)sizeof(double complex) +
                   (int64_t)sizeof(int));
}

static bool is_large(fd_view a)
{
    return a.rows * a.columns >= FD_THREADED_PASS;
}

static void form(fd_view a, const fd_system *system, fd_view m)
{
#pragma omp parallel for if (is_large(m))
    for (int64_t j = 0; j < m.columns; j++) {
        for (int64_t i = 0; i < m.rows; i++) {
            fd_put(m, i, j, system->scale * fd_get(a, i, j));
        }
        fd_put(m, j, j, fd_get(m, j, j) - fd_load(system->shift, true));
    }
}

static void factor_leaf(fd_view m)
{
    for (int64_t k = 0; k < m.rows; k++) {
        const double complex inverse = 1 / fd_get(m, k, k);
        for (int64_t i = k + 1; i < m.rows; i++) {
            const double complex multiplier = fd_get(m, i, k) * inverse;
            fd_put(m, i, k, multiplier);
            for (int64_t j = k + 1; j < m.rows; j++) {
                fd_put(m, i, j, fd_get(m, i, j) - multiplier * fd_get(m, k, j));
            }
        }
    }
}

/* B = L^-1 B from the left, or B U^-1 from the right. */
static void divide_by_factor(fd_hand hand, fd_view lu, fd_view b)
{
    const bool left = hand == FD_LEFT;
    const int stride = (int)lu.stride;
    ztrsm_(left ? "L" : "R", left ? "L" : "U", "N", left ? "U" : "N", &(const int){(int)b.rows},
           &(const int){(int)b.columns}, (const double[]){1, 0}, lu.data, &stride, b.data, &stride,
           1, 1, 1, 1);
}

static void factor_unpivoted(fd_view m)
{
    if (m.rows <= LEAF) {
        factor_leaf(m);
        return;
    }
    const int64_t half = (m.rows / 2 + LEAF - 1) / LEAF * LEAF;
    const int64_t rest = m.rows - half;
    const fd_view m11 = fd_subview(m, 0, 0, half, half);
    const fd_view m12 = fd_subview(m, 0, half, half, rest);
    const fd_view m21 = fd_subview(m, half, 0, rest, half);
    const fd_view m22 = fd_subview(m, half, half, rest, rest);
    factor_unpivoted(m11);
    divide_by_factor(FD_LEFT, m11, m12);
    divide_by_factor(FD_RIGHT, m11, m21);
    fd_gemm(-1, FD_PLAIN, m21, FD_PLAIN, m12, 1, m22);
    factor_unpivoted(m22);
}

static double square_of(const double *entry)
{
    return entry[0] * entry[0] + entry[1] * entry[1];
}

/* A NaN reaches the last row and column, and is kept. */
static double measure_growth(factors f, bool pivoted)
{
    const int64_t size = f.m.rows;
    double *rows = f.work;
    double *over_weights = f.work + size;
    double largest_row = 0;
    double largest_column = 0;
    fd_zero(fd_packed_view(rows, size, 1, false));
    for (int64_t k = 0; k < size; k++) {
        const double *entries = fd_entry(f.m, 0, k);
        const double weight = pivoted ? 1 : sqrt(square_of(entries + 2 * k));
        over_weights[k] = 1 / weight;
        double column = 0;
#pragma omp simd reduction(+ : column)
        for (int64_t i = 0; i <= k; i++) {
            column += square_of(entries + 2 * i) * over_weights[i];
        }
        for (int64_t i = k + 1; i < size; i++) {
            rows[i] += square_of(entries + 2 * i) * weight;
        }
        largest_row = largest_row > rows[k] + weight ? largest_row : rows[k] + weight;
        largest_column = largest_column > column ? largest_column : column;
    }
    return sqrt(largest_row * largest_column);
}

static void measure(factors f, bool pivoted, fd_outcome *outcome)
{
    fd_determinant determinant = FD_DETERMINANT_INIT;
    for (int64_t k = 0; k < f.m.rows; k++) {
        const double *pivot = fd_entry(f.m, k, k);
        const double sign = pivoted && pivot[1] > 0 ? -1 : 1;
        fd_determinant_multiply(&determinant, sign * pivot[0], sign * pivot[1]);
    }
    *outcome = (fd_outcome){.growth = measure_growth(f, pivoted)};
    fd_determinant_logarithm(&determinant, outcome->log_determinant);
}

static void accumulate(double complex weight, fd_view inverse, fd_view sum)
{
    const int64_t size = sum.rows;
#pragma omp parallel for schedule(static, 1) if (is_large(sum))
    for (int64_t start = 0; start < size; start += TILE) {
        for (int64_t row = start; row < size; row += TILE) {
            for (int64_t j = start; j < start + TILE && j < size; j++) {
                for (int64_t i = row > j ? row : j; i < row + TILE && i < size; i++) {
                    fd_put(sum, i, j,
                           fd_get(sum, i, j) + weight * fd_get(inverse, i, j) +
                               conj(weight * fd_get(inverse, j, i)));
                }
            }
        }
    }
}

void fd_invert_system(const fd_batch_task *task, int index, fd_view sum, void *workspace)
{
    const fd_system *system = &task->systems[index];
    fd_outcome *outcome = &task->outcomes[index];
    const int size = (int)task->matrices.rows;
    const int stride = (int)stride_for(size);
    const int work_size = size * GETRI_COLUMNS;
    factors f = {.m = {workspace, size, size, stride, true}};
    f.work = fd_entry(f.m, 0, size);
    f.pivots = (int *)(f.work + 2 * (int64_t)work_size);

    form(fd_subview(task->matrices, 0, system->block * size, size, size), system, f.m);
    int info = 0;
    if (task->pivoted) {
        zgetrf_(&size, &size, f.m.data, &stride, f.pivots, &info);
    } else {
        factor_unpivoted(f.m);
        for (int k = 0; k < size; k++) {
            f.pivots[k] = k + 1;
        }
    }
    measure(f, task->pivoted, outcome);
    if (info == 0 && task->sums.data && outcome->growth <= task->growth_limit) {
        zgetri_(&size, f.m.data, &stride, f.pivots, f.work, &work_size, &info);
        for (int k = 0; k < size; k++) {
            outcome->trace[0] += fd_entry(f.m, k, k)[0];
            outcome->trace[1] += fd_entry(f.m, k, k)[1];
        }
        accumulate(fd_load(system->weight, true), f.m, sum);
    }
    outcome->growth = info == 0 ? outcome->growth : NAN;
}
