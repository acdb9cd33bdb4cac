/* Reads the entries of a Matrix Market file on several threads. In turn, each takes a copy of the
 * next block of text and a place in the listing; it then scans the copy while the others read on.
 * They all meet only at the end of a round, because on a busy machine a barrier costs more than a
 * block. */
#include <math.h>
#include <omp.h>
#include <pthread.h>

#include "base/memory.h"
#include "io/formats/market_block.h"

/* Taking a block lasts about a fifth as long as scanning it, so more workers would only queue. */
enum { MOST_WORKERS = 6, ROUND_BLOCKS = 128, COPY_SIZE = FD_LONGEST_LINE + 1 + FD_TEXT_PADDING };

/* A stream counts as endless once it has SURPLUS_FACTOR times its promise and SURPLUS more. */
enum { SURPLUS_FACTOR = 4, SURPLUS = 1 << 20 };

typedef struct {
    fd_text *text;
    const fd_market_header *header;
    fd_listing *listing;
    fd_block blocks[ROUND_BLOCKS];
    int block_count;
    int64_t placed;  /* the end of the last block's room */
    int64_t lacking; /* the room of a block that did not fit */
    bool is_over;
    fdgpu_status reading; /* the status of the text */
} reading_round;

/* Returns false, and ends the round, if there is no block to take. */
static bool take_block(reading_round *round, char *copy, fd_block *block)
{
    fd_text *text = round->text;
    round->reading = fd_text_fill(text);
    if (round->reading != FDGPU_OK || text->next == text->end ||
        round->block_count == ROUND_BLOCKS) {
        return false;
    }
    *block = fd_measure_block(text, round->header);
    if (round->placed + block->room > round->listing->capacity) {
        round->lacking = block->room;
        return false;
    }
    const size_t length = (size_t)(text->end - text->next);
    block->next = memcpy(copy, text->next, length + FD_TEXT_PADDING);
    block->end = copy + length;
    block->first = round->placed;
    round->placed += block->room;
    text->line += block->lines;
    text->next = text->end;
    return true;
}

static void work(reading_round *round, pthread_mutex_t *lock, char *copy)
{
    fd_block block;
    pthread_mutex_lock(lock);
    while (!round->is_over && take_block(round, copy, &block)) {
        const int index = round->block_count++;
        pthread_mutex_unlock(lock);
        fd_scan_block(round->text, round->header, round->listing, &block);
        pthread_mutex_lock(lock);
        round->blocks[index] = block;
        round->text->entries += block.count;
        round->is_over |= block.outcome != FD_SOUND;
    }
    round->is_over = true;
    pthread_mutex_unlock(lock);
}

/* Closes the gap that comments and blank lines left before a block. */
static void append_block(fd_listing *listing, const fd_block *block)
{
    const int64_t width = fd_width(listing->is_complex);
    const size_t count = (size_t)block->count;
    if (block->first > listing->count) {
        memmove(listing->values + listing->count * width, listing->values + block->first * width,
                count * (size_t)width * sizeof(double));
        memmove(listing->lines + listing->count, listing->lines + block->first,
                count * sizeof(uint32_t));
        if (!listing->is_array) {
            memmove(listing->positions + listing->count, listing->positions + block->first,
                    count * sizeof(uint64_t));
        }
    }
    listing->count += block->count;
}

static fdgpu_status read_round(fd_text *text, const fd_market_header *header, fd_listing *listing,
                               int workers, char *copies)
{
    reading_round round = {
        .text = text, .header = header, .listing = listing, .placed = listing->count};
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* OpenMP's locks spin */
#pragma omp parallel num_threads(workers)
    work(&round, &lock, copies + (size_t)omp_get_thread_num() * COPY_SIZE);
    pthread_mutex_destroy(&lock);
    for (int i = 0; i < round.block_count; i++) {
        if (round.blocks[i].outcome != FD_SOUND) {
            return fd_refuse_block(text, header, &round.blocks[i]);
        }
        append_block(listing, &round.blocks[i]);
    }
    FD_TRY(round.reading);
    if (text->source->is_stream &&
        (double)listing->count > SURPLUS_FACTOR * header->promised + SURPLUS) {
        return fd_source_refuse_growth(text->source, text->line,
                                       "the stream expands without end: it has over a million "
                                       "entries more than its size line says");
    }
    return fd_listing_reserve(listing, text->line, listing->count + round.lacking);
}

fdgpu_status fd_read_market_entries(fd_text *text, const fd_market_header *header,
                                    fd_listing *listing)
{
    fdgpu_solver *solver = text->source->solver;
    const int workers = text->has_ended ? 1 : (int)fmin(omp_get_max_threads(), MOST_WORKERS);
    const int64_t size = text->has_ended ? text->end - text->next + FD_TEXT_PADDING : COPY_SIZE;
    char *copies = fd_allocate(solver, workers * size, 1, "blocks of text");
    fdgpu_status status = copies ? FDGPU_OK : FDGPU_ERROR_MEMORY;
    while (status == FDGPU_OK && text->next < text->end) {
        status = fd_progress(solver, "reading",
                             fmin(1, (double)listing->count / (header->promised + 1)));
        if (status == FDGPU_OK) {
            status = read_round(text, header, listing, workers, copies);
        }
    }
    free(copies);
    return status;
}
