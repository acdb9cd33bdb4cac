/* Plain rows: N lines of N real or complex numbers, as numpy.savetxt and spreadsheets write them.
 */
#include <inttypes.h>

#include "io/formats/formats.h"

fdgpu_status fd_read_rows(fd_row *row, fd_listing *listing)
{
    static const char rule[] =
        "plain rows of numbers must be N lines, each with as many entries as the first";
    /* Taken as decimal, commas that part all numbers of a line would leave one column. */
    row->takes_commas = true;
    FD_TRY(fd_row_next(row));
    const int64_t size = row->fields.count - row->fields.pairs;
    listing->is_array = listing->is_by_rows = listing->has_lines = true;
    listing->is_complex = row->fields.pairs > 0;
    FD_TRY(fd_listing_promise(listing, row->line, (double)size, (double)(size * size)));
    for (int64_t i = 0; i < size; i++) {
        FD_TRY(fd_row_append(row, listing, size, listing->is_complex, rule));
    }
    if (row->fields.count > 0) {
        return FD_REFUSE(
            listing->source, row->line,
            "the matrix is not square: it has more rows than the first has entries (%" PRId64 ")",
            size);
    }
    return FDGPU_OK;
}
