/* The numbers on one line of text, as C, Fortran, C++ and Python write them. */
#ifndef FD_IO_FIELDS_H
#define FD_IO_FIELDS_H

#include "io/text.h"

typedef struct {
    int count;           /* also those for which there was no room */
    int pairs;           /* complex numbers, each of which counts as two */
    const char *comma;   /* the first that could be a decimal comma, or NULL */
    const char *comment; /* where one begins, or NULL */
    const char *fault;   /* in what is no finite number, or NULL */
} fd_fields;

/* Scans a line of a block, and returns the next. Commas may part the numbers if they part all of
 * them: otherwise one that could be decimal is a fault. */
const char *fd_scan_fields(const fd_powers *powers, const char *line, double *numbers, int capacity,
                           fd_fields *fields);

/* Whether a number is whole and not negative, and its square is finite. */
bool fd_is_count(double number);

/* Says what is wrong at `fault`, a place in `line`. */
fdgpu_status fd_refuse_field(const fd_text *text, int64_t line_number, const char *line,
                             const char *fault);

/* Blanks include Unicode's, byte-order marks and DOS's end-of-file mark. */
const char *fd_skip_blanks(const char *at);

/* The end of `word`, which is in lower case, if the text at `at` begins with it in any case. */
const char *fd_match(const char *at, const char *word);

typedef struct {
    char text[200];
} fd_excerpt;

/* The text up to the end of the line or any of `stops`, shortened and fit to print. */
fd_excerpt fd_quote(const char *at, const char *stops);

#endif
