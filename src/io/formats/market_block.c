/* The lines of entries in one block of a Matrix Market file. */
#include "io/formats/market_block.h"

#include <math.h>

/* A real matrix with both triangles is the same by rows and by columns, so its values may stand
 * any number to a line. Elsewhere that would leave their order in doubt. */
static bool is_free_form(const fd_market_header *header)
{
    return header->is_array && header->value_count == 1 && header->symmetry == FD_GENERAL;
}

static int numbers_in_entry(const fd_market_header *header)
{
    return (header->is_array ? 0 : 2) + header->value_count;
}

static bool is_in_number(char letter)
{
    return ((signed char)letter > ' ') & (letter != ',') & (letter != ';');
}

static inline bool is_end(const char *at, bool of_line)
{
    return of_line ? at[0] == '\n' : is_in_number(at[0]) > is_in_number(at[1]);
}

/* Counts line ends, or else the ends of what could be numbers. */
static inline int64_t count_ends(const char *at, const char *end, bool of_lines)
{
    enum { RUN = 240 }; /* a count in one byte, which the compiler vectorises well */
    int64_t total = 0;
    for (; end - at >= RUN; at += RUN) {
        unsigned char count = 0;
        for (int i = 0; i < RUN; i++) {
            count += is_end(at + i, of_lines);
        }
        total += count;
    }
    for (; at < end; at++) {
        total += is_end(at, of_lines);
    }
    return total;
}

fd_block fd_measure_block(const fd_text *text, const fd_market_header *header)
{
    fd_block block = {
        .next = text->next, .end = text->end, .line = text->line, .is_last = text->has_ended};
    block.lines = count_ends(block.next, block.end, true);
    const int64_t most = (block.end - block.next) / 2 / numbers_in_entry(header) + 1;
    if (is_free_form(header)) {
        block.room = count_ends(block.next, block.end, false);
    } else {
        block.room = block.lines < most ? block.lines : most;
    }
    return block;
}

static bool is_index(double number, double largest)
{
    return number >= 0 && number <= largest && (double)(int32_t)number == number;
}

static double largest_index(const fd_market_header *header)
{
    return fmin(fmax(header->rows, header->columns), INT32_MAX);
}

static fd_verdict judge_line(const fd_market_header *header, const char *line, fd_fields *fields)
{
    if (fields->count == 0 && (fields->comment || fields->fault) && fd_is_banner(line)) {
        return FD_SECOND_BANNER;
    }
    const bool fits =
        is_free_form(header) ? !fields->pairs : fields->count == numbers_in_entry(header);
    if (!fields->fault && (header->is_array || !fits)) {
        fields->fault = fields->comma;
    }
    if (fields->fault) {
        return FD_BAD_FIELD;
    }
    return fits || fields->count == 0 ? FD_SOUND : FD_BAD_COUNT;
}

static void scan_coordinates(const fd_text *text, const fd_market_header *header,
                             const fd_listing *listing, fd_block *block)
{
    const double largest = largest_index(header);
    const int64_t width = fd_width(listing->is_complex);
    for (; block->next < block->end; block->line++) {
        double numbers[4] = {0, 0, 1, 0}; /* a pattern's entries are 1 */
        const char *next = fd_scan_fields(&text->powers, block->next, numbers, 4, &block->fields);
        block->outcome = judge_line(header, block->next, &block->fields);
        if (block->outcome == FD_SOUND &&
            !(is_index(numbers[0], largest) && is_index(numbers[1], largest))) {
            block->outcome = FD_BAD_INDEX;
        }
        if (block->outcome != FD_SOUND) {
            return;
        }
        if (block->fields.count > 0) {
            const int64_t entry = block->first + block->count++;
            listing->positions[entry] = fd_pack((uint32_t)numbers[0], (uint32_t)numbers[1]);
            listing->values[entry * width] = numbers[2];
            listing->values[entry * width + width - 1] = numbers[1 + width];
            listing->lines[entry] = fd_recorded_line(block->line);
        }
        block->next = next;
    }
}

static void scan_array(const fd_text *text, const fd_market_header *header,
                       const fd_listing *listing, fd_block *block)
{
    const int64_t width = fd_width(listing->is_complex);
    for (; block->next < block->end; block->line++) {
        double *values = listing->values + (block->first + block->count) * width;
        const int room = (int)((block->room - block->count) * width);
        const char *next = fd_scan_fields(&text->powers, block->next, values, room, &block->fields);
        block->outcome = judge_line(header, block->next, &block->fields);
        if (block->outcome != FD_SOUND) {
            return;
        }
        for (int64_t taken = 0; taken < block->fields.count; taken += width) {
            listing->lines[block->first + block->count++] = fd_recorded_line(block->line);
        }
        block->next = next;
    }
}

void fd_scan_block(const fd_text *text, const fd_market_header *header, const fd_listing *listing,
                   fd_block *block)
{
    (header->is_array ? scan_array : scan_coordinates)(text, header, listing, block);
}

static fdgpu_status refuse_index(const fd_text *text, const fd_market_header *header,
                                 const fd_block *block)
{
    double indices[2] = {0, 0};
    fd_fields fields;
    fd_scan_fields(&text->powers, block->next, indices, 2, &fields);
    const bool is_column = is_index(indices[0], largest_index(header));
    const double index = indices[is_column];
    return FD_REFUSE(text->source, block->line,
                     "the %s index %.15g is %s for a %.15g x %.15g matrix",
                     is_column ? "column" : "row", index,
                     index == floor(index) ? "out of range" : "not a whole number, as needed",
                     header->rows, header->columns);
}

fdgpu_status fd_refuse_block(const fd_text *text, const fd_market_header *header,
                             const fd_block *block)
{
    static const char *const forms[2][3] = {
        {"'row column' of a pattern", "'row column value' of a real matrix",
         "'row column real imaginary' of a complex matrix"},
        {"", "one value of a real array", "'real imaginary' of a complex array"}};
    const bool is_cut =
        block->is_last && block->fields.count < numbers_in_entry(header) &&
        memchr(block->next, '\n', (size_t)(block->end - block->next)) == block->end - 1;
    switch (block->outcome) {
    case FD_BAD_FIELD:
        return fd_refuse_field(text, block->line, block->next, block->fields.fault);
    case FD_BAD_COUNT:
        return FD_REFUSE(text->source, block->line, "expected %s, but found '%s'%s",
                         forms[header->is_array][header->value_count],
                         fd_quote(fd_skip_blanks(block->next), "").text,
                         is_cut ? ": the file may be truncated" : "");
    case FD_BAD_INDEX:
        return refuse_index(text, header, block);
    default:
        return FD_REFUSE(text->source, block->line,
                         "a banner stands after the size line: a file holds one matrix");
    }
}
