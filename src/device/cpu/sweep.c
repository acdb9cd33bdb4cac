/* Small systems are bound by latency, so four share each vector instruction, one to a lane.
 *
 * They are inverted in place by the sweep operator. Sweeping k, with the pivot d = m_kk, clears row
 * and column k and subtracts c r^T: c is the column and r the row over d, with c_k = -1 and
 * r_k = -1/d. Sweeping every k leaves -M^-1, and meets the pivots of an unpivoted LU on the way.
 * A real A makes M symmetric, which sweeps preserve: then only the lower triangle is kept.
 */
#include <math.h>
#include <string.h>

#include "base/dense.h"
#include "base/simd.h"
#include "device/cpu/systems.h"

/* Sweeps applied in one pass over the matrix: their rows fill half of the vector registers. */
enum { DEPTH = 4 };

typedef double reals __attribute__((vector_size(FD_SWEEP_LANES * sizeof(double))));

typedef struct {
    reals re;
    reals im;
} number;

/* Entry i of the c and r of the sweeps that are yet to be applied. */
typedef struct {
    number at[DEPTH];
} pending;

typedef struct {
    reals row;
    reals column;
} growth_sums;

typedef struct {
    int64_t size;
    int64_t stride;
    bool is_symmetric;
    bool inverts; /* else only the part beyond the pivot is updated */
    number *matrix;
    pending *columns;
    pending *rows;
    growth_sums *growth;
    fd_determinant determinants[FD_SWEEP_LANES];
} sweeper;

/* Odd, so that a row does not fall into one set of the cache. */
static int64_t stride_for(int64_t size)
{
    return size | 1;
}

int64_t fd_sweep_bytes(int64_t size)
{
    return size * (stride_for(size) * (int64_t)sizeof(number) + 2 * (int64_t)sizeof(pending) +
                   (int64_t)sizeof(growth_sums));
}

FD_INLINE void subtract_product(number *sum, const number *a, const number *b)
{
    sum->re = sum->re - a->re * b->re + a->im * b->im;
    sum->im = sum->im - a->re * b->im - a->im * b->re;
}

FD_INLINE number *entry(const sweeper *s, int64_t row, int64_t column)
{
    return &s->matrix[row + column * s->stride];
}

FD_INLINE void form(sweeper *s, fd_view matrices, const fd_system *const *systems)
{
    const double *a[FD_SWEEP_LANES];
    reals scale;
    number shift;
    for (int lane = 0; lane < FD_SWEEP_LANES; lane++) {
        a[lane] = fd_entry(matrices, 0, systems[lane]->block * s->size);
        scale[lane] = systems[lane]->scale;
        shift.re[lane] = systems[lane]->shift[0];
        shift.im[lane] = systems[lane]->shift[1];
        s->determinants[lane] = FD_DETERMINANT_INIT;
    }
    for (int64_t j = 0; j < s->size; j++) {
        for (int64_t i = j; i < s->size && s->is_symmetric; i++) {
            const int64_t k = i + j * s->size;
            *entry(s, i, j) = (number){scale * (reals){a[0][k], a[1][k], a[2][k], a[3][k]}, {0}};
        }
        for (int64_t i = 0; i < s->size && !s->is_symmetric; i++) {
            const int64_t k = 2 * (i + j * s->size);
            entry(s, i, j)->re = scale * (reals){a[0][k], a[1][k], a[2][k], a[3][k]};
            entry(s, i, j)->im =
                scale * (reals){a[0][k + 1], a[1][k + 1], a[2][k + 1], a[3][k + 1]};
        }
        entry(s, j, j)->re -= shift.re;
        entry(s, j, j)->im -= shift.im;
        s->growth[j] = (growth_sums){{0}, {0}};
    }
}

/* Brings row and column k up to date as pending sweep t, and clears them in the matrix. */
FD_INLINE void take_cross(sweeper *s, int64_t k, int t)
{
    const pending column_k = s->columns[k];
    const pending row_k = s->rows[k];
    for (int64_t i = s->inverts ? 0 : k; i < s->size; i++) {
        number *in_column = s->is_symmetric && i < k ? entry(s, k, i) : entry(s, i, k);
        number c = *in_column;
        for (int earlier = 0; earlier < t; earlier++) {
            subtract_product(&c, &s->columns[i].at[earlier], &row_k.at[earlier]);
        }
        number r = c;
        if (!s->is_symmetric) {
            r = *entry(s, k, i);
            for (int earlier = 0; earlier < t; earlier++) {
                subtract_product(&r, &column_k.at[earlier], &s->rows[i].at[earlier]);
            }
            *entry(s, k, i) = (number){{0}, {0}};
        }
        *in_column = (number){{0}, {0}};
        s->columns[i].at[t] = c;
        s->rows[i].at[t] = r;
    }
}

/* Records the pivot and the growth, and completes c and r. */
FD_INLINE void divide_by_pivot(sweeper *s, int64_t k, int t)
{
    const number pivot = s->columns[k].at[t];
    const reals over_square = 1 / (pivot.re * pivot.re + pivot.im * pivot.im);
    const number inverse = {pivot.re * over_square, -pivot.im * over_square};
    reals over_size;
    for (int lane = 0; lane < FD_SWEEP_LANES; lane++) {
        over_size[lane] = sqrt(over_square[lane]);
    }
    for (int64_t i = s->inverts ? 0 : k; i < s->size; i++) {
        const number c = s->columns[i].at[t];
        const number r = s->rows[i].at[t];
        if (i >= k) {
            s->growth[i].row += (c.re * c.re + c.im * c.im) * over_size;
            s->growth[i].column += (r.re * r.re + r.im * r.im) * over_size;
        }
        s->rows[i].at[t].re = r.re * inverse.re - r.im * inverse.im;
        s->rows[i].at[t].im = r.re * inverse.im + r.im * inverse.re;
    }
    for (int earlier = 0; earlier < t; earlier++) {
        s->columns[k].at[earlier] = s->rows[k].at[earlier] = (number){{0}, {0}};
    }
    s->columns[k].at[t] = (number){(reals){0} - 1, {0}};
    s->rows[k].at[t] = (number){-inverse.re, -inverse.im};
    for (int lane = 0; lane < FD_SWEEP_LANES; lane++) {
        fd_determinant_multiply(&s->determinants[lane], pivot.re[lane], pivot.im[lane]);
    }
}

/* Applies `depth` pending sweeps to the rows and columns from `first` on. */
FD_INLINE void apply_pending(sweeper *s, int64_t first, int depth)
{
    const int64_t size = s->size;
    const pending *columns = s->columns;
    for (int64_t j = first; j < size; j++) {
        const pending r = s->rows[j];
        number *target = entry(s, 0, j);
        for (int64_t i = s->is_symmetric ? j : first; i < size; i++) {
            const number *c = columns[i].at;
            /* Four chains of additions hide their latency, where two would not. */
            number by_re = {target[i].re - c[0].re * r.at[0].re,
                            target[i].im - c[0].re * r.at[0].im};
            number by_im = {c[0].im * r.at[0].im, c[0].im * r.at[0].re};
#pragma GCC unroll 4
            for (int t = 1; t < depth; t++) {
                by_re.re -= c[t].re * r.at[t].re;
                by_re.im -= c[t].re * r.at[t].im;
                by_im.re += c[t].im * r.at[t].im;
                by_im.im += c[t].im * r.at[t].re;
            }
            target[i].re = by_re.re + by_im.re;
            target[i].im = by_re.im - by_im.im;
        }
    }
}

FD_INLINE void sweep_all(sweeper *s)
{
    for (int64_t start = 0; start < s->size; start += DEPTH) {
        const int depth = s->size - start < DEPTH ? (int)(s->size - start) : DEPTH;
        for (int t = 0; t < depth; t++) {
            take_cross(s, start + t, t);
            divide_by_pivot(s, start + t, t);
        }
        const int64_t first = s->inverts ? 0 : start + depth;
        if (depth == DEPTH) { /* a constant depth unrolls */
            apply_pending(s, first, DEPTH);
        } else {
            apply_pending(s, first, depth);
        }
    }
}

FD_INLINE void report(const sweeper *s, int lane, fd_outcome *outcome)
{
    double row = 0;
    double column = 0;
    *outcome = (fd_outcome){.growth = 0};
    for (int64_t i = 0; i < s->size; i++) { /* a NaN reaches the last sums, and is kept */
        row = row > s->growth[i].row[lane] ? row : s->growth[i].row[lane];
        column = column > s->growth[i].column[lane] ? column : s->growth[i].column[lane];
        outcome->trace[0] -= entry(s, i, i)->re[lane];
        outcome->trace[1] -= entry(s, i, i)->im[lane];
    }
    outcome->growth = sqrt(row * column);
    fd_determinant_report(&s->determinants[lane], outcome);
}

/* Keeps what may not be finite out of the sums of the other lanes. */
static void clear_lane(const sweeper *s, int lane)
{
    for (int64_t k = 0; k < s->size * s->stride; k++) {
        s->matrix[k].re[lane] = s->matrix[k].im[lane] = 0;
    }
}

FD_INLINE void accumulate(const sweeper *s, const number *weight, fd_view sum)
{
    for (int64_t j = 0; j < s->size; j++) {
        for (int64_t i = j; i < s->size; i++) {
            const number *lower = entry(s, i, j);
            const number *upper = s->is_symmetric ? lower : entry(s, j, i);
            double *target = fd_entry(sum, i, j);
            const reals x =
                weight->re * (lower->re + upper->re) - weight->im * (lower->im + upper->im);
            target[0] -= (x[0] + x[2]) + (x[1] + x[3]);
            if (!s->is_symmetric) {
                const reals y =
                    weight->re * (lower->im - upper->im) + weight->im * (lower->re - upper->re);
                target[1] -= (y[0] + y[2]) + (y[1] + y[3]);
            }
        }
    }
}

FD_INLINE void solve(const fd_batch_task *task, int first, int count, const fd_view *sums,
                     void *workspace, bool is_symmetric)
{
    const int64_t size = task->matrices.rows;
    sweeper s = {.size = size,
                 .stride = stride_for(size),
                 .is_symmetric = is_symmetric,
                 .inverts = task->sums.data != NULL,
                 .matrix = workspace};
    s.columns = (pending *)(s.matrix + size * s.stride);
    s.rows = s.columns + size;
    s.growth = (growth_sums *)(s.rows + size);
    const fd_system *systems[FD_SWEEP_LANES];
    for (int lane = 0; lane < FD_SWEEP_LANES; lane++) { /* spare lanes repeat the first system */
        systems[lane] = &task->systems[first + (lane < count ? lane : 0)];
    }
    form(&s, task->matrices, systems);
    sweep_all(&s);
    for (int lane = 0; lane < FD_SWEEP_LANES; lane++) {
        fd_outcome *outcome = &task->outcomes[first + (lane < count ? lane : 0)];
        if (lane < count) {
            report(&s, lane, outcome);
        }
        if (!(outcome->growth <= task->growth_limit)) {
            clear_lane(&s, lane);
        }
    }
    number weight = {{0}, {0}};
    for (int lane = 0; lane < count && s.inverts; lane++) {
        weight.re[lane] = systems[lane]->weight[0];
        weight.im[lane] = systems[lane]->weight[1];
        if (lane + 1 == count || systems[lane + 1]->block != systems[lane]->block) {
            accumulate(&s, &weight, sums[lane]);
            weight = (number){{0}, {0}};
        }
    }
}

FD_WIDE static void solve_wide(const fd_batch_task *task, int first, int count, const fd_view *sums,
                               void *workspace)
{
    if (task->matrices.is_complex) {
        solve(task, first, count, sums, workspace, false);
    } else {
        solve(task, first, count, sums, workspace, true);
    }
}

void fd_sweep_systems(const fd_batch_task *task, int first, int count, const fd_view *sums,
                      void *workspace)
{
    if (fd_has_wide_vectors()) {
        solve_wide(task, first, count, sums, workspace);
    } else {
        solve(task, first, count, sums, workspace, !task->matrices.is_complex);
    }
}
