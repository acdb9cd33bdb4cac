/* ELSI's binary CSC, little-endian: 16 header integers, N column starts, then the 32-bit rows and
 * the values of both triangles, all counted from 1. Header and starts have 64 or 32 bits. */
#include <endian.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "io/listing.h"

enum { MAGIC = 170915, HEADER_LENGTH = 16, SCALAR_AT = 2, SIZE_AT = 3, COUNT_AT = 5 };

static int64_t little_endian(const unsigned char *bytes, size_t width)
{
    if (width == 4) {
        uint32_t half = 0;
        memcpy(&half, bytes, sizeof half);
        return (int32_t)le32toh(half);
    }
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return (int64_t)le64toh(word);
}

/* The magic number where another byte order, or a Fortran record marker, would put it. */
static bool is_foreign(const fd_source *source)
{
    const uint32_t first = (uint32_t)little_endian(source->head, 4);
    const uint32_t second = (uint32_t)little_endian(source->head + 4, 4);
    return __builtin_bswap32(first) == MAGIC || __builtin_bswap32(second) == MAGIC ||
           second == MAGIC;
}

bool fd_is_elsi(const fd_source *source)
{
    return little_endian(source->head, 4) == MAGIC || is_foreign(source);
}

/* Reads integers of `width` bytes into 64 bits each. */
static fdgpu_status read_words(fd_source *source, void *words, int64_t count, size_t width,
                               const char *part)
{
    enum { CHUNK = 4096 };
    unsigned char bytes[CHUNK * sizeof(int64_t)];
    for (int64_t done = 0; done < count; done += CHUNK) {
        const size_t wanted = (size_t)(count - done < CHUNK ? count - done : CHUNK);
        size_t received = 0;
        FD_TRY(fd_source_read(source, bytes, wanted * width, &received));
        if (received < wanted * width) {
            return FD_REFUSE(source, 0,
                             "the ELSI file ends in its %s, at byte %" PRId64 ": it is truncated",
                             part, source->delivered);
        }
        for (size_t i = 0; i < wanted; i++) {
            const int64_t word = little_endian(bytes + i * width, width);
            memcpy((char *)words + ((size_t)done + i) * sizeof word, &word, sizeof word);
        }
    }
    return FDGPU_OK;
}

static fdgpu_status check_starts(const fd_listing *listing, const int64_t *starts)
{
    for (int64_t column = 0; column < listing->size; column++) {
        const int64_t least = column > 0 ? starts[column - 1] : 1;
        const int64_t most = column > 0 ? listing->count + 1 : 1;
        if (starts[column] < least || starts[column] > most) {
            return FD_REFUSE(listing->source, 0,
                             "column %" PRId64 " of the ELSI file starts at entry %" PRId64
                             ", out of the range %" PRId64 " to %" PRId64,
                             column + 1, starts[column], least, most);
        }
    }
    return FDGPU_OK;
}

/* Turns the rows, which were read into `positions`, into positions. */
static fdgpu_status check_entries(fd_listing *listing, const int64_t *starts)
{
    const int64_t width = fd_width(listing->is_complex);
    int64_t column = 1;
    for (int64_t entry = 0; entry < listing->count; entry++) {
        while (column < listing->size && starts[column] <= entry + 1) {
            column++;
        }
        const int64_t row = (int64_t)listing->positions[entry];
        const double *value = listing->values + entry * width;
        const bool fits = row >= 1 && row <= listing->size;
        if (!fits || !isfinite(value[0]) || !isfinite(value[width - 1])) {
            return FD_REFUSE(listing->source, 0,
                             "entry (%" PRId64 ", %" PRId64 ") of the ELSI file of size %" PRId64
                             " is %s",
                             row, column, listing->size, fits ? "NaN or infinity" : "out of range");
        }
        listing->positions[entry] = fd_pack((uint32_t)row, (uint32_t)column);
        listing->lines[entry] = 0;
    }
    return FDGPU_OK;
}

static fdgpu_status read_body(fd_listing *listing, int64_t *starts, size_t width)
{
    fd_source *source = listing->source;
    FD_TRY(read_words(source, starts, listing->size, width, "column starts"));
    FD_TRY(check_starts(listing, starts));
    FD_TRY(read_words(source, listing->positions, listing->count, 4, "row indices"));
    FD_TRY(fd_progress(source->solver, "reading", 0.3));
    FD_TRY(read_words(source, listing->values, listing->count * fd_width(listing->is_complex), 8,
                      "values"));
    unsigned char extra = 0;
    size_t received = 0;
    FD_TRY(fd_source_read(source, &extra, 1, &received));
    if (received > 0) {
        return FD_REFUSE(source, 0,
                         "the ELSI file goes on after the %" PRId64
                         " entries that its header promises",
                         listing->count);
    }
    return check_entries(listing, starts);
}

fdgpu_status fd_read_elsi(fd_listing *listing)
{
    fd_source *source = listing->source;
    if (little_endian(source->head, 4) != MAGIC) {
        return FD_REFUSE(source, 0,
                         "the ELSI file is big-endian or has record markers; it must be a "
                         "little-endian stream");
    }
    const size_t width = little_endian(source->head + 4, 4) == 0 ? 8 : 4;
    int64_t header[HEADER_LENGTH];
    FD_TRY(read_words(source, header, HEADER_LENGTH, width, "header"));
    if ((uint64_t)header[SCALAR_AT] > 1 || header[SIZE_AT] < 1 || header[COUNT_AT] < 0) {
        return FD_REFUSE(source, 0,
                         "the ELSI header is damaged: it gives type %" PRId64 ", size %" PRId64
                         " and %" PRId64 " entries",
                         header[SCALAR_AT], header[SIZE_AT], header[COUNT_AT]);
    }
    listing->is_complex = header[SCALAR_AT] == 1;
    listing->symmetry = FD_BOTH;
    FD_TRY(fd_listing_promise(listing, 0, (double)header[SIZE_AT], (double)header[COUNT_AT]));
    listing->count = header[COUNT_AT];
    int64_t *starts = fd_allocate(source->solver, listing->size, sizeof *starts, "column starts");
    const fdgpu_status status = starts ? read_body(listing, starts, width) : FDGPU_ERROR_MEMORY;
    free(starts);
    return status;
}
