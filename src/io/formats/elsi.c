/* ELSI's binary CSC, little-endian: 16 header integers, N column starts, then the 32-bit rows and
 * the values of both triangles, all counted from 1. Header and starts have 64 or 32 bits. */
#include "io/formats/binary.h"
#include "io/formats/compressed.h"
#include "io/formats/formats.h"

enum { MAGIC = 170915, HEADER_LENGTH = 16, SCALAR_AT = 2, SIZE_AT = 3, COUNT_AT = 5 };

/* The magic number where another byte order, or a Fortran record marker, would put it. */
static bool is_foreign(const fd_source *source)
{
    const uint32_t first = (uint32_t)fd_little_endian(source->head, 4);
    const uint32_t second = (uint32_t)fd_little_endian(source->head + 4, 4);
    return __builtin_bswap32(first) == MAGIC || __builtin_bswap32(second) == MAGIC ||
           second == MAGIC;
}

bool fd_is_elsi(const fd_source *source)
{
    return fd_little_endian(source->head, 4) == MAGIC || is_foreign(source);
}

static fd_number_type header_type(const fd_source *source)
{
    return fd_little_endian(source->head + 4, 4) == 0 ? FD_INT64 : FD_INT32;
}

static fdgpu_status read_body(fd_listing *listing, void *input, double *starts)
{
    const fd_binary *in = input;
    const int64_t count = listing->count;
    FD_TRY(fd_binary_numbers(in, header_type(in->source), starts, listing->size, "column starts"));
    starts[listing->size] = (double)count + 1;
    FD_TRY(fd_check_starts(listing, in->format, starts, listing->size, count));
    FD_TRY(fd_binary_numbers(in, FD_INT32, listing->positions, count, "row indices"));
    FD_TRY(fd_binary_numbers(in, FD_FLOAT64, listing->values, count * fd_width(listing->is_complex),
                             "values"));
    FD_TRY(fd_binary_end(in, count));
    return fd_place_columns(listing, in->format, starts);
}

fdgpu_status fd_read_elsi(fd_listing *listing)
{
    fd_source *source = listing->source;
    if (fd_little_endian(source->head, 4) != MAGIC) {
        return FD_REFUSE(source, 0,
                         "the ELSI file is big-endian or has record markers; it must be a "
                         "little-endian stream");
    }
    fd_binary in = {.source = source, .format = "ELSI"};
    double header[HEADER_LENGTH];
    FD_TRY(fd_binary_numbers(&in, header_type(source), header, HEADER_LENGTH, "header"));
    if (header[SCALAR_AT] < 0 || header[SCALAR_AT] > 1 || header[SIZE_AT] < 1 ||
        header[COUNT_AT] < 0) {
        return FD_REFUSE(source, 0,
                         "the ELSI header is damaged: it gives type %.15g, size %.15g and %.15g "
                         "entries",
                         header[SCALAR_AT], header[SIZE_AT], header[COUNT_AT]);
    }
    listing->is_complex = header[SCALAR_AT] == 1;
    FD_TRY(fd_listing_promise(listing, 0, header[SIZE_AT], header[COUNT_AT]));
    listing->count = listing->capacity;
    return fd_with_starts(listing, &in, read_body);
}
