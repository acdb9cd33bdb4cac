#include "io/fields.h"

#include <math.h>
#include <stdio.h>

#include "io/numeral.h"

/* Where a word ends, for messages. */
static const char word_ends[] = " \t;()";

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

__attribute__((noinline)) static const char *take_finite(const fd_powers *powers, const char *at,
                                                         double *value)
{
    const char *end = take_number(powers, at, value);
    return end && isfinite(*value) ? end : NULL;
}

/* Moves past j, i or im, or returns NULL. */
static const char *take_unit(const char *at)
{
    return at && (*at == 'i' || *at == 'j') ? at + (fd_match(at, "im") ? 2 : 1) : NULL;
}

/* The rest of 1+2j, or of 1+-2j as a format "%e+%ej" writes it. */
static const char *take_imaginary(const fd_powers *powers, const char *at, double *value)
{
    at += at[0] == '+' && at[1] == '-';
    return *at == '+' || *at == '-' ? take_unit(take_finite(powers, at, value)) : NULL;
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

static const char *take_unquoted(const fd_powers *powers, const char *at, double *parts, int *count)
{
    *count = 2;
    if (*at == '(') {
        return take_pair(powers, at + 1, parts);
    }
    const char *end = take_finite(powers, at, &parts[0]);
    if (end && (*end == '+' || *end == '-')) {
        end = take_imaginary(powers, end, &parts[1]);
    } else if (take_unit(end)) { /* Python leaves out a real part of 0 */
        parts[1] = parts[0];
        parts[0] = 0;
        end = take_unit(end);
    } else {
        *count = 1;
    }
    return end;
}

/* One number or a pair, in any form, perhaps in the quotes of CSV. Returns its end, or NULL. */
static const char *take_field(const fd_powers *powers, const char *at, double *parts, int *count)
{
    const char *end = take_unquoted(powers, at + (*at == '"'), parts, count);
    if (*at == '(') {
        return end;
    }
    if (*at == '"') {
        end = end && *end == '"' ? end + 1 : NULL;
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
        fields->pairs += count == 2;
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

bool fd_is_count(double number)
{
    return number >= 0 && number == floor(number) && number < 1e100;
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
        if (*at == ')') {
            break;
        }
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
    const char *stops = *fault == '(' ? "" : *fault == '"' ? " \t;" : " \t;,";
    return FD_REFUSE(text->source, line_number, "'%s' %s", fd_quote(fault, stops).text,
                     diagnose(&text->powers, fault, stops));
}
