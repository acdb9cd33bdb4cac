/* Reads pole tables: blocks of a line "n error y" and n lines "Re w  Im w  Re z  Im z". The line
 * "smearing <name>" and the comments "# domain symmetric" and "# gap <delta>" mark the block that
 * follows. */
#include <inttypes.h>
#include <math.h>

#include "base/memory.h"
#include "io/fields.h"
#include "poles/smearing.h"
#include "poles/table.h"

/* All minimax sets together are 1200. */
enum { MOST_SETS = 10000 };

typedef struct {
    fd_text text;
    fdgpu_table *table;
    fdgpu_pole_set set; /* in the making */
    int64_t first_line; /* of that set, or of its marks; 0 between sets */
    int rows;           /* read of its n */
    double *numbers;    /* n residues, then n poles */
} table_reader;

/* What follows a word of a mark, or NULL. */
static const char *after_word(const char *at, const char *word)
{
    at = at ? fd_match(at, word) : NULL;
    at = at ? fd_skip_blanks(at) : NULL;
    return at && (*at == ':' || *at == '=') ? fd_skip_blanks(at + 1) : at;
}

/* A comment that only begins like a mark is prose. */
static fdgpu_status read_mark(table_reader *reader, const char *comment)
{
    const fd_text *text = &reader->text;
    const char *words = fd_skip_blanks(comment + strspn(comment, "#%!"));
    const char *rest = after_word(after_word(words, "domain"), "symmetric");
    if (rest && *rest == '\n') {
        reader->set.symmetric = 1;
        reader->first_line = text->line;
    }
    rest = after_word(words, "gap");
    if (!rest || *fd_skip_blanks(rest + strspn(rest, "0123456789+-.,eEdD")) != '\n' ||
        !strchr("0123456789+-.", *rest)) {
        return FDGPU_OK;
    }
    fd_fields fields;
    fd_scan_fields(&text->powers, rest, &reader->set.gap, 1, &fields);
    if (fields.fault || fields.comma) {
        return fd_refuse_field(text, text->line, rest, fields.fault ? fields.fault : fields.comma);
    }
    reader->first_line = text->line;
    return FDGPU_OK;
}

static fdgpu_status read_smearing(table_reader *reader, const char *name)
{
    const fd_text *text = &reader->text;
    for (fdgpu_smearing smearing = 0; fd_is_smearing(smearing); smearing++) {
        const char *rest = fd_match(name, fd_smearing_name(smearing));
        if (rest && strchr("\n#%!", *fd_skip_blanks(rest))) {
            reader->set.smearing = smearing;
            reader->first_line = text->line;
            return FDGPU_OK;
        }
    }
    return FD_REFUSE(text->source, text->line,
                     "the smearing must be fermi, gaussian, mp1, mp2 or cold, not '%s'",
                     fd_quote(name, "").text);
}

static fdgpu_status begin_set(table_reader *reader, const double *numbers)
{
    const fd_text *text = &reader->text;
    if (fdgpu_table_count(reader->table) == MOST_SETS) {
        return fd_source_refuse_growth(text->source, text->line,
                                       "the table is past the limit of 10000 blocks");
    }
    if (!(numbers[0] >= 1 && numbers[0] <= FD_MAX_SET_POLES && numbers[0] == floor(numbers[0]))) {
        return FD_REFUSE(text->source, text->line,
                         "the number of poles must be a whole number from 1 to %d, not %.15g",
                         FD_MAX_SET_POLES, numbers[0]);
    }
    reader->set.n = (int)numbers[0];
    reader->set.error = numbers[1];
    reader->set.y = numbers[2];
    reader->first_line = text->line;
    free(reader->numbers);
    reader->numbers =
        fd_allocate(text->source->solver, reader->set.n, 4 * sizeof(double), "a pole set");
    return reader->numbers ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static fdgpu_status add_row(table_reader *reader, const double *numbers)
{
    const fd_source *source = reader->text.source;
    double *poles = reader->numbers + 2 * (size_t)reader->set.n;
    memcpy(reader->numbers + 2 * (size_t)reader->rows, numbers, 2 * sizeof(double));
    memcpy(poles + 2 * (size_t)reader->rows, numbers + 2, 2 * sizeof(double));
    if (++reader->rows < reader->set.n) {
        return FDGPU_OK;
    }
    reader->set.residues = reader->numbers;
    reader->set.poles = poles;
    const fdgpu_status status = fd_table_append(source->solver, reader->table, &reader->set);
    if (status != FDGPU_OK) {
        fd_source_blame(source, reader->first_line, "%s", source->solver->message);
    }
    reader->set = (fdgpu_pole_set)FDGPU_POLE_SET_INIT;
    reader->first_line = 0;
    reader->rows = 0;
    return status;
}

static fdgpu_status refuse_short(const table_reader *reader, int64_t line)
{
    if (reader->set.n == 0) {
        return FD_REFUSE(reader->text.source, reader->first_line,
                         "the table is cut short: no block follows this mark");
    }
    return FD_REFUSE(reader->text.source, line,
                     "the table is cut short: the block that begins on line %" PRId64
                     " has %d of its %d poles",
                     reader->first_line, reader->rows, reader->set.n);
}

static fdgpu_status read_line(table_reader *reader)
{
    const fd_text *text = &reader->text;
    const bool is_inside = reader->set.n > 0;
    const char *smearing = after_word(fd_skip_blanks(text->next), "smearing");
    if (smearing) {
        return is_inside ? refuse_short(reader, text->line) : read_smearing(reader, smearing);
    }
    double numbers[4] = {0, 0, 0, 0};
    fd_fields fields;
    const char *next = fd_scan_fields(&text->powers, text->next, numbers, 4, &fields);
    if (!fields.fault && fields.count == (is_inside ? 4 : 3)) {
        return is_inside ? add_row(reader, numbers) : begin_set(reader, numbers);
    }
    const bool is_last = text->has_ended && next == text->end;
    const bool is_header = fields.count == 3 && numbers[0] == floor(numbers[0]);
    if (is_inside && !fields.fault && !fields.comma && fields.count < 4 && (is_last || is_header)) {
        return refuse_short(reader, text->line);
    }
    if (fields.fault || fields.comma) {
        return fd_refuse_field(text, text->line, text->next,
                               fields.fault ? fields.fault : fields.comma);
    }
    if (fields.count > 0) {
        return FD_REFUSE(text->source, text->line, "expected %s, but found '%s'",
                         is_inside ? "'Re w  Im w  Re z  Im z' of a pole"
                                   : "'n error y' to begin a block of poles",
                         fd_quote(fd_skip_blanks(text->next), "").text);
    }
    return fields.comment && !is_inside ? read_mark(reader, fields.comment) : FDGPU_OK;
}

static fdgpu_status read_lines(table_reader *reader)
{
    fd_text *text = &reader->text;
    FD_TRY(fd_table_create(text->source->solver, &reader->table));
    while (text->next < text->end) {
        if (fd_match(fd_skip_blanks(text->next), "%%matrixmarket")) {
            return FD_REFUSE(text->source, text->line, "this is a matrix, not a pole table");
        }
        FD_TRY(read_line(reader));
        FD_TRY(fd_text_skip_line(text));
    }
    if (reader->first_line > 0) {
        return refuse_short(reader, text->line - 1);
    }
    if (fdgpu_table_count(reader->table) == 0) {
        return FD_REFUSE(text->source, 0, "the pole table is empty: it has no line 'n error y'");
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_read_table(fdgpu_solver *solver, const char *path, fdgpu_table **table)
{
    FD_OWN_ARITHMETIC;
    if (table) {
        *table = NULL;
    }
    FD_TRY(fd_begin(solver));
    if (!path || !table) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s is a null pointer",
                       path ? "place for the table" : "path");
    }
    fd_source source;
    table_reader reader = {.set = FDGPU_POLE_SET_INIT};
    fdgpu_status status = fd_source_open(solver, path, &source);
    if (status == FDGPU_OK) {
        status = fd_text_open(&source, &reader.text);
    }
    if (status == FDGPU_OK) {
        status = read_lines(&reader);
    }
    if (status == FDGPU_OK) {
        *table = reader.table;
    } else {
        fdgpu_table_free(reader.table);
    }
    free(reader.numbers);
    fd_text_close(&reader.text);
    fd_source_close(&source);
    return status;
}
