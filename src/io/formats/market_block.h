/* A block of a Matrix Market file's entries, which one thread scans into its place in a listing. */
#ifndef FD_IO_FORMATS_MARKET_BLOCK_H
#define FD_IO_FORMATS_MARKET_BLOCK_H

#include "io/formats/market.h"

typedef enum { FD_SOUND, FD_BAD_FIELD, FD_BAD_COUNT, FD_BAD_INDEX, FD_SECOND_BANNER } fd_verdict;

typedef struct {
    const char *next; /* after a fault, its line */
    const char *end;
    bool is_last;
    int64_t line;  /* the number of the line at `next` */
    int64_t lines; /* in the whole block */
    int64_t first; /* its place in the listing */
    int64_t room;  /* it has no more entries than this */
    int64_t count;
    fd_verdict outcome;
    fd_fields fields; /* of the faulty line */
} fd_block;

/* The unread lines of the text's block. */
fd_block fd_measure_block(const fd_text *text, const fd_market_header *header);

/* Stops at the first fault. Of the text it reads only the powers, which never change. */
void fd_scan_block(const fd_text *text, const fd_market_header *header, const fd_listing *listing,
                   fd_block *block);

/* Names the fault. The block's lines must still be in memory. */
fdgpu_status fd_refuse_block(const fd_text *text, const fd_market_header *header,
                             const fd_block *block);

#endif
