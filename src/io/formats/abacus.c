/* ABACUS's H(k) and S(k), such as data-0-H: N, then the upper triangle with one row to a line.
 * Complex entries are written (re,im). */
#include "io/formats/formats.h"

fdgpu_status fd_read_abacus(fd_row *row, fd_listing *listing)
{
    static const char rule[] = "each row of ABACUS's triangle has one entry less than the last";
    double size = 0;
    FD_TRY(fd_row_take(row, &size, 1, "size"));
    listing->is_array = listing->is_by_rows = listing->has_lines = true;
    listing->is_complex = row->fields.pairs > 0;
    listing->symmetry = FD_HERMITIAN;
    FD_TRY(fd_listing_promise(listing, row->line, size, size * (size + 1) / 2));
    for (int64_t i = 0; i < listing->size; i++) {
        FD_TRY(fd_row_append(row, listing, listing->size - i, listing->is_complex, rule));
    }
    if (row->fields.count > 0) {
        return FD_REFUSE(listing->source, row->line,
                         "the ABACUS file goes on after its triangle: if it holds several steps, "
                         "keep the %.15g lines of one, or set out_app_flag to 0",
                         size);
    }
    return FDGPU_OK;
}
