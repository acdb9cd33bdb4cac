/* PEXSI's two formats: N + 1 column starts, the rows and the values, counted from 1. Only the
 * number of values tells complex from real. As text (.matrix) they follow a line "N N entries 0",
 * any number to a line. In binary (.csc) they follow N and the entry count, each with its length
 * first; integers have 32 bits. */
#include <inttypes.h>

#include "io/formats/binary.h"
#include "io/formats/compressed.h"
#include "io/formats/formats.h"

static const char format[] = "PEXSI";

/* A real matrix may have one triangle alone. A complex one may not: PEXSI stores complex symmetric
 * matrices so, and nothing would tell those from Hermitian ones. */
static fdgpu_status promise(fd_listing *listing, int64_t line, double size, double count)
{
    listing->symmetry = FD_UNSTATED;
    FD_TRY(fd_listing_promise(listing, line, size, count));
    listing->count = listing->capacity;
    return FDGPU_OK;
}

static fdgpu_status turn_complex(fd_listing *listing)
{
    listing->symmetry = FD_BOTH;
    return fd_listing_widen(listing);
}

static fdgpu_status read_text_body(fd_listing *listing, void *input, double *starts)
{
    fd_row *row = input;
    const int64_t count = listing->count;
    FD_TRY(fd_row_take(row, starts, listing->size + 1, "column starts of a PEXSI file"));
    FD_TRY(fd_check_starts(listing, format, starts, listing->size, count));
    FD_TRY(fd_row_take(row, listing->positions, count, "row indices of a PEXSI file"));
    FD_TRY(fd_row_take(row, listing->values, count, "values of a PEXSI file"));
    FD_TRY(fd_row_fill(row));
    if (row->fields.count > 0) {
        FD_TRY(turn_complex(listing));
        FD_TRY(fd_row_take(row, listing->values + count, count,
                           "further numbers that would make its values complex"));
        FD_TRY(fd_row_fill(row));
    }
    if (row->fields.count > 0) {
        return FD_REFUSE(listing->source, row->line,
                         "the PEXSI file goes on after the %" PRId64
                         " entries that its first line promises",
                         count);
    }
    return fd_place_columns(listing, format, starts);
}

fdgpu_status fd_read_pexsi_text(fd_row *row, fd_listing *listing)
{
    double header[4];
    row->text->may_split = true;
    FD_TRY(fd_row_take(row, header, 4, "sizes"));
    FD_TRY(promise(listing, row->line, header[0], header[2]));
    return fd_with_starts(listing, row, read_text_body);
}

/* There is no magic number, but the third word is N + 1, and the first start is 1. */
bool fd_is_pexsi_binary(const fd_source *source)
{
    const uint64_t size = fd_little_endian(source->head, 4);
    return size > 0 && fd_little_endian(source->head + 8, 4) == size + 1 &&
           fd_little_endian(source->head + 12, 4) == 1;
}

static fdgpu_status read_part(const fd_binary *in, fd_number_type type, void *doubles,
                              int64_t count, const char *part)
{
    double length = 0;
    FD_TRY(fd_binary_numbers(in, FD_INT32, &length, 1, part));
    if (length != (double)count) {
        return FD_REFUSE(in->source, 0,
                         "the PEXSI file has %.15g %s, but its header calls for %" PRId64, length,
                         part, count);
    }
    return fd_binary_numbers(in, type, doubles, count, part);
}

static fdgpu_status read_binary_body(fd_listing *listing, void *input, double *starts)
{
    const fd_binary *in = input;
    const int64_t count = listing->count;
    FD_TRY(read_part(in, FD_INT32, starts, listing->size + 1, "column starts"));
    FD_TRY(fd_check_starts(listing, format, starts, listing->size, count));
    FD_TRY(read_part(in, FD_INT32, listing->positions, count, "row indices"));
    FD_TRY(read_part(in, FD_FLOAT64, listing->values, count, "values"));
    bool has_more = false;
    FD_TRY(fd_source_peek(in->source, &has_more));
    if (has_more) {
        FD_TRY(turn_complex(listing));
        FD_TRY(fd_binary_numbers(in, FD_FLOAT64, listing->values + count, count, "complex values"));
    }
    FD_TRY(fd_binary_end(in, count));
    return fd_place_columns(listing, format, starts);
}

fdgpu_status fd_read_pexsi_binary(fd_listing *listing)
{
    fd_binary in = {.source = listing->source, .format = format};
    double header[2];
    FD_TRY(fd_binary_numbers(&in, (fd_number_type){.kind = 'u', .width = 4}, header, 2, "header"));
    FD_TRY(promise(listing, 0, header[0], header[1]));
    return fd_with_starts(listing, &in, read_binary_body);
}
