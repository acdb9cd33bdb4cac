/* One shifted system at a time: forms it, eliminates it, and adds its inverse to the sum. */
#include <math.h>

#include "base/dense.h"
#include "device/cpu/elimination.h"
#include "kernels/probe.h"

/* A tile and its mirror image stay in the first-level cache. */
enum { TILE = 32 };

/* The workspace has these columns after the matrix and the panels: the probe, s and t. */
enum { VECTORS = 3, SPARE_COLUMNS = 3 * FD_WIDEST_PANEL + VECTORS };

/* A smaller system takes under 0.1 s. */
enum { SMALLEST_POLLED = 768 };

/* Columns a multiple of 512 bytes apart would crowd a few sets of the cache. */
static int64_t stride_for(int64_t size)
{
    return size % 32 == 0 ? size + 4 : size;
}

int64_t fd_invert_bytes(int64_t size)
{
    return stride_for(size) * (size + SPARE_COLUMNS) * (int64_t)sizeof(double complex) +
           size * (int64_t)(2 * sizeof(double) + sizeof(int));
}

static fd_elimination lay_out(const fd_batch_task *task, void *workspace)
{
    const int64_t size = task->matrices.rows;
    fd_elimination e = {.m = {workspace, size, size, stride_for(size), true},
                        .is_symmetric = !task->matrices.is_complex && !task->pivoted,
                        .inverts = task->sums.data != NULL,
                        .pivoted = task->pivoted,
                        .determinant = FD_DETERMINANT_INIT};
    e.work = fd_entry(e.m, 0, size);
    e.row_sums = fd_entry(e.m, 0, size + SPARE_COLUMNS);
    double complex *probe = (double complex *)fd_entry(e.m, 0, size + SPARE_COLUMNS - VECTORS);
    e.probe = probe;
    e.column_sums = e.row_sums + size;
    e.pivots = (int *)(e.column_sums + size);
    for (int64_t i = 0; i < size; i++) {
        e.row_sums[i] = e.column_sums[i] = 0;
        const fd_number x = fd_probe_entry(i, task->matrices.is_complex);
        probe[i] = x.re + x.im * I;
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

/* s M t, with s the conjugate of `left` if `conjugates` */
static double complex system_form(fd_view a, const fd_system *system, const double complex *left,
                                  bool conjugates, const double complex *t)
{
    const double *s = (const double *)left;
    const double sign = conjugates ? -1 : 1;
    const int64_t width = fd_width(a.is_complex);
    double complex total = 0;
    for (int64_t j = 0; j < a.columns; j++) {
        const double *column = fd_entry(a, 0, j);
        double re = 0;
        double im = 0;
#pragma omp simd reduction(+ : re, im)
        for (int64_t i = 0; i < a.rows; i++) {
            const double imaginary = a.is_complex ? column[2 * i + 1] : 0;
            re += s[2 * i] * column[width * i] - sign * s[2 * i + 1] * imaginary;
            im += s[2 * i] * imaginary + sign * s[2 * i + 1] * column[width * i];
        }
        const double complex own = conjugates ? conj(left[j]) : left[j];
        total += (system->scale * (re + im * I) - fd_load(system->shift, true) * own) * t[j];
    }
    return total;
}

/* Sets s and t from m = -G, and returns |G|_F^2. */
static double apply_inverse(const fd_elimination *e, double complex *s, double complex *t)
{
    const int64_t size = e->m.rows;
    const double *x = (const double *)e->probe;
    double *y = (double *)t;
    double square = 0;
    fd_zero(fd_packed_view(y, size, 1, true));
    for (int64_t j = 0; j < size; j++) {
        const double *g = fd_entry(e->m, 0, j);
        const double complex factor = e->probe[j];
        double re = 0;
        double im = 0;
#pragma omp simd reduction(+ : re, im, square)
        for (int64_t i = e->is_symmetric ? 2 * j : 0; i < 2 * size; i += 2) {
            y[i] -= g[i] * creal(factor) - g[i + 1] * cimag(factor);
            y[i + 1] -= g[i] * cimag(factor) + g[i + 1] * creal(factor);
            re -= x[i] * g[i] + x[i + 1] * g[i + 1];
            im -= x[i] * g[i + 1] - x[i + 1] * g[i];
            square += g[i] * g[i] + g[i + 1] * g[i + 1];
        }
        s[j] = re + im * I;
        if (e->is_symmetric) { /* the probe is real, and both sums have the diagonal */
            s[j] = t[j] = s[j] + t[j] + fd_get(e->m, j, j) * factor;
        }
    }
    return e->is_symmetric ? 2 * square : square;
}

static double defect(fd_view a, const fd_system *system, const fd_elimination *e)
{
    const int64_t size = a.rows;
    if (!e->inverts) {
        return cabs(system_form(a, system, e->probe, true, e->probe) - e->form) / (double)size;
    }
    double complex *s = (double complex *)fd_entry(e->m, 0, size + SPARE_COLUMNS - 2);
    double complex *t = s + e->m.stride;
    const double square = apply_inverse(e, s, t);
    double complex residual = system_form(a, system, s, false, t);
    for (int64_t i = 0; i < size; i++) {
        residual -= conj(e->probe[i]) * t[i];
    }
    return cabs(residual) / square;
}

fdgpu_status fd_invert_system(const fd_batch_task *task, int index, fd_view sum, void *workspace)
{
    const fd_system *system = &task->systems[index];
    fd_outcome *outcome = &task->outcomes[index];
    const int64_t size = task->matrices.rows;
    const fd_view a = fd_subview(task->matrices, 0, system->block * size, size, size);
    fd_elimination e = lay_out(task, workspace);
    form(a, system, &e);
    for (int64_t start = 0; start < size; start = fd_eliminate_panel(&e, start)) {
        if (task->solver && size >= SMALLEST_POLLED) {
            FD_TRY(fd_progress(task->solver, "shifted systems", task->progress));
        }
    }
    *outcome =
        (fd_outcome){.growth = sqrt(largest(e.row_sums, size) * largest(e.column_sums, size)),
                     .defect = defect(a, system, &e)};
    fd_determinant_report(&e.determinant, outcome);
    if (e.inverts && outcome->growth <= task->growth_limit) {
        for (int64_t k = 0; k < size; k++) {
            outcome->trace[0] -= fd_entry(e.m, k, k)[0];
            outcome->trace[1] -= fd_entry(e.m, k, k)[1];
        }
        accumulate(-fd_load(system->weight, true), &e, sum);
    }
    return FDGPU_OK;
}
