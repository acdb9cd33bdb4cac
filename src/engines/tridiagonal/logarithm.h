/* The complex logarithm in lanes, to a few roundoffs of 1 + its size. Both parts come from
 *
 *     atanh(s)/s = sum_k s^2k/(2k + 1),    atan(t)/t = sum_k (-t^2)^k/(2k + 1).
 */
#ifndef FD_TRIDIAGONAL_LOGARITHM_H
#define FD_TRIDIAGONAL_LOGARITHM_H

#include "engines/tridiagonal/lanes.h"

/* For |x| up to 0.04, where the first term left out is under 1e-18. The even and the odd terms are
 * summed apart, which halves the wait. */
FD_INLINE fd_lanes fd_odd_series(fd_lanes x)
{
    const fd_lanes square = x * x;
    fd_lanes even = fd_in_all_lanes(1.0 / 21);
    fd_lanes odd = fd_in_all_lanes(1.0 / 23);
#pragma GCC unroll 5
    for (int k = 8; k >= 0; k -= 2) {
        even = even * square + 1.0 / (2 * k + 1);
        odd = odd * square + 1.0 / (2 * k + 3);
    }
    return even + x * odd;
}

/* log2 of a power of two. Its exponent field becomes the last digits of 2^52. */
FD_INLINE fd_lanes fd_exponent_of(fd_lanes power)
{
    typedef uint64_t words __attribute__((vector_size(sizeof(fd_lanes))));
    return (fd_lanes)((words)power >> 52 | (words)fd_in_all_lanes(0x1p52)) - (0x1p52 + 1023);
}

/* log(a 2^exponent), for a normal, positive a */
FD_INLINE fd_lanes fd_lanes_log(fd_lanes a, fd_lanes exponent)
{
    const fd_lanes power = fd_lanes_power(a * M_SQRT2);
    const fd_lanes s = (a - power) / (a + power);
    return (exponent + fd_exponent_of(power)) * M_LN2 + 2 * s * fd_odd_series(s * s);
}

/* |arg z|, for z other than 0. It is turned to within pi/16 of the real axis. */
FD_INLINE fd_lanes fd_lanes_angle(fd_entries z)
{
    const double tangents[] = {0.19891236737965801, 0.41421356237309505,
                               0.66817863791929892}; /* of pi/16, 2 pi/16 and 3 pi/16 */
    const fd_lanes zero = {0};
    const fd_lane_bits is_steep = fd_lanes_abs(z.im) > fd_lanes_abs(z.re);
    const fd_lanes x = fd_lanes_abs(fd_lanes_choose(is_steep, z.im, z.re));
    const fd_lanes y = fd_lanes_abs(fd_lanes_choose(is_steep, z.re, z.im));
    const fd_lane_bits turns_once = y > tangents[0] * x;
    const fd_lane_bits turns_twice = y > tangents[2] * x;
    const fd_lanes slope = fd_lanes_choose(turns_twice, zero + 1,
                                           fd_lanes_choose(turns_once, zero + tangents[1], zero));
    const fd_lanes turn = fd_lanes_choose(turns_twice, zero + M_PI / 4,
                                          fd_lanes_choose(turns_once, zero + M_PI / 8, zero));
    const fd_lanes t = (y - slope * x) / (x + slope * y);
    const fd_lanes flat = turn + t * fd_odd_series(-t * t);
    const fd_lanes acute = fd_lanes_choose(is_steep, M_PI / 2 - flat, flat);
    return fd_lanes_choose(z.re < 0, M_PI - acute, acute);
}

#endif
