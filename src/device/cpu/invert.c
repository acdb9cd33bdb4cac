/* One shifted system at a time: forms it, eliminates it, and adds its inverse to the sum. */
#include <math.h>

#include "base/dense.h"
#include "device/cpu/elimination.h"

/* A tile and its mirror image stay in the first-level cache. */
enum { TILE = 32 };

/* Columns a multiple of 512 bytes apart would crowd a few sets of the cache. */
static int64_t stride_for(int64_t size)
{
    return size % 32 == 0 ? size + 4 : size;
}

int64_t fd_invert_bytes(int64_t size)
{
    return stride_for(size) * (size + (int64_t)3 * FD_WIDEST_PANEL) *
               (int64_t)sizeof(double complex) +
           size * (int64_t)(2 * sizeof(double) + sizeof(int));
}

static fd_elimination lay_out(const fd_batch_task *task, void *workspace)
{
    const int64_t size = task->matrices.rows;
    fd_elimination e = {.m = {workspace, size, size, stride_for(size), true},
                        .is_symmetric = !task->matrices.is_complex && !task->pivoted,
                        .inverts = task->sums.data != NULL,
                        .determinant = FD_DETERMINANT_INIT};
    e.work = fd_entry(e.m, 0, size);
    e.row_sums = fd_entry(e.m, 0, size + (int64_t)3 * FD_WIDEST_PANEL);
    e.column_sums = e.row_sums + size;
    e.pivots = (int *)(e.column_sums + size);
    for (int64_t i = 0; i < size; i++) {
        e.row_sums[i] = e.column_sums[i] = 0;
    }
    return e;
}

static bool is_large(fd_view a)
{
    return a.rows * a.columns >= FD_THREADED_PASS;
}

static void form(fd_view a, const fd_system *system, const fd_elimination *e)
{
    const fd_view m = e->m;
    const double scale = system->scale;
#pragma omp parallel for schedule(static, TILE) if (is_large(m))
    for (int64_t j = 0; j < m.columns; j++) {
        for (int64_t i = e->is_symmetric ? j : 0; i < m.rows; i++) {
            fd_put(m, i, j, scale * fd_get(a, i, j));
        }
        fd_put(m, j, j, fd_get(m, j, j) - fd_load(system->shift, true));
    }
}

/* A NaN reaches the last sum, and is kept. */
static double largest(const double *sums, int64_t count)
{
    double most = 0;
    for (int64_t i = 0; i < count; i++) {
        most = most > sums[i] ? most : sums[i];
    }
    return most;
}

static void accumulate(double complex weight, const fd_elimination *e, fd_view sum)
{
    const int64_t size = sum.rows;
    const fd_view m = e->m;
#pragma omp parallel for schedule(static, 1) if (is_large(sum))
    for (int64_t start = 0; start < size; start += TILE) {
        for (int64_t row = start; row < size; row += TILE) {
            for (int64_t j = start; j < start + TILE && j < size; j++) {
                for (int64_t i = row > j ? row : j; i < row + TILE && i < size; i++) {
                    const double complex lower = weight * fd_get(m, i, j);
                    const double complex upper = e->is_symmetric ? lower : weight * fd_get(m, j, i);
                    fd_put(sum, i, j, fd_get(sum, i, j) + lower + conj(upper));
                }
            }
        }
    }
}

void fd_invert_system(const fd_batch_task *task, int index, fd_view sum, void *workspace)
{
    const fd_system *system = &task->systems[index];
    fd_outcome *outcome = &task->outcomes[index];
    const int64_t size = task->matrices.rows;
    fd_elimination e = lay_out(task, workspace);
    form(fd_subview(task->matrices, 0, system->block * size, size, size), system, &e);
    bool is_regular = true;
    if (task->pivoted) {
        is_regular = fd_eliminate_pivoted(&e);
    } else {
        fd_eliminate_unpivoted(&e);
    }
    const double growth = sqrt(largest(e.row_sums, size) * largest(e.column_sums, size));
    *outcome = (fd_outcome){.growth = is_regular ? growth : NAN};
    fd_determinant_logarithm(&e.determinant, outcome->log_determinant);
    if (e.inverts && outcome->growth <= task->growth_limit) {
        const double sign = task->pivoted ? 1 : -1;
        for (int64_t k = 0; k < size; k++) {
            outcome->trace[0] += sign * fd_entry(e.m, k, k)[0];
            outcome->trace[1] += sign * fd_entry(e.m, k, k)[1];
        }
        accumulate(sign * fd_load(system->weight, true), &e, sum);
    }
}
