/* The growth and the cancellation must cover the errors of an inverse, of its trace and of a count
 * of levels, and not by too much. The reference is elimination in long double. An argument gives
 * the number of rounds. */
#include <float.h>
#include <omp.h>

#include "engines/engine.h"
#include "graphs.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

typedef long double complex precise;

typedef struct {
    square h;
    square s;
    fd_engine *engine;
    fd_loaded loaded;
    fdgpu_matrix *density;
    double *levels;
    double condition;
} trial;

static precise entry_of(square h, square s, double complex shift, int i, int j)
{
    return AT(h, i, j) - (precise)shift * (s.at ? AT(s, i, j) : i == j);
}

/* Gauss-Jordan elimination with pivoting, on [A I] by rows. Returns the right half. */
static square precise_inverse(square h, square s, double complex shift)
{
    const int size = h.size;
    const int64_t length = 2 * (int64_t)size;
    precise *all = test_array(size * length, sizeof *all);
    precise **rows = test_array(size, sizeof *rows);
    for (int i = 0; i < size; i++) {
        rows[i] = all + i * length;
        rows[i][size + i] = 1;
        for (int j = 0; j < size; j++) {
            rows[i][j] = entry_of(h, s, shift, i, j);
        }
    }
    for (int k = 0; k < size; k++) {
        for (int i = k + 1; i < size; i++) {
            precise *row = rows[i];
            if (cabs((double complex)row[k]) > cabs((double complex)rows[k][k])) {
                rows[i] = rows[k];
                rows[k] = row;
            }
        }
        for (int i = 0; i < size; i++) {
            const precise multiple = i == k ? 0 : rows[i][k] / rows[k][k];
            for (int j = k + 1; multiple != 0 && j < length; j++) {
                rows[i][j] -= multiple * rows[k][j];
            }
        }
    }
    const square inverse = zero_square(size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            AT(inverse, i, j) = (double complex)(rows[i][size + j] / rows[i][i]);
        }
    }
    free(rows);
    free(all);
    return inverse;
}

static double roundoff(const trial *t)
{
    return DBL_EPSILON * (8 + 2 * log2(t->h.size));
}

/* How far rounding may move a level, with nothing for the rounding of H but the growth. */
static double blur(const trial *t, double complex shift, fd_resolvent result)
{
    return roundoff(t) * (result.growth + cabs(shift) * t->condition);
}

/* The error of G + G^H on the pattern, or of tr(SG), over its bound. */
static double inverse_error(const trial *t, double complex shift)
{
    const int size = t->h.size;
    const fd_pole_sum sum = {1, &shift, &(double complex){1}};
    fd_resolvent result;
    CHECK_OK(t->engine->solver, t->engine->ops->evaluate(t->engine, &sum, &result));
    CHECK_OK(t->engine->solver, t->engine->ops->collect(t->engine, &sum, &(double){0}));

    const square g = precise_inverse(t->h, t->s, shift);
    precise trace = 0;
    double nearest = 0;
    double squares = 0;
    for (int j = 0; j < size; j++) {
        nearest = fmax(nearest, pow(cabs(t->levels[j] - shift), -2));
        squares += pow(cabs(t->levels[j] - shift), -2);
        for (int i = 0; i < size; i++) {
            trace += (precise)AT(g, i, j) * (t->s.at ? AT(t->s, j, i) : i == j);
        }
    }
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            set_pair(g, i, j, AT(g, i, j) + conj(AT(g, j, i)));
        }
    }
    double error = largest_difference(t->density, g) / t->loaded.inverse_norm;
    if (t->s.at && t->density->starts[size] == size * (size + 1) / 2) {
        const square computed = to_square(t->density);
        error = overlap_distance(computed, g, t->s);
        free(computed.at);
    }
    free(g.at);
    const double moved = blur(t, shift, result);
    const double product = roundoff(t) * t->condition;
    const double cancelled = roundoff(t) * result.cancellation;
    return fmax(error / 2 / (moved * nearest + product * sqrt(nearest) + cancelled),
                cabs(result.trace - (double complex)trace) /
                    (moved * squares + product * sqrt(size * squares) + size * cancelled));
}

/* Near a simple level, tr(SG) = 1/(level - energy) + O(1), which gives Newton's step. */
static double refine_level(const trial *t, double level, double distance)
{
    const double complex shift = level + 1e-7 * distance * I;
    const square g = precise_inverse(t->h, t->s, shift);
    precise trace = 0;
    for (int64_t k = 0; k < (int64_t)g.size * g.size; k++) {
        trace += (precise)g.at[k] * (t->s.at ? conj(t->s.at[k]) : k % (g.size + 1) == 0);
    }
    free(g.at);
    return level + (double)creall(1 / trace);
}

/* Counts ever nearer to level k on both sides. Returns the largest distance at which a count is
 * wrong, over its blur. */
static double count_error(const trial *t, int k)
{
    const double distance = fmin(t->levels[k] - t->levels[k - 1], t->levels[k + 1] - t->levels[k]);
    if (distance < 1e-3) {
        return 0;
    }
    const double level = refine_level(t, refine_level(t, t->levels[k], distance), distance);
    double worst = 0;
    for (int halvings = 1; ldexp(distance, -halvings) > 1e-13 * distance; halvings++) {
        const double step = ldexp(distance, -halvings);
        const double complex shifts[] = {level - step + 1e-30 * I, level + step + 1e-30 * I};
        fd_resolvent results[2];
        CHECK_OK(t->engine->solver, t->engine->ops->factor(t->engine, 2, shifts, results));
        for (int side = 0; side < 2; side++) {
            if (fabs(cimag(results[side].log_determinant) / M_PI + k + side) > 1e-12) {
                worst = fmax(worst, step / blur(t, shifts[side], results[side]));
            }
        }
    }
    return worst;
}

/* Returns the worst error over its bound, and the blur of a count at `energy`. */
static double worst_on(fdgpu_solver *solver, square h, square s, bool is_complex, double energy,
                       double *count_blur)
{
    const storage form = {is_complex, FDGPU_CSC, FDGPU_LOWER, 0};
    const square pattern = copy_square(h);
    for (int j = 0; j < h.size; j++) {
        AT(pattern, j, j) = 1;
    }
    fdgpu_matrix *stored[] = {store(h, form), store(s, form), store(pattern, form)};
    const spectrum exact = diagonalise(h, s);
    trial t = {h, s, .density = stored[2], .levels = exact.levels, .condition = 1};
    const fd_pencil pencil = {.hamiltonian = stored[0], .overlap = stored[1], .density = stored[2]};
    const fd_shape shape = {h.size, 1, is_complex, s.at != NULL};
    CHECK_OK(solver, fd_sparse_engine.create(solver, NULL, shape, &t.engine));
    CHECK_OK(solver, t.engine->ops->load(t.engine, &pencil, &t.loaded));
    if (s.at) {
        const spectrum of_overlap = diagonalise(s, (square){s.size, NULL});
        t.condition = of_overlap.levels[s.size - 1] * t.loaded.inverse_norm;
        free_spectrum(of_overlap);
    }
    int above = 1;
    while (above < h.size - 2 && t.levels[above] < energy) {
        above++;
    }
    double worst = count_error(&t, above);
    for (int digits = -1; digits <= 7; digits += 2) {
        worst = fmax(worst, inverse_error(&t, energy + pow(10, -digits) * I));
    }
    fd_resolvent count;
    CHECK_OK(solver, t.engine->ops->factor(t.engine, 1, &(double complex){energy}, &count));
    *count_blur = blur(&t, energy, count);
    t.engine->ops->destroy(t.engine);
    free_spectrum(exact);
    free(pattern.at);
    for (int i = 0; i < 3; i++) {
        free_stored(stored[i]);
    }
    return worst;
}

/* Small pivots: no diagonal, and an energy of 0. Strong bonds between pairs of sites open a gap. */
static double worst_without_diagonal(fdgpu_solver *solver, graph_kind kind, int variant,
                                     uint64_t *seed)
{
    enum { SIZE = 36 };
    const square h = graph_hamiltonian(seed, kind, SIZE, variant % 2, false);
    const int distance = variant < 4 ? 1 : SIZE / 2;
    for (int j = 0; variant >= 2 && j < SIZE; j++) {
        if (j / distance % 2 == 0) {
            set_pair(h, j + distance, j, 2);
        }
    }
    const double worst = worst_on(solver, h, (square){SIZE, NULL}, variant % 2, 0, &(double){0});
    free(h.at);
    return worst;
}

static double worst_with_overlap(fdgpu_solver *solver, graph_kind kind, bool is_complex,
                                 uint64_t *seed)
{
    enum { SIZE = 30 };
    const square h = graph_hamiltonian(seed, kind, SIZE, is_complex, true);
    const square s = random_overlap(seed, SIZE, is_complex, 0.1, random_logarithmic(seed, 1, 1e9));
    const double worst =
        worst_on(solver, h, s, is_complex, random_uniform(seed, -1, 1), &(double){0});
    free(h.at);
    free(s.at);
    return worst;
}

/* The least level of the first rows and columns. At that energy the last of their pivots is 0. */
static double leading_level(square h, square s, int size)
{
    const square parts[] = {zero_square(size), zero_square(size)};
    for (int j = 0; j < size; j++) {
        memcpy(&AT(parts[0], 0, j), &AT(h, 0, j), (size_t)size * sizeof *h.at);
        memcpy(&AT(parts[1], 0, j), &AT(s, 0, j), (size_t)size * sizeof *s.at);
    }
    const spectrum exact = diagonalise(parts[0], parts[1]);
    const double level = exact.levels[0];
    free_spectrum(exact);
    free(parts[0].at);
    free(parts[1].at);
    return level;
}

/* A hydrogen-like ion of charge 3 in Gaussians whose exponents run from 0.01 to 1e8, crowded at the
 * diffuse end. |H| |S^-1| is above 1e14, yet a count between 1s and 2s must be sharp. */
static double worst_on_ion(fdgpu_solver *solver, uint64_t *seed)
{
    enum { SIZE = 32 };
    double exponents[SIZE];
    for (int j = 0; j < SIZE; j++) {
        exponents[j] = j == 0 ? 0.01 : exponents[j - 1] * (j < 10 ? 1.4 : 2.5);
    }
    for (int j = 1; j < SIZE; j++) {
        const int other = random_below(seed, j + 1);
        const double exponent = exponents[other];
        exponents[other] = exponents[j];
        exponents[j] = exponent;
    }
    const square h = zero_square(SIZE);
    const square s = zero_square(SIZE);
    for (int j = 0; j < SIZE; j++) {
        for (int i = j; i < SIZE; i++) {
            const double sum = exponents[i] + exponents[j];
            const double product = exponents[i] * exponents[j];
            const double overlap = pow(2 * sqrt(product) / sum, 1.5);
            set_pair(s, i, j, overlap);
            set_pair(h, i, j, overlap * (3 * product / sum - 6 * sqrt(sum / M_PI)));
        }
    }
    double count_blur = 0;
    double worst = worst_on(solver, h, s, false, -2.7, &count_blur);
    CHECK(count_blur < 1e-2);
    const double level = leading_level(h, s, 3 + random_below(seed, 10));
    worst = fmax(worst, worst_on(solver, h, s, false, level, &count_blur));
    free(h.at);
    free(s.at);
    return worst;
}

int main(int argc, char **argv)
{
    if (LDBL_MANT_DIG <= DBL_MANT_DIG) {
        return TEST_SKIPPED;
    }
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 3;
    double worst[3] = {0};
    omp_set_num_threads(1);
    for (long round = argc > 1 ? strtol(argv[1], NULL, 10) : 1; round > 0; round--) {
        for (graph_kind kind = 0; kind < GRAPH_KINDS; kind++) {
            for (int variant = kind == GRAPH_EMPTY ? 2 : 0; variant < 6; variant++) {
                test_case("graph %d, variant %d", kind, variant);
                worst[0] = fmax(worst[0], worst_without_diagonal(solver, kind, variant, &seed));
                worst[1] = fmax(worst[1], worst_with_overlap(solver, kind, variant % 2, &seed));
            }
            worst[2] = fmax(worst[2], worst_on_ion(solver, &seed));
        }
    }
    printf("the largest errors over their bounds: %.2g with no diagonal, %.2g with S, %.2g for the "
           "ion\n",
           worst[0], worst[1], worst[2]);
    for (int family = 0; family < 3; family++) {
        CHECK(worst[family] > 1e-4 && worst[family] < 1);
    }
    fdgpu_destroy(solver);
    return 0;
}
