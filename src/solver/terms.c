#include "solver/terms.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/simd.h"

#define DOUBLES 2
#include "base/vectors/logarithm.h"

/* Of a longer set, such as Pade's, every second or third pole takes part. */
enum { MOST_FITTED_POLES = 128 };

/* Parts of a dot product, so that no addition waits for the last. */
enum { SUMS = 16 };

static int pole_stride(const fd_half_set *half)
{
    return half->count > MOST_FITTED_POLES
               ? (half->count + MOST_FITTED_POLES - 1) / MOST_FITTED_POLES
               : 1;
}

int fd_domain_points(const fd_half_set *half)
{
    return 24 + 12 * (half->count / pole_stride(half) + 1);
}

/* The fitted pole farthest from the origin. Each logarithm is taken relative to its one, so that
 * every term vanishes at infinity. */
static int farthest_pole(const fd_half_set *half)
{
    int farthest = 0;
    double most = 0;
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        const double size = fabs(creal(half->poles[i])) + cimag(half->poles[i]);
        farthest = size > most ? i : farthest;
        most = size > most ? size : most;
    }
    return farthest;
}

int fd_next_nearest_pole(const fd_half_set *half, int last)
{
    const double passed = last < 0 ? 0 : cabs(half->poles[last]);
    double least = INFINITY;
    int next = -1;
    for (int i = 0; i < half->count; i++) {
        const double distance = cabs(half->poles[i]);
        if (cimag(half->poles[i]) > 0 && distance < least &&
            (distance > passed || (distance == passed && i > last))) {
            least = distance;
            next = i;
        }
    }
    return next;
}

/* Uniform in asinh x, and denser at a finite end, as the extrema are. Near 0 it is uniform over
 * about the distance of the nearest pole. At 100 times the farthest, each term is as at infinity.
 */
fd_domain fd_domain_of(const fd_half_set *half)
{
    const double unit = half->set->smearing == FDGPU_SMEARING_FERMI ? 3 : 2;
    const double start = asinh(-half->set->y / unit);
    if (half->set->symmetric || half->count == 0) {
        return (fd_domain){unit, start, 0, true};
    }
    const double complex far = half->poles[farthest_pole(half)];
    const double end = asinh(100 * fmax(fabs(creal(far)) + cimag(far), 10));
    return (fd_domain){unit, start, end - start, false};
}

double fd_domain_point(fd_domain domain, double t)
{
    return domain.unit *
           sinh(domain.is_symmetric
                    ? domain.start * cos(M_PI * t)
                    : domain.start + sqrt(1 + t * t * domain.length * (domain.length + 2)) - 1);
}

static const double *list_terms(fd_terms *terms, const fd_moment *moments, bool are_errors)
{
    const fd_half_set *half = terms->half;
    const double reference = creal(moments[terms->farthest].logarithm);
    double *term = terms->scratch;
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        const fd_moment m = moments[i];
        const double size = fabs(creal(half->poles[i])) + cimag(half->poles[i]);
        *term++ = size * creal(m.inverse);
        if (cimag(half->poles[i]) > 0) {
            *term++ = size * (are_errors ? creal(m.inverse) : cimag(m.inverse));
        }
        if (terms->has_logarithms && cimag(half->poles[i]) > 0) {
            *term++ = are_errors ? creal(m.logarithm) : cimag(m.logarithm);
        }
        if (terms->has_logarithms && i != terms->farthest) {
            *term++ = creal(m.logarithm) + (are_errors ? reference : -reference);
        }
    }
    return terms->scratch;
}

const double *fd_terms_sums(fd_terms *terms, const fd_moment *moments)
{
    return list_terms(terms, moments, false);
}

const double *fd_terms_errors(fd_terms *terms, const fd_moment *errors)
{
    return list_terms(terms, errors, true);
}

/* Two poles at a time, since the logarithms are most of the cost of a fit. */
const double *fd_terms_at(fd_terms *terms, double x)
{
    const fd_half_set *half = terms->half;
    const int stride = pole_stride(half);
    fd_moment *room = (fd_moment *)(terms->scratch + terms->rows);
    for (int i = 0; i < half->count; i += DOUBLES * stride) {
        const int pair[] = {i, i + stride < half->count ? i + stride : i};
        const double complex first = half->poles[pair[0]];
        const double complex second = half->poles[pair[1]];
        const entries z = {{x - creal(first), x - creal(second)}, {-cimag(first), -cimag(second)}};
        const vector square = real_product(z, z, true);
        const entries inverse = {z.re / square, -z.im / square};
        const entries logarithm =
            terms->has_logarithms ? (entries){logarithm_of(square, (vector){0}) / 2, -angle_of(z)}
                                  : no_entries();
        for (int k = 0; k < DOUBLES; k++) {
            room[pair[k]] = (fd_moment){__builtin_complex(inverse.re[k], inverse.im[k]),
                                        __builtin_complex(logarithm.re[k], logarithm.im[k])};
        }
    }
    return list_terms(terms, room, false);
}

void fd_terms_release(fd_terms *terms)
{
    free(terms->grid);
    *terms = (fd_terms){0};
}

static double *column(const fd_terms *terms, int k)
{
    return terms->matrix + (int64_t)k * terms->rows;
}

/* Householder's reflector k, which the ridge's diagonal confines to the rows k to points + k. The
 * problem is too small to gain from the BLAS, whose faults would here go unchecked. */
FD_INLINE void reflect_some(const fd_terms *terms, int k, double *vectors, int count)
{
    const double *v = column(terms, k);
    for (double *values = vectors; values < vectors + (int64_t)count * terms->rows;
         values += terms->rows) {
        double sums[SUMS] = {values[k]};
        int i = k + 1;
        for (; i + SUMS <= terms->points + k; i += SUMS) {
#pragma omp simd
            for (int j = 0; j < SUMS; j++) {
                sums[j] += v[i + j] * values[i + j];
            }
        }
        double sum = 0;
        for (; i <= terms->points + k; i++) {
            sum += v[i] * values[i];
        }
#pragma omp simd reduction(+ : sum)
        for (int j = 0; j < SUMS; j++) {
            sum += sums[j];
        }
        sum *= terms->tau[k];
        values[k] -= sum;
#pragma omp simd
        for (i = k + 1; i <= terms->points + k; i++) {
            values[i] -= sum * v[i];
        }
    }
}

FD_WIDE static void reflect_wide(const fd_terms *terms, int k, double *vectors, int count)
{
    reflect_some(terms, k, vectors, count);
}

static void reflect(const fd_terms *terms, int k, double *vectors, int count)
{
    if (fd_has_wide_vectors()) {
        reflect_wide(terms, k, vectors, count);
    } else {
        reflect_some(terms, k, vectors, count);
    }
}

static void triangulate(fd_terms *terms)
{
    for (int k = 0; k < terms->terms; k++) {
        double *v = column(terms, k);
        double square = 0;
#pragma omp simd reduction(+ : square)
        for (int i = k; i <= terms->points + k; i++) {
            square += v[i] * v[i];
        }
        const double diagonal = -copysign(sqrt(square), v[k]);
        const double factor = 1 / (v[k] - diagonal);
        for (int i = k + 1; i <= terms->points + k; i++) {
            v[i] *= factor;
        }
        terms->tau[k] = (diagonal - v[k]) / diagonal;
        v[k] = diagonal;
        reflect(terms, k, column(terms, k + 1), terms->terms - k - 1);
    }
}

static fdgpu_status allocate(fdgpu_solver *solver, const fd_half_set *half, bool has_logarithms,
                             int vectors, fd_terms *terms)
{
    *terms = (fd_terms){half, has_logarithms, fd_domain_points(half), -has_logarithms,
                        .farthest = farthest_pole(half)};
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        terms->terms += (cimag(half->poles[i]) > 0 ? 2 : 1) * (has_logarithms ? 2 : 1);
    }
    terms->rows = terms->points + terms->terms;
    const int64_t rows = terms->rows;
    const int64_t moments = half->count * (int64_t)(sizeof(fd_moment) / sizeof(double));
    terms->grid = fd_allocate_zeroed(solver, rows * (2 * terms->terms + 4 + vectors) + moments,
                                     sizeof(double), "a fit of the poles");
    if (!terms->grid) {
        return FDGPU_ERROR_MEMORY;
    }
    terms->weights = terms->grid + rows;
    terms->tau = terms->weights + rows;
    terms->vectors = terms->tau + rows;
    terms->matrix = terms->vectors + rows * vectors;
    terms->samples = terms->matrix + rows * terms->terms;
    terms->scratch = terms->samples + rows * terms->terms;
    return FDGPU_OK;
}

fdgpu_status fd_terms_factor(fdgpu_solver *solver, const fd_half_set *half, fd_weighting weighting,
                             bool has_logarithms, int vectors, fd_terms *terms)
{
    FD_TRY(allocate(solver, half, has_logarithms, vectors, terms));
    const fd_domain domain = fd_domain_of(half);
    for (int p = 0; p < terms->points; p++) {
        const double x = fd_domain_point(domain, (double)p / (terms->points - 1));
        terms->grid[p] = x;
        terms->weights[p] = weighting.weight ? weighting.weight(x, weighting.data) : 1;
        const double *values = fd_terms_at(terms, x);
        memcpy(terms->samples + (int64_t)p * terms->terms, values,
               (size_t)terms->terms * sizeof *values);
        for (int k = 0; k < terms->terms; k++) {
            column(terms, k)[p] = terms->weights[p] * values[k];
        }
    }
    for (int k = 0; k < terms->terms; k++) {
        column(terms, k)[terms->points + k] = weighting.ridge;
    }
    triangulate(terms);
    return FDGPU_OK;
}

void fd_terms_fit(fd_terms *terms, double *values)
{
    for (int p = 0; p < terms->points; p++) {
        values[p] *= terms->weights[p];
    }

    for (int k = 0; k < terms->terms; k++) {
        reflect(terms, k, values, 1);
    }
    for (int k = terms->terms - 1; k >= 0; k--) {
        values[k] /= column(terms, k)[k];
        for (int i = 0; i < k; i++) {
            values[i] -= column(terms, k)[i] * values[k];
        }
    }
}

/* Q R^-T sums. Any function summed with these weights gives the sum of its least-squares fit. */
void fd_terms_weigh(fd_terms *terms, const fd_moment *moments, double *values)
{
    const double *sums = fd_terms_sums(terms, moments);
    memset(values, 0, (size_t)terms->rows * sizeof *values);
    for (int k = 0; k < terms->terms; k++) {
        double rest = sums[k];
        for (int i = 0; i < k; i++) {
            rest -= column(terms, k)[i] * values[i];
        }
        values[k] = rest / column(terms, k)[k];
    }
    for (int k = terms->terms - 1; k >= 0; k--) {
        reflect(terms, k, values, 1);
    }
    for (int p = 0; p < terms->points; p++) {
        values[p] *= terms->weights[p];
    }
}

double fd_rational_at(const fd_half_set *half, const double complex *residues, double x)
{
    double sum = 0;
    for (int i = 0; i < half->count; i++) {
        const double real = x - creal(half->poles[i]);
        const double imaginary = cimag(half->poles[i]);
        sum += 2 * (creal(residues[i]) * real - cimag(residues[i]) * imaginary) /
               (real * real + imaginary * imaginary);
    }
    return sum;
}

fdgpu_status fd_fit_residues(fdgpu_solver *solver, const fd_half_set *half, fd_weighting weighting,
                             double (*function)(double x, const void *data),
                             double complex *residues, double *error)
{
    fd_terms terms;
    FD_TRY(fd_terms_factor(solver, half, weighting, false, 1, &terms));
    for (int p = 0; p < terms.points; p++) {
        terms.vectors[p] = function(terms.grid[p], weighting.data);
    }
    fd_terms_fit(&terms, terms.vectors);
    const double *coefficient = terms.vectors;
    memset(residues, 0, (size_t)half->count * sizeof *residues);
    for (int i = 0; i < half->count; i += pole_stride(half)) {
        const double size = fabs(creal(half->poles[i])) + cimag(half->poles[i]);
        residues[i] = size / 2 * *coefficient++;
        residues[i] -= cimag(half->poles[i]) > 0 ? size / 2 * *coefficient++ * I : 0;
    }
    const int points = 2 * (terms.points - 1);
    fd_terms_release(&terms);
    *error = 0;
    const fd_domain domain = fd_domain_of(half);
    for (int p = 0; p <= points; p++) {
        const double x = fd_domain_point(domain, (double)p / points);
        const double miss = fabs(fd_rational_at(half, residues, x) - function(x, weighting.data));
        *error = fmax(*error, FD_SAMPLING_MARGIN * miss * weighting.weight(x, weighting.data));
    }
    return FDGPU_OK;
}
