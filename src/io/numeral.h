/* Scans one real number, for fields.c, into whose loops these are inlined. Eight bytes after any
 * place in the number must be readable. */
#ifndef FD_IO_NUMERAL_H
#define FD_IO_NUMERAL_H

#include <endian.h>
#include <float.h>
#include <math.h>

#include "io/fields.h"

static inline bool is_digit(char letter)
{
    return (unsigned char)(letter - '0') < 10;
}

static inline bool is_among(char letter, const char *letters)
{
    return letter != '\0' && strchr(letters, letter);
}

/* Eight bytes less '0' each, the first in the lowest. */
static inline uint64_t load_digits(const char *at)
{
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    return le64toh(word) ^ 0x3030303030303030;
}

/* The high bits of the bytes above 9. Only the lowest of them is exact. */
static inline uint64_t non_digits(uint64_t word)
{
    return (word | (word + 0x7676767676767676)) & 0x8080808080808080;
}

/* Joins neighbours into pairs, fours and then all eight digits. */
static inline uint64_t join_digits(uint64_t word)
{
    word = (word * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
    word = (word * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
    return word * (1 + ((uint64_t)10000 << 32)) >> 32;
}

/* Appends a run of digits to `value`, modulo 2^64. */
static inline const char *take_digits(const char *at, uint64_t *value)
{
    static const uint32_t scales[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000};
    uint64_t word = load_digits(at);
    for (; !non_digits(word); word = load_digits(at)) {
        *value = *value * 100000000 + join_digits(word);
        at += 8;
    }
    if (*at == 'e') { /* "%.16e" has no digits left, and a branch foresees that */
        return at;
    }
    const int count = __builtin_ctzll(non_digits(word)) / 8;
    *value = *value * scales[count] + join_digits(word << 8 << (56 - 8 * count));
    return at + count;
}

static inline const char *take_sign(const char *at, bool *is_negative)
{
    if (fd_match(at, "\xe2\x88\x92")) { /* the minus sign of typesetting */
        *is_negative = true;
        return at + 3;
    }
    *is_negative = *at == '-';
    return at + ((*at == '-') | (*at == '+'));
}

/* Adds an exponent, if there is one, to `power`. Fortran drops the letter before three digits. */
static inline const char *take_exponent(const char *start, bool has_point, int64_t *power)
{
    enum { SATURATED = 100000000 };
    const int letter = *start | 0x20;
    const bool has_letter = letter == 'e' || letter == 'd' || letter == 'q';
    if (!has_letter && !(has_point && (*start == '-' || *start == '+'))) {
        return start;
    }
    bool is_negative = false;
    const char *first = take_sign(start + has_letter, &is_negative);
    const char *at = first;
    int64_t exponent = 0;
    for (; is_digit(*at); at++) {
        exponent = exponent < SATURATED ? 10 * exponent + (*at - '0') : exponent;
    }
    if (at == first || (!has_letter && is_among(*at, ".eEij"))) { /* an imaginary part follows */
        return start;
    }
    *power += is_negative ? -exponent : exponent;
    return at;
}

/* The digits of a number, with its point, and the power of ten that its last digit has. */
typedef struct {
    const char *last;
    uint64_t digits; /* modulo 2^64 */
    int64_t count;
    int64_t power;
} mantissa;

static inline mantissa take_mantissa(const char *first)
{
    mantissa found = {.last = first};
    for (; is_digit(*found.last); found.last++) {
        found.digits = 10 * found.digits + (uint64_t)(*found.last - '0');
    }
    found.count = found.last - first;
    if (*found.last == '.') {
        const char *fraction = found.last + 1;
        found.last = take_digits(fraction, &found.digits);
        found.power = fraction - found.last;
        found.count -= found.power;
    }
    return found;
}

static inline double magnitude(const fd_powers *powers, const char *first, mantissa found)
{
    double value = 0;
    if (found.count > 19 || (found.digits != 0 && !fd_try_nearest(powers, found.digits, found.power,
                                                                  FD_SCALE_DOUBT, &value))) {
        return fd_nearest(powers, first, found.last, found.power);
    }
    return value;
}

/* Returns the end of the number, or NULL if none begins here. */
static inline const char *take_number(const fd_powers *powers, const char *at, double *value)
{
    bool is_negative = false;
    const char *first = take_sign(at, &is_negative);
    mantissa found = take_mantissa(first);
    if (found.count == 0) {
        return NULL;
    }
    const char *end = take_exponent(found.last, found.last - first > found.count, &found.power);
    *value = copysign(magnitude(powers, first, found), is_negative ? -1 : 1);
    return end;
}

/* Takes up to seven digits before a space, as most indices are. Returns the end, or NULL. */
static inline const char *take_index(const char *at, double *value)
{
    const uint64_t word = load_digits(at);
    const int count = __builtin_ctzll(non_digits(word) | (uint64_t)1 << 63) / 8;
    if (at[count] != ' ') {
        return NULL;
    }
    *value = (double)(int64_t)join_digits(word << 8 << (56 - 8 * count));
    return at + count;
}

/* As take_number, but only for finite numbers in C's and Fortran's usual forms, which it takes much
 * faster. */
static inline const char *take_usual(const fd_powers *powers, const char *at, double *value)
{
    const bool is_negative = *at == '-';
    const char *first = at + is_negative;
    mantissa found = take_mantissa(first);
    at = found.last;
    if ((*at | 0x21) == 'e') {        /* d, e, D or E */
        const int sign = ',' - at[1]; /* the comma lies between the signs in ASCII */
        if (sign * sign != 1 || !is_digit(at[2])) {
            return NULL;
        }
        int exponent = at[2] - '0';
        at += 3;
        for (int i = 0; i < 2 && is_digit(*at); i++) {
            exponent = 10 * exponent + (*at++ - '0');
        }
        found.power += (int64_t)sign * exponent;
    }
    if (found.count == 0 || found.count + found.power > DBL_MAX_10_EXP) {
        return NULL;
    }
    const double size = magnitude(powers, first, found);
    uint64_t bits = 0;
    memcpy(&bits, &size, sizeof bits);
    bits |= (uint64_t)is_negative << 63;
    memcpy(value, &bits, sizeof bits);
    return at;
}

#endif
