/* A source as blocks of whole lines in UTF-8, each ending in '\n', whatever its encoding and its
 * line ends. */
#ifndef FD_IO_TEXT_H
#define FD_IO_TEXT_H

#include "io/decimal.h"
#include "io/source.h"

enum {
    FD_LONGEST_LINE = 1 << 20, /* and the size of a block */
    FD_TEXT_PADDING = 16       /* readable bytes after a block, for loads of whole words */
};

typedef struct {
    fd_source *source;
    const char *next; /* the unread lines of the block */
    const char *end;
    int64_t line;    /* the number of the line at `next` */
    int64_t entries; /* how many the reader has found, which entitles a stream to more text */
    fd_powers powers;
    bool may_split; /* the reader takes a line past the limit in pieces, parted at spaces or tabs */
    bool is_split;  /* the block is such a piece, and not the last */

    char *buffer;
    size_t filled; /* reaches into the line after `end` */
    size_t unit;   /* bytes in a code unit: 1, 2 or 4 */
    bool is_big_endian;
    bool has_ended;
} fd_text;

/* Close the text whether or not this succeeds. */
fdgpu_status fd_text_open(fd_source *source, fd_text *text);
void fd_text_close(fd_text *text);

/* Reads a new block if this one is used up. Afterwards `next` equals `end` only at the end. */
fdgpu_status fd_text_fill(fd_text *text);

/* Makes the block reach as far beyond `next` as it can. */
fdgpu_status fd_text_top_up(fd_text *text);

/* Refuses the line at `next` as too long. */
fdgpu_status fd_text_refuse_length(const fd_text *text);

/* Moves past the line at `next`, and fills. */
fdgpu_status fd_text_skip_line(fd_text *text);

#endif
