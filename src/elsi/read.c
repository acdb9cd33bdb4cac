#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "files.h"

typedef struct {
    const char *routine, *path;
    FILE *file;
    int64_t word; /* the bytes of a header integer or a column start */
} source;

static void read_at(const source *from, int64_t offset, void *bytes, int64_t count)
{
    if (fseeko(from->file, offset, SEEK_SET) != 0 ||
        fread(bytes, 1, (size_t)count, from->file) != (size_t)count) {
        fd_elsi_stop(from->routine, "cannot read %s: %s", from->path,
                     feof(from->file) ? "it is truncated" : strerror(errno));
    }
}

/* Reads the words from number `first` on, into 64 bits each. */
static void read_words(const source *from, int64_t first, int64_t *words, int64_t count)
{
    read_at(from, first * from->word, words, count * from->word);
    for (int64_t i = count - 1; from->word == sizeof(int32_t) && i >= 0; i--) {
        int32_t narrow = 0;
        memcpy(&narrow, (const char *)words + i * from->word, sizeof narrow);
        words[i] = narrow;
    }
}

static void read_header(source *from, int64_t header[HEADER_LENGTH])
{
    from->word = sizeof(int64_t);
    read_words(from, 0, header, 1);
    from->word = header[MAGIC_AT] == FILE_MAGIC ? sizeof(int64_t) : sizeof(int32_t);
    read_words(from, 0, header, HEADER_LENGTH);
    const int64_t size = header[SIZE_AT], count = header[COUNT_AT];
    if (header[MAGIC_AT] != FILE_MAGIC || size < 1 || size > INT_MAX || count < 0 ||
        count > size * size) {
        fd_elsi_stop(from->routine, "%s is not a matrix file of ELSI in this machine's byte order",
                     from->path);
    }
    fseeko(from->file, 0, SEEK_END);
    const size_t entry = sizeof(int) + sizeof(double) * (header[IS_COMPLEX_AT] ? 2 : 1);
    if ((double)ftello(from->file) <
        (double)((HEADER_LENGTH + size) * from->word) + (double)count * (double)entry) {
        fd_elsi_stop(from->routine, "cannot read %s: it is truncated", from->path);
    }
}

/* The starts as the file counts them. It leaves out the one after its last column. */
static void read_starts(const source *from, const int64_t *header, fd_column_run run)
{
    const bool is_last = run.first_column + run.column_count == header[SIZE_AT];
    run.starts[run.column_count] = header[COUNT_AT] + 1;
    read_words(from, HEADER_LENGTH + run.first_column, run.starts, run.column_count + !is_last);
    for (int j = 0; j <= run.column_count; j++) {
        const int64_t most = run.first_column + j > 0 ? header[COUNT_AT] + 1 : 1;
        if (run.starts[j] < (j > 0 ? run.starts[j - 1] : 1) || run.starts[j] > most) {
            fd_elsi_stop(from->routine, "%s is damaged at the start of column %d", from->path,
                         run.first_column + j + 1);
        }
    }
}

static void read_entries(const source *from, const int64_t *header, int width, fd_column_run *run)
{
    if ((header[IS_COMPLEX_AT] != 0) != (width == FD_COMPLEX_WIDTH)) {
        fd_elsi_stop(from->routine, "%s holds a %s matrix: call the routine for that", from->path,
                     header[IS_COMPLEX_AT] ? "complex" : "real");
    }
    const int64_t before = run->starts[0] - 1, count = run->starts[run->column_count] - 1 - before;
    const int64_t row_bytes = sizeof(int), value_bytes = width * (int64_t)sizeof(double);
    const int64_t rows_at = (HEADER_LENGTH + header[SIZE_AT]) * from->word;
    const int64_t values_at = rows_at + header[COUNT_AT] * row_bytes;
    run->rows = fd_elsi_array(from->routine, count, (size_t)row_bytes);
    run->values = fd_elsi_array(from->routine, count, (size_t)value_bytes);
    read_at(from, rows_at + before * row_bytes, run->rows, count * row_bytes);
    read_at(from, values_at + before * value_bytes, run->values, count * value_bytes);
}

fd_column_run fd_read_run(elsi_rw_handle handle, const char *path, int width,
                          int64_t header[HEADER_LENGTH])
{
    MPI_Comm ranks = fd_files_ranks(handle);
    source from = {.routine = handle->routine, .path = path, .file = fopen(path, "rb")};
    if (!from.file) {
        fd_elsi_stop(from.routine, "cannot read %s: %s", path, strerror(errno));
    }
    read_header(&from, header);

    const int size = (int)header[SIZE_AT], share = size / fd_rank_count(ranks);
    const bool is_last = fd_rank(ranks) == fd_rank_count(ranks) - 1;
    fd_column_run run = {.first_column = share * fd_rank(ranks)};
    run.column_count = is_last ? size - run.first_column : share;
    run.starts = fd_elsi_array(from.routine, (int64_t)run.column_count + 1, sizeof *run.starts);
    read_starts(&from, header, run);
    if (width != 0) {
        read_entries(&from, header, width, &run);
    }
    for (int j = run.column_count; j >= 0; j--) {
        run.starts[j] -= run.starts[0] - 1;
    }
    fclose(from.file);
    return run;
}
