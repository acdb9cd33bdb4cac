#include "io/text.h"

#include "base/memory.h"

/* What a stream may hold before it counts as endless: 8 MiB of blank lines take 0.1 s, and cover
 * the blocks that are taken but not yet scanned. No writer spends 1 KiB on an entry. */
enum { STREAM_ALLOWANCE = 8 << 20, ALLOWANCE_PER_ENTRY = 1 << 10 };

static uint32_t code_unit(const fd_text *text, const unsigned char *bytes)
{
    uint32_t code = 0;
    for (size_t i = 0; i < text->unit; i++) {
        code = code << 8 | bytes[text->is_big_endian ? i : text->unit - 1 - i];
    }
    return code;
}

/* Wide text begins with a byte-order mark or with two ASCII characters. */
static bool fits_encoding(const fd_text *text)
{
    const uint32_t first = code_unit(text, text->source->head);
    const uint32_t second = code_unit(text, text->source->head + text->unit);
    return first == 0xfeff || (first > 0 && first < 0x80 && second > 0 && second < 0x80);
}

static void detect_encoding(fd_text *text)
{
    for (int trial = 0; trial < 4; trial++) {
        text->unit = trial < 2 ? 4 : 2;
        text->is_big_endian = trial % 2;
        if (fits_encoding(text)) {
            return;
        }
    }
    text->unit = 1;
}

/* Characters beyond 16 bits can stand only in comments, and need not survive. */
static char *encode(uint32_t code, char *at)
{
    if (code < 0x80 || code > 0xffff) {
        *at++ = (char)(code < 0x80 ? code : '?');
        return at;
    }
    if (code < 0x800) {
        *at++ = (char)(0xc0 | code >> 6);
    } else {
        *at++ = (char)(0xe0 | code >> 12);
        *at++ = (char)(0x80 | (code >> 6 & 0x3f));
    }
    *at++ = (char)(0x80 | (code & 0x3f));
    return at;
}

static fdgpu_status read_wide(fd_text *text)
{
    enum { UNITS = 2048, LONGEST_CHARACTER = 3 };
    unsigned char bytes[4 * UNITS];
    while (!text->has_ended && text->filled + LONGEST_CHARACTER <= FD_LONGEST_LINE) {
        const size_t room = (FD_LONGEST_LINE - text->filled) / LONGEST_CHARACTER;
        const size_t wanted = (room < UNITS ? room : UNITS) * text->unit;
        size_t received = 0;
        FD_TRY(fd_source_read(text->source, bytes, wanted, &received));
        if (received % text->unit != 0) {
            return FD_REFUSE(text->source, 0,
                             "the UTF-%zu text ends inside a character: the file is truncated",
                             8 * text->unit);
        }
        char *at = text->buffer + text->filled;
        for (size_t i = 0; i < received; i += text->unit) {
            at = encode(code_unit(text, bytes + i), at);
        }
        text->filled = (size_t)(at - text->buffer);
        text->has_ended = received < wanted;
    }
    return FDGPU_OK;
}

static fdgpu_status read_narrow(fd_text *text)
{
    const size_t wanted = FD_LONGEST_LINE - text->filled;
    size_t received = 0;
    FD_TRY(fd_source_read(text->source, text->buffer + text->filled, wanted, &received));
    text->filled += received;
    text->has_ended = received < wanted;
    return FDGPU_OK;
}

/* CR before LF becomes a blank, and CR alone LF. One in the last place waits for the next block. */
static void unify_line_ends(char *at, const char *last)
{
    while ((at = memchr(at, '\r', (size_t)(last - at)))) {
        at[0] = at[1] == '\n' ? ' ' : '\n';
    }
}

/* Ends a line that fills the buffer at its last space or tab, or returns NULL. */
static const char *split_line(fd_text *text)
{
    for (char *at = text->buffer + text->filled - 1; at > text->buffer; at--) {
        if (*at == ' ' || *at == '\t') {
            *at = '\n';
            return at;
        }
    }
    return NULL;
}

fdgpu_status fd_text_refuse_length(const fd_text *text)
{
    return fd_source_refuse_growth(text->source, text->line,
                                   "the line is too long: the limit is 1 MiB");
}

fdgpu_status fd_text_fill(fd_text *text)
{
    if (text->next < text->end || text->has_ended) {
        return FDGPU_OK;
    }
    if (text->source->is_stream && text->source->delivered / (int64_t)text->unit >
                                       STREAM_ALLOWANCE + ALLOWANCE_PER_ENTRY * text->entries) {
        return fd_source_refuse_growth(text->source, text->line,
                                       "the stream expands without end: it is past the limit of 8 "
                                       "MiB and 1 KiB for each entry");
    }
    text->filled -= (size_t)(text->end - text->buffer);
    memmove(text->buffer, text->end, text->filled);
    text->next = text->end = text->buffer;
    FD_TRY(text->unit == 1 ? read_narrow(text) : read_wide(text));
    if (text->has_ended && text->filled == 0) {
        return FDGPU_OK;
    }
    if (text->has_ended && text->buffer[text->filled - 1] != '\n') {
        text->buffer[text->filled++] = '\n';
    }
    memset(text->buffer + text->filled, 0, FD_TEXT_PADDING);
    unify_line_ends(text->buffer, text->buffer + text->filled - 1);
    const char *last = memrchr(text->buffer, '\n', text->filled);
    text->is_split = !last && text->may_split;
    last = text->is_split ? split_line(text) : last;
    if (!last) {
        return fd_text_refuse_length(text);
    }
    text->end = last + 1;
    return FDGPU_OK;
}

fdgpu_status fd_text_top_up(fd_text *text)
{
    text->end = text->has_ended ? text->end : text->next;
    return fd_text_fill(text);
}

fdgpu_status fd_text_skip_line(fd_text *text)
{
    text->next = (const char *)memchr(text->next, '\n', (size_t)(text->end - text->next)) + 1;
    text->line += !text->is_split;
    return fd_text_fill(text);
}

fdgpu_status fd_text_open(fd_source *source, fd_text *text)
{
    *text = (fd_text){.source = source, .line = 1};
    text->buffer =
        fd_allocate(source->solver, FD_LONGEST_LINE + 1 + FD_TEXT_PADDING, 1, "a block of text");
    if (!text->buffer) {
        return FDGPU_ERROR_MEMORY;
    }
    text->next = text->end = text->buffer;
    fd_powers_fill(&text->powers);
    detect_encoding(text);
    return fd_text_fill(text);
}

void fd_text_close(fd_text *text)
{
    free(text->buffer);
}
