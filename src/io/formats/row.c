#include "io/formats/row.h"

#include <inttypes.h>

#include "base/memory.h"

fdgpu_status fd_row_open(fd_text *text, fd_row *row)
{
    /* A line has no more numbers than bytes. */
    const int capacity = text->has_ended ? (int)text->filled : FD_LONGEST_LINE;
    *row = (fd_row){.text = text, .capacity = capacity, .line = text->line};
    row->numbers = fd_allocate(text->source->solver, capacity, sizeof(double), "a row of numbers");
    return row->numbers ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

fdgpu_status fd_row_next(fd_row *row)
{
    fd_text *text = row->text;
    fd_fields *fields = &row->fields;
    *fields = (fd_fields){0};
    row->taken = 0;
    while (fields->count == 0 && text->next < text->end) {
        const char *next =
            fd_scan_fields(&text->powers, text->next, row->numbers, row->capacity, fields);
        const char *fault = fields->fault || row->takes_commas ? fields->fault : fields->comma;
        if (fault) {
            return fd_refuse_field(text, text->line, text->next, fault);
        }
        if (text->is_split && fields->comment) {
            return fd_text_refuse_length(text);
        }
        row->line = fields->count > 0 ? text->line : row->line;
        text->entries += fields->count;
        FD_TRY(next == text->end && !text->has_ended ? fd_source_progress(text->source) : FDGPU_OK);
        FD_TRY(fd_text_skip_line(text));
    }
    return FDGPU_OK;
}

fdgpu_status fd_row_fill(fd_row *row)
{
    return row->taken < row->fields.count ? FDGPU_OK : fd_row_next(row);
}

fdgpu_status fd_row_take(fd_row *row, void *doubles, int64_t count, const char *part)
{
    for (int64_t done = 0; done < count;) {
        FD_TRY(fd_row_fill(row));
        const int left = row->fields.count - row->taken;
        if (left == 0) {
            return FD_REFUSE(row->text->source, row->line,
                             "the file ends after %" PRId64 " of the %" PRId64
                             " %s: it is truncated",
                             done, count, part);
        }
        const int taken = left < count - done ? left : (int)(count - done);
        memcpy((char *)doubles + (size_t)done * sizeof(double), row->numbers + row->taken,
               (size_t)taken * sizeof(double));
        row->taken += taken;
        done += taken;
    }
    return FDGPU_OK;
}

fdgpu_status fd_row_append(fd_row *row, fd_listing *listing, int64_t count, bool has_pairs,
                           const char *rule)
{
    const int64_t width = fd_width(listing->is_complex);
    const int found = row->fields.count - row->taken;
    if (found == 0) {
        return FD_REFUSE(listing->source, row->line,
                         "the file ends after %" PRId64 " of %" PRId64
                         " entries: it is truncated or not square, as %s",
                         listing->count, listing->capacity, rule);
    }
    if (2 * row->fields.pairs != (has_pairs ? found : 0)) {
        return FD_REFUSE(listing->source, row->line,
                         "real and complex numbers are mixed: write all entries in one way");
    }
    if (found != count * width) {
        return FD_REFUSE(listing->source, row->line,
                         "expected %" PRId64 " numbers but found %d: %s",
                         has_pairs ? count : count * width, has_pairs ? found / 2 : found, rule);
    }
    memcpy(listing->values + listing->count * width, row->numbers + row->taken,
           (size_t)found * sizeof(double));
    for (int64_t i = 0; i < count; i++) {
        listing->lines[listing->count++] = fd_recorded_line(row->line);
    }
    return fd_row_next(row);
}
