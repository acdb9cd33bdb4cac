#include "io/decimal.h"

#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DOUBT_OF_CUT = FD_SCALE_DOUBT + 19, /* digits dropped after the 19th add 2^64/10^18 */
    DECIDING_DIGITS = 770,              /* no midpoint of two doubles has more */
    WORKING_BITS = 124                  /* leaves room for a factor of 10 */
};

static void fill_side(fd_powers *powers, int step)
{
    __uint128_t mantissa = (__uint128_t)1 << (WORKING_BITS - 1);
    int exponent = 1 - WORKING_BITS;
    for (int power = 0; abs(power) <= FD_LARGEST_POWER; power += step) {
        powers->mantissa[power + FD_LARGEST_POWER] = (uint64_t)(mantissa >> (WORKING_BITS - 64));
        powers->exponent[power + FD_LARGEST_POWER] = (int16_t)(exponent + WORKING_BITS - 64);
        mantissa = step > 0 ? mantissa * 10 : (mantissa << 4) / 10;
        exponent -= step > 0 ? 0 : 4;
        for (; mantissa >> WORKING_BITS; exponent++) {
            mantissa >>= 1;
        }
    }
}

void fd_powers_fill(fd_powers *powers)
{
    fill_side(powers, 1);
    fill_side(powers, -1);
}

double fd_nearest(const fd_powers *powers, const char *first, const char *last, int64_t power)
{
    char text[DECIDING_DIGITS + 32];
    int kept = 0;
    uint64_t leading = 0;
    bool has_tail = false;
    for (const char *at = first; at < last; at++) {
        if (*at == '.' || (*at == '0' && kept == 0)) {
            continue;
        }
        if (kept < DECIDING_DIGITS) {
            leading = kept < 19 ? 10 * leading + (uint64_t)(*at - '0') : leading;
            text[kept++] = *at;
        } else {
            has_tail |= *at != '0';
            power++;
        }
    }
    double value = 0;
    if (kept == 0 || fd_try_nearest(powers, leading, kept > 19 ? power + kept - 19 : power,
                                    kept > 19 ? DOUBT_OF_CUT : FD_SCALE_DOUBT, &value)) {
        return value;
    }
    /* Without a decimal point, the text means the same to strtod in every locale. */
    snprintf(text + kept, sizeof text - (size_t)kept, "%de%lld", has_tail, (long long)power - 1);
    return strtod(text, NULL);
}

/* Exactly eight digits, split in halves, quarters and eighths side by side in one word. */
static void print_eight(uint64_t value, char *text)
{
    const uint64_t halves = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = (halves * 10486 >> 20) & 0x0000007f0000007f;
    const uint64_t quarters = hundreds | (halves - 100 * hundreds) << 16;
    const uint64_t tens = (quarters * 103 >> 10) & 0x000f000f000f000f;
    const uint64_t word = htole64((tens | (quarters - 10 * tens) << 8) + 0x3030303030303030);
    memcpy(text, &word, sizeof word);
}

char *fd_print_integer(uint64_t value, char *text)
{
    int length = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10) {
        length++;
    }
    for (int i = length - 1; i >= 0; i--, value /= 10) {
        text[i] = (char)('0' + value % 10);
    }
    return text + length;
}

/* A positive value as digits 10^power, with 10^16 <= digits < 10^17. These are within 0.51 of a
 * unit at 10^16, and half the gap between doubles is at least 0.55 there. */
static uint64_t seventeen_digits(const fd_powers *powers, double value, int *power)
{
    int binary = 0;
    const uint64_t mantissa = (uint64_t)(int64_t)(frexp(value, &binary) * 0x1p53);
    *power = (int)((binary - 1) * 0.30102999566398120 + 400) - 400 - 16; /* or one too few */
    for (;; ++*power) {
        int exponent = 0;
        const uint64_t scaled = fd_scale(powers, mantissa, -*power, &exponent);
        const uint64_t digits = ((scaled >> (52 - binary - exponent)) + 1) >> 1;
        if (digits < 100000000000000000) {
            return digits;
        }
    }
}

static uint64_t shortened(const fd_powers *powers, double value, uint64_t digits, int power)
{
    const uint64_t shorter[] = {(digits + 50) / 100 * 100, (digits + 5) / 10 * 10};
    for (int i = 0; i < 2; i++) {
        double back = 0;
        if (fd_try_nearest(powers, shorter[i], power, FD_SCALE_DOUBT, &back) && back == value) {
            return shorter[i];
        }
    }
    return digits;
}

char *fd_print_number(const fd_powers *powers, double value, char *text)
{
    *text = '-';
    text += signbit(value) != 0;
    if (value == 0) {
        return fd_print_integer(0, text);
    }
    int power = 0;
    uint64_t digits = seventeen_digits(powers, fabs(value), &power);
    digits = shortened(powers, fabs(value), digits, power);
    if (digits == 100000000000000000) {
        digits /= 10;
        power++;
    }
    text[0] = (char)('0' + digits / 10000000000000000);
    text[1] = '.';
    print_eight(digits / 100000000 % 100000000, text + 2);
    print_eight(digits % 100000000, text + 10);
    char *end = text + 18;
    while (end[-1] == '0') {
        end--;
    }
    end -= end[-1] == '.';
    power += 16;
    if (power == 0) {
        return end;
    }
    *end++ = 'e';
    *end = '-';
    return fd_print_integer((uint64_t)abs(power), end + (power < 0));
}
