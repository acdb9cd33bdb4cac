/* Reads a Matrix Market file, and holds what it lists against what its size line says. */
#include "io/formats/market.h"

#include <inttypes.h>
#include <math.h>

#include "base/dense.h"
#include "matrix/matrix.h"

static fdgpu_status check_count(const fd_text *text, const fd_market_header *header,
                                const fd_listing *listing)
{
    const int64_t promised = (int64_t)header->promised;
    const int64_t size = listing->size;
    if (listing->count < promised) {
        const bool is_triangle = header->is_array && listing->count == size * (size + 1) / 2;
        return FD_REFUSE(text->source, text->line - 1,
                         "the file ends after %" PRId64 " of the %" PRId64
                         " entries that its size line promises: %s",
                         listing->count, promised,
                         is_triangle ? "it is truncated, or holds one triangle and its banner "
                                       "should say symmetric or hermitian"
                                     : "it is truncated");
    }
    if (listing->count == promised || (header->is_array && listing->count == size * size)) {
        return FDGPU_OK;
    }
    if (header->is_array) {
        return FD_REFUSE(text->source, listing->lines[promised],
                         "the array has %" PRId64
                         " entries, but its size and banner call for %" PRId64,
                         listing->count, promised);
    }
    fd_source_warn(text->source, listing->lines[promised],
                   "the file has %" PRId64 " entries, more than the %" PRId64
                   " that its size line says; all are read",
                   listing->count, promised);
    return FDGPU_OK;
}

/* The first entry with an index from `low` to `high`, or the count. */
static int64_t find_index(const fd_listing *listing, int64_t low, int64_t high)
{
    int64_t entry = 0;
    for (; entry < listing->count; entry++) {
        const uint32_t row = fd_high(listing->positions[entry]);
        const uint32_t column = fd_low(listing->positions[entry]);
        if ((row >= low && row <= high) || (column >= low && column <= high)) {
            break;
        }
    }
    return entry;
}

static fdgpu_status refuse_oblong(const fd_market_header *header, const fd_listing *listing)
{
    return FD_REFUSE(listing->source, header->size_line, "the matrix is %.15g x %.15g, not square",
                     header->rows, header->columns);
}

/* Settles the base of the indices, and that all of them fit the square. */
static fdgpu_status check_indices(const fd_market_header *header, fd_listing *listing)
{
    int32_t least = 1;
    int32_t greatest = 0;
#pragma omp parallel for reduction(min                                                             \
                                   : least)                                                        \
    reduction(max                                                                                  \
              : greatest) if (listing->count >= FD_THREADED_PASS)
    for (int64_t entry = 0; entry < listing->count; entry++) {
        const int32_t row = (int32_t)fd_high(listing->positions[entry]);
        const int32_t column = (int32_t)fd_low(listing->positions[entry]);
        least = row == 0 || column == 0 ? 0 : least;
        greatest = row > greatest ? row : greatest;
        greatest = column > greatest ? column : greatest;
    }
    if (greatest > listing->size) {
        return refuse_oblong(header, listing);
    }
    listing->index_base = (uint32_t)least;
    if (least == 0) {
        const int64_t line = listing->lines[find_index(listing, 0, 0)];
        if (greatest == listing->size) {
            return FD_REFUSE(listing->source, line,
                             "the index 0 is out of range: indices cannot be zero-based, as line "
                             "%" PRIu32 " has the index %" PRId32,
                             listing->lines[find_index(listing, greatest, greatest)], greatest);
        }
        fd_source_warn(listing->source, line,
                       "there is an index 0 and no index %" PRId64
                       "; indices are read as zero-based",
                       listing->size);
    }
    if (header->rows != header->columns) {
        fd_source_warn(listing->source, header->size_line,
                       "the size %.15g x %.15g is not square, but all entries fit in %" PRId64
                       " x %" PRId64 "; it is read as that",
                       header->rows, header->columns, listing->size, listing->size);
    }
    return FDGPU_OK;
}

/* A complex symmetric matrix is Hermitian only if it is real. */
static fdgpu_status check_real(const fd_listing *listing)
{
    const double *values = listing->values;
    double largest = 0;
    int64_t worst = 0;
    for (int64_t entry = 0; entry < listing->count; entry++) {
        largest = fmax(largest, fabs(values[2 * entry]));
        worst = fabs(values[2 * entry + 1]) > fabs(values[2 * worst + 1]) ? entry : worst;
    }
    if (listing->count > 0 && fabs(values[2 * worst + 1]) > FD_ASYMMETRY_OF_ROUNDING * largest) {
        return FD_REFUSE(listing->source, listing->lines[worst],
                         "a complex symmetric matrix with an imaginary part, here %g, is not "
                         "Hermitian; if its triangles are conjugate, write hermitian in the banner",
                         values[2 * worst + 1]);
    }
    return FDGPU_OK;
}

fdgpu_status fd_read_market(fd_text *text, fd_listing *listing)
{
    fd_market_header header;
    FD_TRY(fd_read_market_header(text, &header));
    listing->has_lines = true;
    listing->is_array = header.is_array;
    listing->is_complex = header.value_count == 2;
    listing->symmetry = header.symmetry;
    if (header.is_array && header.rows != header.columns) {
        return refuse_oblong(&header, listing);
    }
    FD_TRY(fd_listing_promise(listing, header.size_line, fmin(header.rows, header.columns),
                              header.promised));
    FD_TRY(fd_read_market_entries(text, &header, listing));
    if (!header.has_banner) {
        fd_source_warn(text->source, header.size_line,
                       "there is no %%%%MatrixMarket banner; this is read as the size line of a "
                       "%s coordinate file, and one triangle alone is mirrored",
                       listing->is_complex ? "complex" : "real");
    }
    FD_TRY(check_count(text, &header, listing));
    FD_TRY(header.is_array ? FDGPU_OK : check_indices(&header, listing));
    return listing->is_complex && header.symmetry == FD_SYMMETRIC ? check_real(listing) : FDGPU_OK;
}
