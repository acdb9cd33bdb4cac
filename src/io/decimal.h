/* Doubles from and to decimal text, exactly and in any locale. */
#ifndef FD_IO_DECIMAL_H
#define FD_IO_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    FD_LARGEST_POWER = 344, /* brings the least subnormal to 17 digits */
    FD_SCALE_DOUBT = 3,     /* bounds the error of fd_scale */
    FD_LONGEST_NUMBER = 24  /* as in -1.2345678901234567e-308 */
};

/* 10^q = (mantissa + d) 2^exponent with 2^63 <= mantissa and 0 <= d < 1.001. */
typedef struct {
    uint64_t mantissa[2 * FD_LARGEST_POWER + 1];
    int16_t exponent[2 * FD_LARGEST_POWER + 1];
} fd_powers;

/* Takes a few microseconds. */
void fd_powers_fill(fd_powers *powers);

/* digits 10^power = (result + d) 2^exponent with 2^62 <= result and 0 <= d < 3, for digits > 0. */
static inline uint64_t fd_scale(const fd_powers *powers, uint64_t digits, int power, int *exponent)
{
    const int shift = __builtin_clzll(digits);
    *exponent = powers->exponent[power + FD_LARGEST_POWER] + 64 - shift;
    return (
        uint64_t)(((__uint128_t)(digits << shift) * powers->mantissa[power + FD_LARGEST_POWER]) >>
                  64);
}

/* The normal double nearest to digits 10^power, unless an error of `doubt` in fd_scale's result
 * could change it. This is the first step of Eisel and Lemire's method, and it decides more than
 * 99% of all numbers. */
static inline bool fd_try_nearest(const fd_powers *powers, uint64_t digits, int64_t power,
                                  uint64_t doubt, double *value)
{
    if (power < -FD_LARGEST_POWER || power > FD_LARGEST_POWER) {
        return false;
    }
    int exponent = 0;
    const uint64_t scaled = fd_scale(powers, digits, (int)power, &exponent);
    const uint64_t top = scaled >> 63;
    const uint64_t rounded =
        (scaled >> top) + 512; /* 53 bits and 10 more, with half a unit added */
    const uint64_t biased = (uint64_t)(exponent + 10 + 52 + 1022) + top;
    if (((rounded + doubt) & 1023) <= doubt || biased > 2044) {
        return false;
    }
    const uint64_t bits = (biased << 52) + (rounded >> 10);
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* The double nearest to the digits from `first` to `last`, among which a point is skipped, times
 * 10^power. It may be infinite. */
double fd_nearest(const fd_powers *powers, const char *first, const char *last, int64_t power);

/* Each returns the end of what it wrote, with no terminator. A number is finite, and gets the
 * fewest digits from 15 to 17 that read back as the same double, less trailing zeros. */
char *fd_print_number(const fd_powers *powers, double value, char *text);
char *fd_print_integer(uint64_t value, char *text);

#endif
