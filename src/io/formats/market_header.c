/* The banner and the size line of a Matrix Market file. */
#include "io/formats/market.h"

typedef enum { OBJECT, FORMAT, FIELD, SYMMETRY, KINDS } word_kind;
enum { ABSENT = -1, REFUSED = -2 };

typedef struct {
    const char *word;
    word_kind kind;
    int value;
} keyword;

static const keyword keywords[] = {
    {"matrix", OBJECT, 0},
    {"vector", OBJECT, REFUSED},
    {"coordinate", FORMAT, false},
    {"array", FORMAT, true},
    {"pattern", FIELD, 0},
    {"real", FIELD, 1},
    {"double", FIELD, 1},
    {"float", FIELD, 1},
    {"integer", FIELD, 1},
    {"unsigned-integer", FIELD, 1},
    {"complex", FIELD, 2},
    {"general", SYMMETRY, FD_GENERAL},
    {"symmetric", SYMMETRY, FD_SYMMETRIC},
    {"hermitian", SYMMETRY, FD_HERMITIAN},
    {"skew-symmetric", SYMMETRY, REFUSED},
    {"skew-hermitian", SYMMETRY, REFUSED},
};

static const char *skip_separators(const char *at)
{
    for (at = fd_skip_blanks(at); *at == ',' || *at == ';';) {
        at = fd_skip_blanks(at + 1);
    }
    return at;
}

static bool ends_words(const char *at)
{
    return *at == '\n' || *at == '%' || *at == '#' || *at == '!';
}

/* Moves past a keyword and the blanks after it, or returns NULL. */
static const keyword *take_keyword(const char **at)
{
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        const char *end = fd_match(*at, keywords[i].word);
        if (end && (ends_words(end) || skip_separators(end) > end)) {
            *at = skip_separators(end);
            return &keywords[i];
        }
    }
    return NULL;
}

/* The words after "%%MatrixMarket", or NULL. Any looser spelling could begin a mere comment, and
 * counts only if a format follows. */
static const char *banner_words(const char *line)
{
    const char *start = fd_skip_blanks(line);
    const char *at = start;
    while (*at == '%') {
        at = fd_skip_blanks(at + 1);
    }
    at = fd_match(at, "matrix");
    at = at ? fd_match(fd_skip_blanks(at + (*at == '-' || *at == '_')), "market") : NULL;
    if (!at) {
        return NULL;
    }
    const char *words = skip_separators(at);
    at = words;
    const keyword *found = take_keyword(&at);
    while (found && found->kind != FORMAT) {
        found = take_keyword(&at);
    }
    return found || fd_match(start, "%%matrixmarket") ? words : NULL;
}

bool fd_is_banner(const char *line)
{
    return banner_words(line) != NULL;
}

static fdgpu_status read_banner(const fd_text *text, fd_market_header *header)
{
    int values[KINDS] = {ABSENT, ABSENT, ABSENT, ABSENT};
    for (const char *at = banner_words(text->next); at && !ends_words(at);) {
        const keyword *found = take_keyword(&at);
        if (!found && values[FORMAT] != ABSENT && values[FIELD] != ABSENT &&
            values[SYMMETRY] != ABSENT) {
            fd_source_warn(text->source, text->line, "'%s' after the banner is ignored",
                           fd_quote(at, "").text);
            break;
        }
        if (!found) {
            return FD_REFUSE(text->source, text->line,
                             "the banner has the unknown word '%s': expected matrix, coordinate or "
                             "array, real, integer, complex or pattern, and general, symmetric or "
                             "hermitian",
                             fd_quote(at, " \t").text);
        }
        if (found->value == REFUSED) {
            return FD_REFUSE(text->source, text->line,
                             "the banner says %s, which is not a %s matrix", found->word,
                             found->kind == OBJECT ? "square" : "Hermitian");
        }
        if (values[found->kind] != ABSENT && values[found->kind] != found->value) {
            return FD_REFUSE(text->source, text->line,
                             "'%s' contradicts an earlier word of the banner", found->word);
        }
        values[found->kind] = found->value;
    }
    if (values[FORMAT] == ABSENT || values[FIELD] == ABSENT) {
        return FD_REFUSE(text->source, text->line, "the banner does not say %s",
                         values[FORMAT] == ABSENT ? "coordinate or array"
                                                  : "real, integer, complex or pattern");
    }
    header->has_banner = true;
    header->is_array = values[FORMAT];
    header->value_count = values[FIELD];
    header->symmetry = values[SYMMETRY] == ABSENT ? FD_GENERAL : (fd_symmetry)values[SYMMETRY];
    if (header->is_array && header->value_count == 0) {
        return FD_REFUSE(text->source, text->line,
                         "an array cannot be a pattern: it has no indices");
    }
    return FDGPU_OK;
}

static fdgpu_status refuse_size_line(const fd_text *text, const fd_market_header *header)
{
    const fd_excerpt line = fd_quote(fd_skip_blanks(text->next), "");
    return FD_REFUSE(text->source, text->line,
                     "expected the size line 'rows columns%s' in whole numbers, but found '%s'",
                     header->is_array ? "" : " entries", line.text);
}

static fdgpu_status take_sizes(const fd_text *text, const fd_fields *fields, const double *sizes,
                               fd_market_header *header)
{
    bool is_valid = !fields->fault && !fields->pairs &&
                    (fields->count == 3 || (header->is_array && fields->count == 2));
    for (int i = 0; is_valid && i < fields->count; i++) {
        is_valid = fd_is_count(sizes[i]);
    }
    if (!is_valid) {
        return refuse_size_line(text, header);
    }
    header->size_line = text->line;
    header->rows = sizes[0];
    header->columns = sizes[1];
    header->promised = sizes[2];
    if (header->is_array) {
        const double all = sizes[0] * sizes[1];
        header->promised = header->symmetry == FD_GENERAL ? all : (all + sizes[0]) / 2;
        if (fields->count == 3 && sizes[2] != all && sizes[2] != header->promised) {
            return refuse_size_line(text, header);
        }
    }
    if (sizes[0] == 0 || sizes[1] == 0) {
        return FD_REFUSE(text->source, text->line, "the matrix is empty: its size is %.15g x %.15g",
                         sizes[0], sizes[1]);
    }
    return FDGPU_OK;
}

/* Moves to the next line that is not blank or a comment, and scans it. */
static fdgpu_status find_numbers(fd_text *text, fd_market_header *header, double *numbers,
                                 fd_fields *fields)
{
    while (text->next < text->end) {
        fd_scan_fields(&text->powers, text->next, numbers, 3, fields);
        const bool has_words = fields->comment || fields->fault;
        if (has_words && header->size_line == 0 && fd_is_banner(text->next)) {
            FD_TRY(header->has_banner ? FDGPU_OK : read_banner(text, header));
        } else if (fields->count > 0 || fields->fault || (has_words && fd_is_banner(text->next))) {
            return FDGPU_OK;
        }
        FD_TRY(fd_text_skip_line(text));
    }
    *fields = (fd_fields){0};
    return FDGPU_OK;
}

fdgpu_status fd_read_market_header(fd_text *text, fd_market_header *header)
{
    *header = (fd_market_header){.value_count = 1, .symmetry = FD_UNSTATED};
    double numbers[3] = {0, 0, 0};
    fd_fields fields;
    FD_TRY(find_numbers(text, header, numbers, &fields));
    if (text->next == text->end) {
        return FD_REFUSE(text->source, text->line - 1,
                         "the file ends before its size line: it is empty or truncated");
    }
    FD_TRY(take_sizes(text, &fields, numbers, header));
    FD_TRY(fd_text_skip_line(text));
    if (!header->has_banner) { /* the first entry tells real from complex */
        FD_TRY(find_numbers(text, header, numbers, &fields));
        header->value_count = fields.count == 4 ? 2 : 1;
    }
    return FDGPU_OK;
}
