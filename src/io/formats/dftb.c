/* DFTB+'s hamsqrN.dat and oversqr.dat: a heading "# REAL NALLORB NKPOINT" over those three values,
 * then for each k-point its number and the matrix, with one column to a line. Complex entries are
 * two numbers. */
#include <math.h>

#include "io/formats/formats.h"

bool fd_is_dftb_heading(const char *line)
{
    static const char *const words[] = {"#", "real", "nallorb", "nkpoint"};
    for (size_t i = 0; line && i < sizeof words / sizeof *words; i++) {
        line = fd_match(fd_skip_blanks(line), words[i]);
    }
    return line != NULL;
}

static fdgpu_status read_sizes(fd_text *text, fd_listing *listing)
{
    do {
        FD_TRY(fd_text_skip_line(text));
    } while (text->next < text->end && *fd_skip_blanks(text->next) == '\n');
    const char *line = text->next < text->end ? fd_skip_blanks(text->next) : "\n";
    const char *flag = fd_skip_blanks(line + (*line == '#')); /* hidden so for numpy.loadtxt */
    double sizes[2] = {0, 0};
    fd_fields fields = {0};
    if (*flag == 'T' || *flag == 'F') {
        fd_scan_fields(&text->powers, flag + 1, sizes, 2, &fields);
    }
    if (fields.fault || fields.count != 2 || fmin(sizes[0], sizes[1]) < 1 ||
        !fd_is_count(sizes[0])) {
        return FD_REFUSE(text->source, text->line,
                         "expected T or F and the numbers of orbitals and k-points under DFTB+'s "
                         "heading, but found '%s'",
                         fd_quote(line, "").text);
    }
    if (sizes[1] != 1) {
        return FD_REFUSE(text->source, text->line,
                         "the DFTB+ file holds the matrices of %.15g k-points: take out number K "
                         "with awk 'NR == 2 {$3 = 1} /IKPOINT/ {k++} NR < 3 || k == K' K=1 FILE",
                         sizes[1]);
    }
    listing->is_array = listing->has_lines = true;
    listing->is_complex = *flag == 'F';
    FD_TRY(fd_listing_promise(listing, text->line, sizes[0], sizes[0] * sizes[0]));
    return fd_text_skip_line(text);
}

fdgpu_status fd_read_dftb(fd_row *row, fd_listing *listing)
{
    static const char rule[] = "DFTB+ writes a line of NALLORB entries for each orbital";
    FD_TRY(read_sizes(row->text, listing));
    FD_TRY(fd_row_next(row));
    if (row->fields.count <= 2) { /* the number of the k-point, and perhaps of the spin */
        FD_TRY(fd_row_next(row));
    }
    for (int64_t j = 0; j < listing->size; j++) {
        FD_TRY(fd_row_append(row, listing, listing->size, false, rule));
    }
    if (row->fields.count > 0) {
        return FD_REFUSE(listing->source, row->line,
                         "the DFTB+ file goes on after the one matrix that its heading promises");
    }
    return FDGPU_OK;
}
