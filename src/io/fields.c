#include "io/fields.h"

#include <endian.h>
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

/* Appends a run of digits to `value`, modulo 2^64, eight at a time. */
static inline const char *take_digits(const char *at, uint64_t *value)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    for (;;) {
        uint64_t word = 0;
        memcpy(&word, at, sizeof word);
        word = le64toh(word) ^ 0x3030303030303030;
        const uint64_t others = (word | (word + 0x7676767676767676)) & 0x8080808080808080;
        const int count = others ? __builtin_ctzll(others) / 8 : 8;
        word = word << (32 - 4 * count) << (32 - 4 * count);
        word = (word * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
        word = (word * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
        *value = *value * scales[count] + (word * (1 + ((uint64_t)10000 << 32)) >> 32);
        if (others) {
            return at + count;
        }
        at += 8;
    }
}

static inline const char *take_sign(const char *at, bool *is_negative)
{
    if (*at == '\xe2' && fd_match(at, "\xe2\x88\x92")) { /* the minus sign of typesetting */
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

/* Returns the end of the number, or NULL if none begins here. */
__attribute__((always_inline)) static inline const char *take_number(const fd_powers *powers,
                                                                     const char *at, double *value)
{
    static const double signs[] = {1, -1};
    bool is_negative = false;
    const char *first = take_sign(at, &is_negative);
    uint64_t digits = 0;
    const char *point = take_digits(first, &digits);
    if (*point == ' ' && point > first && point - first <= 15) { /* an index, most often */
        *value = signs[is_negative] * (double)(int64_t)digits;
        return point;
    }
    const bool has_point = *point == '.';
    const char *last = has_point ? take_digits(point + 1, &digits) : point;
    const int64_t count = last - first - has_point;
    if (count == 0) {
        return NULL;
    }
    int64_t power = has_point ? point + 1 - last : 0;
    const char *end = take_exponent(last, has_point, &power);
    double magnitude = 0;
    if (count > 19 ||
        (digits != 0 && !fd_try_nearest(powers, digits, power, FD_SCALE_DOUBT, &magnitude))) {
        magnitude = fd_nearest(powers, first, last, power);
    }
    *value = signs[is_negative] * magnitude;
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
    /* "1.#INF" is no number before a comment. */
    const bool is_whole = end && (blank_length(end) > 0 || is_among(*end, "\n,;%!(") ||
                                  (*end == '#' && end[-1] != '.'));
    return is_whole ? end : NULL;
}

/* A comma before a digit could be decimal, unless the numbers on both sides have points. */
static bool could_be_decimal(const char *previous, const char *comma)
{
    return is_digit(comma[1]) && !(memchr(previous, '.', (size_t)(comma - previous)) &&
                                   comma[1 + strspn(comma + 1, "0123456789")] == '.');
}

static const char *scan_any_form(const fd_powers *powers, const char *at, double *numbers,
                                 int capacity, fd_fields *fields)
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

/* Nearly every line is plain numbers between spaces or tabs. Returns its end, or else NULL. */
static const char *scan_plain(const fd_powers *powers, const char *at, double *numbers,
                              int capacity, int *count)
{
    for (int taken = 0;; taken++) {
        while (*at == ' ' || *at == '\t') {
            at++;
        }
        if (*at == '\n') {
            *count = taken;
            return at;
        }
        at = taken < capacity ? take_number(powers, at, &numbers[taken]) : NULL;
        if (!at || !(*at == ' ' || *at == '\n' || *at == '\t') || !isfinite(numbers[taken])) {
            return NULL;
        }
    }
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
