/* Tells the format of a text: by a banner or heading, else by the shape of its first rows. */
#include <math.h>
#include <stdlib.h>

#include "io/formats/formats.h"
#include "matrix/matrix.h"

/* Rows looked at: one more than the largest square that another format could pass for. */
enum { ROWS_SEEN = 5, NUMBERS_SEEN = 4, MOST_TITLES = 4 };

#define TRIPLET_ADVICE                                                                             \
    "put the lines '%%%%MatrixMarket matrix coordinate real general' (complex for four columns, "  \
    "symmetric for one triangle) and 'N N entries' before them"

typedef struct {
    int count;
    fd_fields fields[ROWS_SEEN];
    double at[ROWS_SEEN][NUMBERS_SEEN];
} opening;

/* Whether a line that is not all numbers is a title. It is a row with a fault if most of its words
 * begin like numbers. */
static bool is_title(const char *line)
{
    int excess = 0; /* of such words over the others */
    for (const char *at = fd_skip_blanks(line); *at != '\n' && *at != '\0';) {
        const char *first = at + strspn(at, "\"(+-.");
        const bool is_number = (*first >= '0' && *first <= '9') || fd_match(first, "nan") ||
                               fd_match(first, "inf") || fd_match(first, "**");
        excess += is_number ? 1 : -1;
        at += strcspn(at, " \t,;\n");
        at += strspn(at, " \t,;");
    }
    return excess <= 0;
}

/* Moves past comments and titles, to a banner, a heading, a row or the end. */
static fdgpu_status skip_preamble(fd_text *text, bool *has_title)
{
    fd_excerpt title = {""};
    int64_t title_line = 0;
    int titles = 0;
    while (text->next < text->end && titles <= MOST_TITLES) {
        fd_fields fields;
        fd_scan_fields(&text->powers, text->next, NULL, 0, &fields);
        if (fd_is_banner(text->next) || fd_is_dftb_heading(text->next) ||
            (fields.fault ? !is_title(text->next) : fields.count > 0)) {
            *has_title = titles > 0;
            return fd_text_top_up(text);
        }
        if (fields.fault && titles++ == 0) {
            title = fd_quote(fd_skip_blanks(text->next), "");
            title_line = text->line;
        }
        FD_TRY(fd_text_skip_line(text));
    }
    if (titles > 0) {
        return FD_REFUSE(text->source, title_line,
                         "'%s' begins no format that is read: those are Matrix Market, plain rows "
                         "of numbers, NumPy's .npy, SciPy's .npz, and the matrices of ELSI, PEXSI, "
                         "DFTB+ and ABACUS",
                         title.text);
    }
    return FD_REFUSE(text->source, text->line - 1,
                     "the file ends before its first number: it is empty or truncated");
}

static opening look_ahead(const fd_text *text)
{
    opening rows = {0};
    for (const char *at = text->next; at < text->end && rows.count < ROWS_SEEN;) {
        fd_fields *fields = &rows.fields[rows.count];
        at = fd_scan_fields(&text->powers, at, rows.at[rows.count], NUMBERS_SEEN, fields);
        rows.count += fields->count > 0 || fields->fault;
    }
    return rows;
}

/* Whether row i has `width` real numbers, of which the first `whole` are counts. */
static bool has_form(const opening *rows, int i, int width, int whole)
{
    bool fits = !rows->fields[i].fault && !rows->fields[i].pairs && rows->fields[i].count == width;
    for (int j = 0; j < whole; j++) {
        fits &= fd_is_count(rows->at[i][j]);
    }
    return fits;
}

static bool all_have_form(const opening *rows, int width, int whole)
{
    bool fits = true;
    for (int i = 0; i < rows->count; i++) {
        fits &= has_form(rows, i, width, whole);
    }
    return fits;
}

static int count_entries(const opening *rows, int i)
{
    return rows->fields[i].count - rows->fields[i].pairs;
}

/* N and N entries, then N - 1 entries. With N = 1 that would be a square of two rows, cut short. */
static bool is_abacus(const opening *rows)
{
    const int size = count_entries(rows, 0) - 1;
    return size > 1 && rows->at[0][0] == size && !rows->fields[0].fault &&
           (count_entries(rows, 1) == size - 1 || (size > 3 && rows->count == 1));
}

/* "N N entries 0". A square of four rows differs, as the starts begin with 1 and not with N. */
static bool is_pexsi(const opening *rows)
{
    const double size = rows->at[0][0];
    return has_form(rows, 0, 4, 4) && size >= 1 && rows->at[0][1] == size &&
           (count_entries(rows, 1) != 4 || (size > 1 && rows->at[1][0] == 1));
}

static bool is_symmetric_three(const opening *rows)
{
    double largest = 0;
    double mismatch = 0;
    for (int k = 0; k < 9; k++) {
        largest = fmax(largest, fabs(rows->at[k / 3][k % 3]));
        mismatch = fmax(mismatch, fabs(rows->at[k / 3][k % 3] - rows->at[k % 3][k / 3]));
    }
    return mismatch <= FD_ASYMMETRY_LIMIT * largest;
}

/* A symmetric square of three rows that all begin with two counts. Only where a list of entries
 * would need both an index 0 and a value 0, as for the identity, is that too unlikely to refuse. */
static fdgpu_status judge_three(const fd_text *text, const opening *rows)
{
    bool has_zero_index = false;
    bool has_zero_value = false;
    for (int i = 0; i < 3; i++) {
        has_zero_index |= rows->at[i][0] == 0 || rows->at[i][1] == 0;
        has_zero_value |= rows->at[i][2] == 0;
    }
    if (has_zero_index && has_zero_value) {
        fd_source_warn(text->source, text->line,
                       "the three lines are read as the rows of a 3 x 3 matrix, not as 'row column "
                       "value'");
        return FDGPU_OK;
    }
    return FD_REFUSE(text->source, text->line,
                     "the file is ambiguous: its three lines could be the rows of a 3 x 3 matrix, "
                     "or 'row column value'. For rows, put the lines '%%%%MatrixMarket matrix "
                     "array real general' and '3 3' before them, and part the numbers by blanks; "
                     "for entries, " TRIPLET_ADVICE);
}

static fdgpu_status read_bannerless(fd_text *text, fd_listing *listing)
{
    const long long line = text->line;
    const fdgpu_status status = fd_read_market(text, listing);
    fdgpu_solver *solver = text->source->solver;
    if (status == FDGPU_ERROR_INPUT) {
        char cause[FD_MESSAGE_SIZE];
        memcpy(cause, solver->message, sizeof cause);
        fd_set_message(solver,
                       "%s (line %lld was taken as Matrix Market's size line; if all lines are "
                       "'row column value', " TRIPLET_ADVICE ")",
                       cause, line);
    }
    return status;
}

static fdgpu_status read_by_shape(fd_row *row, bool has_title, fd_listing *listing)
{
    fd_text *text = row->text;
    const opening rows = look_ahead(text);
    if (is_abacus(&rows)) {
        return fd_read_abacus(row, listing);
    }
    if (is_pexsi(&rows)) {
        return fd_read_pexsi_text(row, listing);
    }
    const bool has_indices = all_have_form(&rows, 3, 2);
    if (rows.count == 3 && all_have_form(&rows, 3, 0) &&
        (!has_indices || is_symmetric_three(&rows))) {
        FD_TRY(has_indices ? judge_three(text, &rows) : FDGPU_OK);
        return fd_read_rows(row, listing);
    }
    if (!has_title && has_form(&rows, 0, 3, 3)) { /* a title could be the true size line */
        return read_bannerless(text, listing);
    }
    if (has_indices || (rows.count != 4 && all_have_form(&rows, 4, 2))) {
        return FD_REFUSE(text->source, text->line,
                         "these look like triplets 'row column value', which tell neither the size "
                         "nor the first index: " TRIPLET_ADVICE);
    }
    return fd_read_rows(row, listing);
}

static fdgpu_status read_open_text(fd_text *text, fd_listing *listing)
{
    FD_TRY(fd_refuse_unread_text(text));
    bool has_title = false;
    FD_TRY(skip_preamble(text, &has_title));
    if (fd_is_banner(text->next)) {
        return fd_read_market(text, listing);
    }
    fd_row row;
    fdgpu_status status = fd_row_open(text, &row);
    if (status == FDGPU_OK) {
        status = fd_is_dftb_heading(text->next) ? fd_read_dftb(&row, listing)
                                                : read_by_shape(&row, has_title, listing);
    }
    free(row.numbers);
    return status;
}

fdgpu_status fd_read_text(fd_listing *listing)
{
    fd_text text;
    fdgpu_status status = fd_text_open(listing->source, &text);
    if (status == FDGPU_OK) {
        status = read_open_text(&text, listing);
    }
    fd_text_close(&text);
    return status;
}
