#include "io/fields.h"

#include <endian.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

/* Where a word ends, for messages. */
static const char word_ends[] = " \t;()";

static bool is_digit(char letter)
{
    return (unsigned char)(letter - '0') < 10;
}

static bool is_among(char letter, const char *letters)
{
    return letter != '\0' && strchr(letters, letter);
}

const char *fd_match(const char *at, const char *word)
{
    for (; *word; at++, word++) {
        if ((*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at) != *word) {
            return NULL;
        }
    }
    return at;
}

static int blank_length(const char *at)
{
    const unsigned char *byte = (const unsigned char *)at;
    if (byte[0] < 0x80 || byte[0] == 0xa0) { /* 0xa0 is Latin-1's no-break space */
        return byte[0] == ' ' || byte[0] == '\t' || byte[0] == '\v' || byte[0] == '\f' ||
               byte[0] == 0x1a || byte[0] == 0xa0;
    }
    if (byte[0] == 0xc2 && byte[1] == 0xa0) {
        return 2;
    }
    const bool is_typographic = byte[0] == 0xe2 && byte[1] == 0x80 &&
                                ((byte[2] >= 0x80 && byte[2] <= 0x8a) || byte[2] == 0xaf);
    return is_typographic || fd_match(at, "\xef\xbb\xbf") || fd_match(at, "\xe3\x80\x80") ? 3 : 0;
}

const char *fd_skip_blanks(const char *at)
{
    for (int length = blank_length(at); length > 0; length = blank_length(at)) {
        at += length;
    }
    return at;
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

static const char *take_sign(const char *at, bool *is_negative)
{
    if (fd_match(at, "\xe2\x88\x92")) { /* the minus sign of typesetting */
        *is_negative = true;
        return at + 3;
    }
    *is_negative = *at == '-';
    return at + ((*at == '-') | (*at == '+'));
}

/* Adds an exponent, if there is one, to `power`. Fortran drops the letter before three digits. */
static const char *take_exponent(const char *start, bool has_point, int64_t *power)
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
static const char *take_number(const fd_powers *powers, const char *at, double *value)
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

static const char *take_finite(const fd_powers *powers, const char *at, double *value)
{
    const char *end = take_number(powers, at, value);
    return end && isfinite(*value) ? end : NULL;
}

/* The rest of 1+2j, 1+2i or 1+2im. */
static const char *take_imaginary(const fd_powers *powers, const char *at, double *value)
{
    at = *at == '+' || *at == '-' ? take_finite(powers, at, value) : NULL;
    if (!at || (*at != 'i' && *at != 'j')) {
        return NULL;
    }
    return at + (fd_match(at, "im") ? 2 : 1);
}

/* (1,2), (1 2) or (1+2j), from after the opening parenthesis. */
static const char *take_pair(const fd_powers *powers, const char *at, double *parts)
{
    const char *middle = take_finite(powers, fd_skip_blanks(at), &parts[0]);
    if (!middle) {
        return NULL;
    }
    at = fd_skip_blanks(middle);
    at = *at == ',' || *at == ';' ? fd_skip_blanks(at + 1) : at;
    at = at == middle ? take_imaginary(powers, at, &parts[1]) : take_finite(powers, at, &parts[1]);
    at = at ? fd_skip_blanks(at) : NULL;
    return at && *at == ')' ? at + 1 : NULL;
}

/* One number or a pair, in any form. Returns its end, or NULL. */
static const char *take_field(const fd_powers *powers, const char *at, double *parts, int *count)
{
    *count = 2;
    if (*at == '(') {
        return take_pair(powers, at + 1, parts);
    }
    const char *end = take_finite(powers, at, &parts[0]);
    if (end && (*end == '+' || *end == '-')) {
        end = take_imaginary(powers, end, &parts[1]);
    } else {
        *count = 1;
    }
    /* "5%" and "1.#INF" are not numbers before comments. */
    const bool is_whole = end && (blank_length(end) > 0 || is_among(*end, "\n,;!(") ||
                                  (*end == '#' && end[-1] != '.') ||
                                  (*end == '%' && *fd_skip_blanks(end + 1) != '\n'));
    return is_whole ? end : NULL;
}

/* A comma before a digit could be decimal, unless the numbers on both sides have points. */
static bool could_be_decimal(const char *previous, const char *comma)
{
    return is_digit(comma[1]) && !(memchr(previous, '.', (size_t)(comma - previous)) &&
                                   comma[1 + strspn(comma + 1, "0123456789")] == '.');
}

__attribute__((noinline)) static const char *scan_any_form(const fd_powers *powers, const char *at,
                                                           double *numbers, int capacity,
                                                           fd_fields *fields)
{
    const char *previous = at;
    bool follows_comma = false;
    bool has_gap_without_comma = false;
    for (at = fd_skip_blanks(at); !is_among(*at, "\n%#!"); at = fd_skip_blanks(at)) {
        if (*at == ',' || *at == ';') {
            follows_comma |= *at == ',';
            if (*at == ',' && !fields->comma && could_be_decimal(previous, at)) {
                fields->comma = at;
            }
            at++;
            continue;
        }
        double parts[2] = {0, 0};
        int count = 0;
        previous = at;
        at = take_field(powers, at, parts, &count);
        if (!at) {
            fields->fault = previous;
            return previous;
        }
        has_gap_without_comma |= fields->count > 0 && !follows_comma;
        follows_comma = false;
        fields->has_pair |= count == 2;
        for (int i = 0; i < count; i++, fields->count++) {
            if (fields->count < capacity) {
                numbers[fields->count] = parts[i];
            }
        }
    }
    fields->comment = *at == '\n' ? NULL : at;
    fields->fault = has_gap_without_comma ? fields->comma : NULL;
    return at;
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

/* As take_finite, but only for C's and Fortran's usual forms, which it takes much faster. */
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

static bool ends_plainly(const char *at)
{
    return *at == '\n' || *at == ' ' || *at == '\t';
}

/* Nearly every line is plain numbers between spaces or tabs. Returns its end, or else NULL. */
static const char *scan_plain(const fd_powers *powers, const char *at, double *numbers,
                              int capacity, int *count)
{
    int taken = 0;
    while (*at != '\n') {
        if (*at == ' ' || *at == '\t') {
            at++;
            continue;
        }
        if (taken == capacity) {
            return NULL;
        }
        double *number = &numbers[taken++];
        const char *end = take_index(at, number);
        if (end) {
            at = end + 1;
            continue;
        }
        end = take_usual(powers, at, number);
        at = end && ends_plainly(end) ? end : take_finite(powers, at, number);
        if (!at || !ends_plainly(at)) {
            return NULL;
        }
    }
    *count = taken;
    return at;
}

const char *fd_scan_fields(const fd_powers *powers, const char *line, double *numbers, int capacity,
                           fd_fields *fields)
{
    *fields = (fd_fields){0};
    const char *at = scan_plain(powers, line, numbers, capacity, &fields->count);
    if (!at) {
        at = scan_any_form(powers, line, numbers, capacity, fields);
        while (*at != '\n') {
            at++;
        }
    }
    return at + 1;
}

fd_excerpt fd_quote(const char *at, const char *stops)
{
    enum { LONGEST = 48 };
    fd_excerpt excerpt = {""};
    size_t used = 0;
    int taken = 0;
    for (; taken < LONGEST && at[taken] != '\n' && !is_among(at[taken], stops); taken++) {
        const unsigned char letter = at[taken] == '\t' ? ' ' : (unsigned char)at[taken];
        used += (size_t)snprintf(excerpt.text + used, sizeof excerpt.text - used,
                                 letter >= ' ' && letter < 0x7f ? "%c" : "\\x%02x", letter);
    }
    while (used > 0 && excerpt.text[used - 1] == ' ') {
        used--;
    }
    snprintf(excerpt.text + used, sizeof excerpt.text - used, "%s", taken == LONGEST ? "..." : "");
    return excerpt;
}

/* Why a field that runs up to any of `stops` is no finite number. */
static const char *diagnose(const fd_powers *powers, const char *field, const char *stops)
{
    int commas = 0;
    for (const char *at = field; *at != '\n' && !is_among(*at, stops); at++) {
        double value = 0;
        const bool begins_part = at == field || is_among(at[-1], "(, +-#");
        if (*at == '\0') {
            return "has a zero byte: the file is binary or damaged";
        }
        if (begins_part && (fd_match(at, "nan") || fd_match(at, "qnan") || fd_match(at, "ind"))) {
            return "is NaN, not a finite number";
        }
        if (begins_part && fd_match(at, "inf")) {
            return "is infinity, not a finite number";
        }
        if (begins_part && take_number(powers, at, &value) && isinf(value)) {
            return "overflows to infinity in double precision";
        }
        if (*at == '*' && at[1] == '*') {
            return "is Fortran's mark for a number too wide for its format";
        }
        commas += *at == ',';
    }
    return commas > 1 ? "is not a number: write a decimal point for each decimal comma"
                      : "is not a number";
}

fdgpu_status fd_refuse_field(const fd_text *text, int64_t line_number, const char *line,
                             const char *fault)
{
    if (*fault == ',') {
        while (fault > line && !is_among(fault[-1], word_ends)) {
            fault--;
        }
        return FD_REFUSE(text->source, line_number,
                         "'%s' has a decimal comma: write numbers with a decimal point and no "
                         "other marks",
                         fd_quote(fault, word_ends).text);
    }
    const char *stops = *fault == '(' ? "" : " \t";
    return FD_REFUSE(text->source, line_number, "'%s' %s", fd_quote(fault, stops).text,
                     diagnose(&text->powers, fault, stops));
}
