/* One logarithm for all pivots: their product is kept in the right half-plane, and the half turns
 * that this takes are counted. */
#include "engines/sparse/pivots.h"

#include <math.h>

/* The product is rescaled outside this range. A pivot's square is known to be finite. */
static const double largest_product = 1e100;

static double complex sum_logarithms(const double *pivots, int64_t count, int64_t stride)
{
    double real = 1;
    double imaginary = 0;
    double half_turns = 0;
    int64_t exponent = 0;
    for (int64_t j = 0; j < count; j++) {
        const double sign = copysign(1, pivots[j * stride]);
        const double x = sign * pivots[j * stride];
        const double y = sign * pivots[j * stride + 1];
        const double next_real = real * x - imaginary * y;
        const double next_imaginary = real * y + imaginary * x;
        /* Two numbers of the right half-plane leave it only on the side where both lie. */
        const double next_sign = copysign(1, next_real + 0.0);
        half_turns += (sign - 1) / 2 + copysign((1 - next_sign) / 2, y);
        real = next_sign * next_real;
        imaginary = next_sign * next_imaginary;

        const double size = real + fabs(imaginary);
        if ((size > largest_product || size < 1 / largest_product) && isnormal(size)) {
            const int shift = ilogb(size);
            real = ldexp(real, -shift);
            imaginary = ldexp(imaginary, -shift);
            exponent += shift;
        }
    }
    return clog(real + imaginary * I) + (double)exponent * M_LN2 + half_turns * M_PI * I;
}

/* The phase is a whole number of half turns. */
static double complex sum_real_logarithms(const double *pivots, int64_t count, int64_t stride)
{
    double size = 1;
    int64_t negative = 0;
    int64_t exponent = 0;
    for (int64_t j = 0; j < count; j++) {
        negative += pivots[j * stride] < 0;
        size *= fabs(pivots[j * stride]);
        if ((size > largest_product || size < 1 / largest_product) && isnormal(size)) {
            const int shift = ilogb(size);
            size = ldexp(size, -shift);
            exponent += shift;
        }
    }
    return log(size) + (double)exponent * M_LN2 - (double)negative * M_PI * I;
}

fd_pivot_summary fd_summarise_pivots(const double *pivots, int64_t count, int64_t stride,
                                     bool is_real)
{
    fd_pivot_summary summary = {
        (is_real ? sum_real_logarithms : sum_logarithms)(pivots, count, stride), 0, INFINITY};
    while (summary.positive < count && pivots[summary.positive * stride] > 0) {
        summary.positive++;
    }
    for (int64_t j = 0; j < count; j++) {
        const double size = fabs(pivots[j * stride]) + (is_real ? 0 : fabs(pivots[j * stride + 1]));
        summary.least = size < summary.least ? size : summary.least;
    }
    return summary;
}
