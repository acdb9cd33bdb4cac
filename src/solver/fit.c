#include "solver/fit.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "solver/levels.h"

void dgeqr2_(const int *m, const int *n, double *a, const int *lda, double *tau, double *work,
             int *info);
void dorm2r_(const char *side, const char *op, const int *m, const int *n, const int *k, double *a,
             const int *lda, const double *tau, double *c, const int *ldc, double *work, int *info,
             size_t, size_t);
void dtrsv_(const char *triangle, const char *op, const char *diagonal, const int *n,
            const double *a, const int *lda, double *x, const int *step, size_t, size_t, size_t);

/* Of a longer set, such as Pade's, every second or third pole takes part. */
enum { MOST_FITTED_POLES = 128 };

/* Each ridge keeps the coefficients small enough that rounding in the sums does not show. */
static const double entropy_ridge = 1e-13;
static const double model_ridge = 1e-10;

/* A largest error is sampled at least six times in each lobe, which finds it to 4%. */
static const double sampling_margin = 1.5;

static int pole_stride(const fd_half_set *half)
{
    return (half->count + MOST_FITTED_POLES - 1) / MOST_FITTED_POLES;
}

static int point_count(const fd_half_set *half)
{
    return 24 + 12 * (half->count / pole_stride(half) + 1);
}

/* The fitted pole farthest from the origin. Each logarithm is taken relative to its one, so that
 * every term vanishes at infinity. */
static int farthest_pole(const fd_half_set *half)
{
    int farthest = 0;
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        farthest = cabs(half->poles[i]) > cabs(half->poles[farthest]) ? i : farthest;
    }
    return farthest;
}

/* The domain for t from 0 to 1: uniform in asinh x, and denser at a finite end, as extrema are. */
typedef struct {
    double start;
    double length;
    bool symmetric;
} domain;

static domain domain_of(const fd_half_set *half)
{
    const double start = asinh(-half->set->y / 3);
    const double end = asinh(100 * fmax(cabs(half->poles[farthest_pole(half)]), 10));
    return (domain){start, end - start, half->set->symmetric};
}

static double point_at(domain range, double t)
{
    if (range.symmetric) {
        return 3 * sinh(range.start * cos(M_PI * t));
    }
    return 3 * sinh(range.start + sqrt(1 + t * t * range.length * (range.length + 2)) - 1);
}

double fd_residual_reach(const fd_half_set *half)
{
    const domain range = domain_of(half);
    const int points = 2 * point_count(half);
    double reach = 0;
    for (int p = 0; p <= points; p++) {
        const double x = point_at(range, (double)p / points);
        double residual = half->set->gap > 0 ? x < 0 : fd_occupation(x);
        for (int i = 0; i < half->count; i++) {
            const double complex d = x - half->poles[i];
            residual -= 2 * creal(half->residues[i] * conj(d)) / creal(d * conj(d));
        }
        reach = fabs(x) >= half->set->gap ? fmax(reach, fabs(x * residual)) : reach;
    }
    return sampling_margin * reach;
}

/* Writes the terms, `stride` apart, from the moments of some levels, and returns their number. */
static int list_terms(const fd_half_set *half, int farthest, const fd_moment *moments,
                      bool of_rounding, double *terms, int64_t stride)
{
    int64_t k = 0;
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        const fd_moment m = moments[i];
        const double size = fabs(creal(half->poles[i])) + cimag(half->poles[i]);
        terms[stride * k++] = size * (of_rounding ? m.inverse_rounding : creal(m.inverse));
        if (cimag(half->poles[i]) > 0) {
            terms[stride * k++] = size * (of_rounding ? m.inverse_rounding : cimag(m.inverse));
            terms[stride * k++] = of_rounding ? m.logarithm_rounding : cimag(m.logarithm);
        }
        if (i != farthest) {
            terms[stride * k++] = of_rounding
                                      ? m.logarithm_rounding + moments[farthest].logarithm_rounding
                                      : creal(m.logarithm - moments[farthest].logarithm);
        }
    }
    return (int)k;
}

static int terms_at(const fd_half_set *half, int farthest, double x, fd_moment *room, double *terms,
                    int64_t stride)
{
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        const double real = x - creal(half->poles[i]);
        const double imaginary = -cimag(half->poles[i]);
        const double square = real * real + imaginary * imaginary;
        room[i].inverse = real / square - imaginary / square * I;
        room[i].logarithm = log(square) / 2 + atan2(imaginary, real) * I;
    }
    return list_terms(half, farthest, room, false, terms, stride);
}

static double dot(const double *a, const double *b, int count)
{
    double sum = 0;
    for (int k = 0; k < count; k++) {
        sum += a[k] * b[k];
    }
    return sum;
}

void fd_fit_release(fd_fit *fit)
{
    free(fit->grid);
    *fit = (fd_fit){0};
}

static int row_count(const fd_fit *fit)
{
    return fit->points + fit->terms;
}

/* The moments of one level, in the scratch space behind room for the terms. */
static fd_moment *moment_room(const fd_fit *fit)
{
    return (fd_moment *)(fit->scratch + fit->terms);
}

static fdgpu_status allocate_fit(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit)
{
    fit->points = point_count(half);
    fit->terms = -1;
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        fit->terms += cimag(half->poles[i]) > 0 ? 4 : 2;
    }
    const int64_t rows = row_count(fit);
    const int64_t moments = half->count * (int64_t)(sizeof(fd_moment) / sizeof(double));
    fit->grid = fd_allocate_zeroed(solver, rows * (fit->terms + 5) + moments, sizeof(double),
                                   "a fit of the poles");
    if (!fit->grid) {
        return FDGPU_ERROR_MEMORY;
    }
    fit->weights = fit->grid + rows;
    fit->tau = fit->weights + rows;
    fit->vector = fit->tau + rows;
    fit->matrix = fit->vector + rows;
    fit->scratch = fit->matrix + rows * fit->terms;
    return FDGPU_OK;
}

/* With `by_energy` the points are weighted as if levels were spread evenly in x, up to y. */
static void factor_terms(const fd_half_set *half, double ridge, bool by_energy, fd_fit *fit)
{
    const domain range = domain_of(half);
    const int rows = row_count(fit);
    const int farthest = farthest_pole(half);
    for (int p = 0; p < fit->points; p++) {
        const double x = point_at(range, (double)p / (fit->points - 1));
        fit->grid[p] = x;
        fit->weights[p] = by_energy ? sqrt(1 + fmin(fabs(x), fmin(half->set->y, 1e4)) / 3) : 1;
        terms_at(half, farthest, x, moment_room(fit), fit->matrix + p, rows);
    }
    for (int64_t k = 0; k < fit->terms; k++) {
        for (int p = 0; p < fit->points; p++) {
            fit->matrix[p + k * rows] *= fit->weights[p];
        }
        fit->matrix[fit->points + k + k * rows] = ridge;
    }
    const int threads = omp_get_max_threads();
    int info = 0;
    omp_set_num_threads(1); /* too small to share, and all ranks must get the same bits */
    dgeqr2_(&rows, &fit->terms, fit->matrix, &rows, fit->tau, fit->scratch, &info);
    omp_set_num_threads(threads);
}

static void apply_q(fd_fit *fit, const char *op)
{
    const int rows = row_count(fit);
    int info = 0;
    dorm2r_("L", op, &rows, &(int){1}, &fit->terms, fit->matrix, &rows, fit->tau, fit->vector,
            &rows, fit->scratch, &info, 1, 1);
}

static void divide_by_r(fd_fit *fit, const char *op)
{
    dtrsv_("U", op, "N", &fit->terms, fit->matrix, &(int){row_count(fit)}, fit->vector, &(int){1},
           1, 1, 1);
}

fdgpu_status fd_fit_entropy(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit)
{
    FD_TRY(allocate_fit(solver, half, fit));
    factor_terms(half, entropy_ridge, false, fit);
    for (int p = 0; p < fit->points; p++) {
        fit->vector[p] = fd_level_entropy(fit->grid[p]);
    }
    apply_q(fit, "T");
    divide_by_r(fit, "N");

    const domain range = domain_of(half);
    const int farthest = farthest_pole(half);
    const int points = 2 * (fit->points - 1);
    for (int p = 0; p <= points; p++) {
        const double x = point_at(range, (double)p / points);
        terms_at(half, farthest, x, moment_room(fit), fit->scratch, 1);
        const double miss = dot(fit->scratch, fit->vector, fit->terms) - fd_level_entropy(x);
        fit->error = fmax(fit->error, sampling_margin * fabs(miss));
    }
    return FDGPU_OK;
}

double fd_fitted_entropy(const fd_half_set *half, fd_fit *fit, const fd_moment *moments,
                         double *rounding)
{
    const int farthest = farthest_pole(half);
    list_terms(half, farthest, moments, true, fit->scratch, 1);
    *rounding = 0;
    for (int k = 0; k < fit->terms; k++) {
        *rounding += fabs(fit->vector[k]) * fit->scratch[k];
    }
    list_terms(half, farthest, moments, false, fit->scratch, 1);
    return dot(fit->scratch, fit->vector, fit->terms);
}

fdgpu_status fd_fit_model(fdgpu_solver *solver, const fd_half_set *half, fd_fit *fit)
{
    FD_TRY(allocate_fit(solver, half, fit));
    factor_terms(half, model_ridge, true, fit);
    for (int p = 0; p < fit->points; p++) {
        fit->grid[p] = fd_occupation(fit->grid[p]);
    }
    return FDGPU_OK;
}

/* The weights of least norm, Q R^-T moments. They give every function's least-squares fit. */
void fd_weigh_model(const fd_half_set *half, fd_fit *fit, const fd_moment *moments)
{
    memset(fit->vector, 0, (size_t)row_count(fit) * sizeof *fit->vector);
    list_terms(half, farthest_pole(half), moments, false, fit->vector, 1);
    divide_by_r(fit, "T");
    apply_q(fit, "N");
}

/* f(x - d) - f(x) = f (1 - f) (e^d - 1)/(1 + f (e^d - 1)), and the grid holds f. */
double fd_model_change(const fd_fit *fit, double step)
{
    const double growth = expm1(step);
    double change = 0;
    for (int p = 0; p < fit->points; p++) {
        const double f = fit->grid[p];
        change += fit->vector[p] * fit->weights[p] * f * (1 - f) * growth / (1 + f * growth);
    }
    return change;
}
