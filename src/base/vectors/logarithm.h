/* The complex logarithm in vectors, to a few roundoffs of 1 + its size. Both parts come from
 *
 *     atanh(s)/s = sum_k s^2k/(2k + 1),    atan(t)/t = sum_k (-t^2)^k/(2k + 1).
 */
#ifndef FD_BASE_VECTORS_LOGARITHM_H
#define FD_BASE_VECTORS_LOGARITHM_H

#include "base/vectors/vector.h"

/* For |x| up to 0.04, where the first term left out is under 1e-18. The even and the odd terms are
 * summed apart, which halves the wait. */
FD_INLINE vector odd_series(vector x)
{
    const vector square = x * x;
    vector even = everywhere(1.0 / 21);
    vector odd = everywhere(1.0 / 23);
    UNROLLED
    for (int k = 8; k >= 0; k -= 2) {
        even = even * square + 1.0 / (2 * k + 1);
        odd = odd * square + 1.0 / (2 * k + 3);
    }
    return even + x * odd;
}

/* log2 of a power of two. Its exponent field becomes the last digits of 2^52. */
FD_INLINE vector exponent_of(vector power)
{
    typedef uint64_t words __attribute__((vector_size(sizeof(vector))));
    return (vector)((words)power >> 52 | (words)everywhere(0x1p52)) - (0x1p52 + 1023);
}

/* log(a 2^exponent), for a normal, positive a */
FD_INLINE vector logarithm_of(vector a, vector exponent)
{
    const vector power = power_of(a * M_SQRT2);
    const vector s = (a - power) / (a + power);
    return (exponent + exponent_of(power)) * M_LN2 + 2 * s * odd_series(s * s);
}

/* |arg z|, for z other than 0. It is turned to within pi/16 of the real axis. */
FD_INLINE vector angle_of(entries z)
{
    const double tangents[] = {0.19891236737965801, 0.41421356237309505,
                               0.66817863791929892}; /* of pi/16, 2 pi/16 and 3 pi/16 */
    const vector zero = {0};
    const bits is_steep = absolute(z.im) > absolute(z.re);
    const vector x = absolute(choose(is_steep, z.im, z.re));
    const vector y = absolute(choose(is_steep, z.re, z.im));
    const bits turns_once = y > tangents[0] * x;
    const bits turns_twice = y > tangents[2] * x;
    const vector slope =
        choose(turns_twice, zero + 1, choose(turns_once, zero + tangents[1], zero));
    const vector turn =
        choose(turns_twice, zero + M_PI / 4, choose(turns_once, zero + M_PI / 8, zero));
    const vector t = (y - slope * x) / (x + slope * y);
    const vector flat = turn + t * odd_series(-t * t);
    const vector acute = choose(is_steep, M_PI / 2 - flat, flat);
    return choose(z.re < 0, M_PI - acute, acute);
}

#endif
