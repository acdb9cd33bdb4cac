/* A text as rows of numbers, without its comments and blank lines. */
#ifndef FD_IO_FORMATS_ROW_H
#define FD_IO_FORMATS_ROW_H

#include "io/fields.h"
#include "io/listing.h"

typedef struct {
    fd_text *text;
    bool takes_commas; /* between whole numbers too, where they could be decimal commas */
    double *numbers;
    int capacity;
    fd_fields fields; /* the count is 0 at the end of the text */
    int taken;        /* of the numbers */
    int64_t line;     /* of this row, or at the end of the last */
} fd_row;

/* Stands before the first row. Free `numbers` whether or not this succeeds. */
fdgpu_status fd_row_open(fd_text *text, fd_row *row);

/* Moves to the next row. */
fdgpu_status fd_row_next(fd_row *row);

/* The same, if all numbers of this row are taken. */
fdgpu_status fd_row_fill(fd_row *row);

/* Takes `count` numbers, however they are spread over rows. `part` names them in a refusal. */
fdgpu_status fd_row_take(fd_row *row, void *doubles, int64_t count, const char *part);

/* Appends the rest of this row to an array, and moves on. The row must have `count` entries, with
 * each complex one written as such if `has_pairs`. `rule` tells a user why. */
fdgpu_status fd_row_append(fd_row *row, fd_listing *listing, int64_t count, bool has_pairs,
                           const char *rule);

#endif
