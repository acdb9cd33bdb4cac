/* Newton's step without a matrix. The change of the sum, T = sum_i dw_i / (x - z_i) +
 * w_i dz_i / (x - z_i)^2, must take the values e_j at the nodes x_1 ... x_2n. With
 * q = prod (x - z_i), l = prod (x - x_j) and s_j = q(x_j)^2 / l'(x_j), Lagrange's formula gives
 *
 *     T(x) = l(x) / q(x)^2 sum_j s_j e_j / (x - x_j),
 *
 * and w_i dz_i and dw_i are the value and the slope of (x - z_i)^2 T(x) at z_i.
 *
 * y reaches 1e71, so every product is taken in turns: the m-th pole from afar with the m-th node
 * from the left and from the right, which are about as large. */
#include "poles/iterate.h"

/* C's complex arithmetic checks for infinities, and no loop over it is vectorised. */
typedef struct {
    double re, im;
} plain;

FD_INLINE plain times(plain a, plain b)
{
    return (plain){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

FD_INLINE plain inverse(plain a)
{
    const double scale = 1 / (a.re * a.re + a.im * a.im);
    return (plain){a.re * scale, -a.im * scale};
}

/* Loops over the terms run to a multiple of this, so that no scalar remainder is left. */
enum { LANES = 4, PADDED_TERMS = (FD_MAX_TERMS + LANES - 1) / LANES * LANES };

typedef struct {
    double re[PADDED_TERMS];
    double im[PADDED_TERMS];
} column;

/* At each pole z, with its own factor left out of q. */
typedef struct {
    column pole;
    column product;   /* l / q^2 */
    column log_slope; /* of the product */
    column sum;       /* of s_j e_j / (z - x_j) */
    column sum_slope;
} pole_sums;

/* The m-th of all n poles, with both members of each pair. */
FD_INLINE plain pole_at(const fd_iterate *fit, int m)
{
    const fd_term term = fit->terms[(m + fit->n % 2) / 2];
    return (plain){term.pole_re, (fit->n - m) % 2 ? term.pole_im : -term.pole_im};
}

/* s_j for the nodes 1 ... 2n, and q^2 / l for node 0. */
FD_INLINE void node_weights(const fd_iterate *fit, double *restrict weights)
{
    const int n = fit->n;
    for (int j = 0; j <= 2 * n; j++) {
        weights[j] = 1;
    }
    for (int m = 0; m < n; m++) {
        const plain z = pole_at(fit, m);
        const double left = fit->nodes[1 + m];
        const double right = fit->nodes[2 * n - m];
        for (int j = 0; j <= 2 * n; j++) {
            const double x = fit->nodes[j];
            const double from_left = x - left + (x == left ? 1.0 : 0.0);
            const double from_right = x - right + (x == right ? 1.0 : 0.0);
            weights[j] *= ((x - z.re) * (x - z.re) + z.im * z.im) / (from_left * from_right);
        }
    }
}

/* With y fixed, T has one value too many. It can take them all at the one level where the divided
 * difference of q^2 T over all 2n + 1 nodes vanishes. */
static double common_level(const fd_iterate *fit, const double *weights, const double *residual,
                           const double *envelope)
{
    double total = weights[0] * residual[0];
    double norm = weights[0] * fd_iterate_sign(fit, 0);
    for (int j = 1; j <= 2 * fit->n; j++) {
        const double weight = envelope[j] * weights[j] / (fit->nodes[j] - fit->nodes[0]);
        total += weight * residual[j];
        norm += weight * fd_iterate_sign(fit, j);
    }
    return total / norm;
}

/* `loads` holds s_j e_j. */
FD_INLINE void gather_sums(const fd_iterate *fit, const double *loads, pole_sums *restrict sums)
{
    const int n = fit->n;
    const int padded = (fd_iterate_terms(fit) + LANES - 1) / LANES * LANES;
    for (int m = 0; m < n; m++) {
        const plain other = pole_at(fit, m);
        const double left = fit->nodes[1 + m];
        const double right = fit->nodes[2 * n - m];
        const double left_load = loads[1 + m];
        const double right_load = loads[2 * n - m];
        for (int i = 0; i < padded; i++) {
            const plain z = {sums->pole.re[i], sums->pole.im[i]};
            const plain apart = {z.re - other.re, z.im - other.im};
            const double is_own = fabs(apart.re) + fabs(apart.im) == 0 ? 1.0 : 0.0;
            const plain c = inverse((plain){apart.re + is_own, apart.im});
            const plain from_left = {z.re - left, z.im};
            const plain from_right = {z.re - right, z.im};
            const plain factor = times(times(from_left, c), times(from_right, c));
            const plain product = times((plain){sums->product.re[i], sums->product.im[i]}, factor);
            sums->product.re[i] = product.re;
            sums->product.im[i] = product.im;

            const plain a = inverse(from_left);
            const plain b = inverse(from_right);
            sums->log_slope.re[i] += a.re + b.re - 2 * (c.re - is_own);
            sums->log_slope.im[i] += a.im + b.im - 2 * c.im;
            const plain loaded_a = {left_load * a.re, left_load * a.im};
            const plain loaded_b = {right_load * b.re, right_load * b.im};
            sums->sum.re[i] += loaded_a.re + loaded_b.re;
            sums->sum.im[i] += loaded_a.im + loaded_b.im;
            sums->sum_slope.re[i] -= times(loaded_a, a).re + times(loaded_b, b).re;
            sums->sum_slope.im[i] -= times(loaded_a, a).im + times(loaded_b, b).im;
        }
    }
}

static plain entry(const column *from, int i)
{
    return (plain){from->re[i], from->im[i]};
}

static void update_term(const pole_sums *sums, int i, fd_term *term)
{
    const bool is_real = term->pole_im == 0;
    const double members = is_real ? 1 : 2;
    const plain product = {members * sums->product.re[i], members * sums->product.im[i]};
    const plain sum = entry(&sums->sum, i);
    const plain drift = times(sum, entry(&sums->log_slope, i));
    const plain weight_change =
        times(product, (plain){drift.re + sums->sum_slope.re[i], drift.im + sums->sum_slope.im[i]});
    const plain pole_change =
        times(times(product, inverse((plain){term->weight_re, term->weight_im})), sum);
    term->weight_re += weight_change.re;
    term->pole_re += pole_change.re;
    if (!is_real) {
        term->weight_im += weight_change.im;
        term->pole_im += pole_change.im;
    }
}

FD_INLINE void newton_step(fd_iterate *fit, const double *residual, const double *envelope,
                           bool find_level)
{
    double loads[FD_MAX_NODES] = {0};
    node_weights(fit, loads);
    if (find_level) {
        fit->level = common_level(fit, loads, residual, envelope);
    }
    for (int j = 1; j <= 2 * fit->n; j++) {
        loads[j] *= envelope[j] * (residual[j] - fd_iterate_sign(fit, j) * fit->level);
    }
    pole_sums sums = {0};
    for (int i = 0; i < PADDED_TERMS; i++) {
        const fd_term *term = &fit->terms[i < fd_iterate_terms(fit) ? i : 0];
        sums.pole.re[i] = term->pole_re;
        sums.pole.im[i] = term->pole_im;
        sums.product.re[i] = 1;
    }
    gather_sums(fit, loads, &sums);
    for (int i = 0; i < fd_iterate_terms(fit); i++) {
        update_term(&sums, i, &fit->terms[i]);
    }
}

FD_WIDE static void wide_newton_step(fd_iterate *fit, const double *residual,
                                     const double *envelope, bool find_level)
{
    newton_step(fit, residual, envelope, find_level);
}

void fd_newton_step(fd_iterate *fit, const double *residual, const double *envelope,
                    bool find_level)
{
    if (fd_has_wide_vectors()) {
        wide_newton_step(fit, residual, envelope, find_level);
    } else {
        newton_step(fit, residual, envelope, find_level);
    }
}
