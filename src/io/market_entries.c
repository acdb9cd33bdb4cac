/* The entries of a Matrix Market file. Each block of text is cut into pieces at line ends; threads
 * count the pieces' lines, which gives each its place in the listing, and then scan them. */
#include <math.h>

#include "io/market.h"

/* A piece takes about 0.1 ms: long against the cost of handing it to a thread. */
enum { PIECE_SIZE = 1 << 16, MOST_PIECES = FD_LONGEST_LINE / PIECE_SIZE + 1 };

/* A stream counts as endless once it has SURPLUS_FACTOR times its promise and SURPLUS more. */
enum { SURPLUS_FACTOR = 4, SURPLUS = 1 << 20 };

typedef enum { SOUND, BAD_FIELD, BAD_COUNT, BAD_INDEX, SECOND_BANNER } verdict;

typedef struct {
    const char *next; /* after a fault, its line */
    const char *end;
    int64_t line;  /* the number of the line at `next` */
    int64_t lines; /* in the whole piece */
    int64_t first; /* its place in the listing */
    int64_t room;
    int64_t count;
    verdict outcome;
    fd_fields fields;
} piece;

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

static int64_t count_lines(const char *at, const char *end)
{
    enum { RUN = 240 }; /* a count in one byte, which the compiler vectorises well */
    int64_t total = 0;
    for (; end - at >= RUN; at += RUN) {
        unsigned char count = 0;
        for (int i = 0; i < RUN; i++) {
            count += at[i] == '\n';
        }
        total += count;
    }
    for (; at < end; at++) {
        total += *at == '\n';
    }
    return total;
}

static bool is_index(double number, double largest)
{
    return number >= 0 && number <= largest && (double)(int32_t)number == number;
}

static double largest_index(const fd_market_header *header)
{
    return fmin(fmax(header->rows, header->columns), INT32_MAX);
}

static verdict judge_line(const fd_market_header *header, const char *line, fd_fields *fields)
{
    if (fields->count == 0 && (fields->comment || fields->fault) && fd_is_banner(line)) {
        return SECOND_BANNER;
    }
    const bool fits =
        is_free_form(header) ? !fields->has_pair : fields->count == numbers_in_entry(header);
    if (!fields->fault && (header->is_array || !fits)) {
        fields->fault = fields->comma;
    }
    if (fields->fault) {
        return BAD_FIELD;
    }
    return fits || fields->count == 0 ? SOUND : BAD_COUNT;
}

static uint32_t recorded_line(int64_t line)
{
    return line <= UINT32_MAX ? (uint32_t)line : 0;
}

static void scan_coordinates(const fd_text *text, const fd_market_header *header,
                             const fd_listing *listing, piece *part)
{
    const double largest = largest_index(header);
    const int64_t width = fd_width(listing->is_complex);
    for (; part->next < part->end; part->line++) {
        double numbers[4] = {0, 0, 1, 0}; /* a pattern's entries are 1 */
        const char *next = fd_scan_fields(&text->powers, part->next, numbers, 4, &part->fields);
        part->outcome = judge_line(header, part->next, &part->fields);
        if (part->outcome == SOUND &&
            !(is_index(numbers[0], largest) && is_index(numbers[1], largest))) {
            part->outcome = BAD_INDEX;
        }
        if (part->outcome != SOUND) {
            return;
        }
        if (part->fields.count > 0) {
            const int64_t entry = part->first + part->count++;
            listing->positions[entry] = fd_pack((uint32_t)numbers[0], (uint32_t)numbers[1]);
            listing->values[entry * width] = numbers[2];
            listing->values[entry * width + width - 1] = numbers[1 + width];
            listing->lines[entry] = recorded_line(part->line);
        }
        part->next = next;
    }
}

static void scan_array(const fd_text *text, const fd_market_header *header,
                       const fd_listing *listing, piece *part)
{
    const int64_t width = fd_width(listing->is_complex);
    for (; part->next < part->end; part->line++) {
        double *values = listing->values + (part->first + part->count) * width;
        const int room = (int)((part->room - part->count) * width);
        const char *next = fd_scan_fields(&text->powers, part->next, values, room, &part->fields);
        part->outcome = judge_line(header, part->next, &part->fields);
        if (part->outcome != SOUND) {
            return;
        }
        for (int64_t taken = 0; taken < part->fields.count; taken += width) {
            listing->lines[part->first + part->count++] = recorded_line(part->line);
        }
        part->next = next;
    }
}

static fdgpu_status refuse_index(const fd_text *text, const fd_market_header *header,
                                 const piece *part)
{
    double indices[2] = {0, 0};
    fd_fields fields;
    fd_scan_fields(&text->powers, part->next, indices, 2, &fields);
    const bool is_column = is_index(indices[0], largest_index(header));
    const double index = indices[is_column];
    return FD_REFUSE(text->source, part->line,
                     "the %s index %.15g is %s for a %.15g x %.15g matrix",
                     is_column ? "column" : "row", index,
                     index == floor(index) ? "out of range" : "not a whole number, as needed",
                     header->rows, header->columns);
}

static fdgpu_status refuse_piece(const fd_text *text, const fd_market_header *header,
                                 const piece *part)
{
    static const char *const forms[2][3] = {
        {"'row column' of a pattern", "'row column value' of a real matrix",
         "'row column real imaginary' of a complex matrix"},
        {"", "one value of a real array", "'real imaginary' of a complex array"}};
    const bool is_cut =
        text->has_ended &&
        memchr(part->next, '\n', (size_t)(text->end - part->next)) == text->end - 1 &&
        part->fields.count < numbers_in_entry(header);
    switch (part->outcome) {
    case BAD_FIELD:
        return fd_refuse_field(text, part->line, part->next, part->fields.fault);
    case BAD_COUNT:
        return FD_REFUSE(text->source, part->line, "expected %s, but found '%s'%s",
                         forms[header->is_array][header->value_count],
                         fd_quote(fd_skip_blanks(part->next), "").text,
                         is_cut ? ": the file may be truncated" : "");
    case BAD_INDEX:
        return refuse_index(text, header, part);
    default:
        return FD_REFUSE(text->source, part->line,
                         "a banner stands after the size line: a file holds one matrix");
    }
}

static int cut_pieces(const fd_text *text, piece *pieces)
{
    int count = 0;
    for (const char *at = text->next; at < text->end; at = pieces[count++].end) {
        const char *last = text->end - at > PIECE_SIZE ? at + PIECE_SIZE : text->end - 1;
        const char *end = memchr(last, '\n', (size_t)(text->end - last));
        pieces[count] = (piece){.next = at, .end = end + 1};
    }
    return count;
}

/* Returns the end of the last piece's room. Each number takes two bytes at least. */
static int64_t place_pieces(fd_text *text, const fd_market_header *header, int64_t first,
                            piece *pieces, int count)
{
    for (piece *part = pieces; part < pieces + count; part++) {
        const int64_t most = (part->end - part->next) / 2 / numbers_in_entry(header) + 1;
        part->room = is_free_form(header) || most < part->lines ? most : part->lines;
        part->first = first;
        part->line = text->line;
        first += part->room;
        text->line += part->lines;
    }
    return first;
}

/* Closes the gap that comments and blank lines left before a piece. */
static void append_piece(fd_listing *listing, const piece *part)
{
    const int64_t width = fd_width(listing->is_complex);
    const size_t count = (size_t)part->count;
    if (part->first > listing->count) {
        memmove(listing->values + listing->count * width, listing->values + part->first * width,
                count * (size_t)width * sizeof(double));
        memmove(listing->lines + listing->count, listing->lines + part->first,
                count * sizeof(uint32_t));
        if (!listing->is_array) {
            memmove(listing->positions + listing->count, listing->positions + part->first,
                    count * sizeof(uint64_t));
        }
    }
    listing->count += part->count;
}

static fdgpu_status read_block(fd_text *text, const fd_market_header *header, fd_listing *listing)
{
    piece pieces[MOST_PIECES];
    const int count = cut_pieces(text, pieces);
    for (int i = 0; i < count; i++) {
        pieces[i].lines = count_lines(pieces[i].next, pieces[i].end);
    }
    const int64_t end = place_pieces(text, header, listing->count, pieces, count);
    FD_TRY(fd_listing_reserve(listing, pieces[0].line, end));
#pragma omp parallel for schedule(dynamic) if (count > 2)
    for (int i = 0; i < count; i++) {
        piece part = pieces[i]; /* neighbours share cache lines */
        (header->is_array ? scan_array : scan_coordinates)(text, header, listing, &part);
        pieces[i] = part;
    }
    for (int i = 0; i < count; i++) {
        if (pieces[i].outcome != SOUND) {
            return refuse_piece(text, header, &pieces[i]);
        }
        append_piece(listing, &pieces[i]);
    }
    text->next = text->end;
    text->entries = listing->count;
    return FDGPU_OK;
}

fdgpu_status fd_read_market_entries(fd_text *text, const fd_market_header *header,
                                    fd_listing *listing)
{
    while (text->next < text->end) {
        const double count = (double)listing->count;
        if (text->source->is_stream && count > SURPLUS_FACTOR * header->promised + SURPLUS) {
            return fd_source_refuse_growth(text->source, text->line,
                                           "the stream expands without end: it has over a million "
                                           "entries more than its size line says");
        }
        FD_TRY(
            fd_progress(text->source->solver, "reading", fmin(1, count / (header->promised + 1))));
        FD_TRY(read_block(text, header, listing));
        FD_TRY(fd_text_fill(text));
    }
    return FDGPU_OK;
}
