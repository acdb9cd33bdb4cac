/* Writes both triangles of a matrix for numpy.load, or as CSR for scipy.sparse.load_npz. An archive
 * is not compressed, and always has 64-bit sizes. Each of its members is made twice, first to learn
 * the checksum that stands before it. */
#include <endian.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "io/formats/formats.h"
#include "io/formats/scipy.h"
#include "io/formats/written.h"
#include "io/formats/zip.h"
#include "io/output.h"

/* The values of an array begin at a multiple of 64 bytes. */
enum { PREFIX = 10, NPY_HEADER = 128, MEMBERS = FD_SCIPY_INDPTR + 1 };

/* The version that has 64-bit sizes, 1 January 1980, and the signatures of the closing records. */
enum { VERSION = 45, DATE = 33, WIDE_END = 0x06064b50, LOCATOR = 0x07064b50, END = 0x06054b50 };

/* After a failure nothing more is written. */
typedef struct {
    fdgpu_solver *solver;
    fdgpu_output *output;
    const fdgpu_matrix *matrix; /* dense, or CSR with both triangles */
    fdgpu_status status;
    bool is_trial; /* bytes are only counted and summed */
    uint32_t checksum;
    uint64_t written;
    size_t used;
    unsigned char buffer[1 << 15];
} sink;

typedef struct {
    uint64_t offset, size;
    uint32_t checksum;
} member;

static void flush(sink *out)
{
    if (out->is_trial) {
        out->checksum = (uint32_t)crc32(out->checksum, out->buffer, (uInt)out->used);
    } else if (out->status == FDGPU_OK) {
        out->status = fd_output_write(out->solver, out->output, out->buffer, out->used);
    }
    out->used = 0;
}

/* The lowest `width` bytes of a word, little-endian. */
static inline void put(sink *out, uint64_t word, size_t width)
{
    if (out->used + sizeof word > sizeof out->buffer) {
        flush(out);
    }
    word = htole64(word);
    memcpy(out->buffer + out->used, &word, sizeof word);
    out->used += width;
    out->written += width;
}

static void put_text(sink *out, const char *text)
{
    for (; *text; text++) {
        put(out, (unsigned char)*text, 1);
    }
}

static void put_value(sink *out, double complex value)
{
    for (int part = 0; part < fd_width(fd_matrix_is_complex(out->matrix)); part++) {
        const double number = part ? cimag(value) : creal(value);
        if (!isfinite(number) && out->status == FDGPU_OK) {
            out->status = FD_REFUSE_UNWRITABLE(out->solver);
        }
        uint64_t word = 0;
        memcpy(&word, &number, sizeof word);
        put(out, word, sizeof word);
    }
}

/* An array of `axes` equal extents. */
static void put_header(sink *out, const char *type, int axes, int64_t extent)
{
    char shape[48] = "";
    for (int i = 0; i < axes; i++) {
        snprintf(shape + strlen(shape), sizeof shape - strlen(shape), "%" PRId64 ",", extent);
    }
    char text[NPY_HEADER];
    snprintf(text, sizeof text, "{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", type,
             shape);
    put_text(out, FD_NPY_MAGIC);
    put(out, 1, 2);
    put(out, NPY_HEADER - PREFIX, 2);
    put_text(out, text);
    for (size_t at = PREFIX + strlen(text); at < NPY_HEADER; at++) {
        put(out, at + 1 < NPY_HEADER ? ' ' : '\n', 1);
    }
}

static int64_t row_start(const fdgpu_matrix *matrix, int64_t row)
{
    return matrix->layout == FDGPU_DENSE ? row * matrix->size : matrix->starts[row];
}

/* With `has_zeros`, the rows of a sparse matrix are filled up. */
static void put_row(sink *out, int64_t i, bool has_zeros)
{
    const fdgpu_matrix *a = out->matrix;
    int64_t j = 0;
    for (int64_t k = row_start(a, i); k < row_start(a, i + 1); k++, j++) {
        if (a->layout == FDGPU_DENSE) {
            put_value(out, j <= i ? fd_written_dense(a, i, j) : conj(fd_written_dense(a, j, i)));
            continue;
        }
        for (; has_zeros && j < a->indices[k]; j++) {
            put_value(out, 0);
        }
        put_value(out, fd_stored_value(a, k));
    }
    for (; has_zeros && j < a->size; j++) {
        put_value(out, 0);
    }
}

static void put_values(sink *out, bool is_square)
{
    enum { REPORTED_ROWS = 256 };
    const int64_t size = out->matrix->size;
    put_header(out, fd_matrix_is_complex(out->matrix) ? "<c16" : "<f8", is_square ? 2 : 1,
               is_square ? size : row_start(out->matrix, size));
    for (int64_t i = 0; i < size && out->status == FDGPU_OK; i++) {
        if (i % REPORTED_ROWS == 0) {
            out->status = fd_progress(out->solver, "writing", (double)i / (double)size);
        }
        put_row(out, i, is_square);
    }
}

static void put_part(sink *out, fd_scipy_part part)
{
    const fdgpu_matrix *a = out->matrix;
    const int64_t count = row_start(a, a->size);
    if (part == FD_SCIPY_FORMAT) {
        put_header(out, "|S3", 0, 0);
        put_text(out, "csr");
    } else if (part == FD_SCIPY_SHAPE) {
        put_header(out, "<i8", 1, 2);
        put(out, (uint64_t)a->size, 8);
        put(out, (uint64_t)a->size, 8);
    } else if (part == FD_SCIPY_DATA) {
        put_values(out, false);
    } else if (part == FD_SCIPY_INDICES) {
        put_header(out, "<i4", 1, count);
        for (int64_t k = 0; k < count; k++) {
            put(out, (uint64_t)(a->layout == FDGPU_DENSE ? k % a->size : a->indices[k]), 4);
        }
    } else {
        put_header(out, "<i8", 1, a->size + 1);
        for (int64_t i = 0; i <= a->size; i++) {
            put(out, (uint64_t)row_start(a, i), 8);
        }
    }
}

/* A member's local header, or its entry in the central directory. */
static void put_record(sink *out, fd_scipy_part part, const member *facts, bool is_central)
{
    const size_t wide_size = is_central ? 24 : 16;
    put(out, is_central ? FD_ZIP_CENTRAL : FD_ZIP_LOCAL, 4);
    put(out, VERSION, is_central ? 2 : 0);
    put(out, VERSION, 2);
    put(out, 0, 6); /* flags, method and time */
    put(out, DATE, 2);
    put(out, facts->checksum, 4);
    put(out, UINT64_MAX, 8); /* both sizes are in the extra field */
    put(out, strlen(fd_scipy_members[part]), 2);
    put(out, 4 + wide_size, 2);
    if (is_central) {
        put(out, 0, 2);          /* comment */
        put(out, 0, 8);          /* disk and attributes */
        put(out, UINT32_MAX, 4); /* the offset is in the extra field */
    }
    put_text(out, fd_scipy_members[part]);
    put(out, FD_ZIP_WIDE, 2);
    put(out, wide_size, 2);
    put(out, facts->size, 8);
    put(out, facts->size, 8);
    put(out, facts->offset, is_central ? 8 : 0);
}

static void put_directory(sink *out, const member *members)
{
    const uint64_t start = out->written;
    for (fd_scipy_part part = 0; part < (fd_scipy_part)MEMBERS; part++) {
        put_record(out, part, &members[part], true);
    }
    const uint64_t end = out->written;
    /* Values and widths. The short record at the end leaves its offset to the wide one. */
    const uint64_t fields[][2] = {
        {WIDE_END, 4}, {44, 8},      {VERSION, 2},     {VERSION, 2},    {0, 8},
        {MEMBERS, 8},  {MEMBERS, 8}, {end - start, 8}, {start, 8},      {LOCATOR, 4},
        {0, 4},        {end, 8},     {1, 4},           {END, 4},        {0, 4},
        {MEMBERS, 2},  {MEMBERS, 2}, {end - start, 4}, {UINT32_MAX, 4}, {0, 2}};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        put(out, fields[i][0], fields[i][1]);
    }
}

static void put_archive(sink *out)
{
    member members[MEMBERS];
    for (fd_scipy_part part = 0; part < (fd_scipy_part)MEMBERS; part++) {
        flush(out);
        const uint64_t offset = out->written;
        out->is_trial = true;
        out->checksum = 0;
        put_part(out, part);
        flush(out);
        members[part] = (member){offset, out->written - offset, out->checksum};
        out->is_trial = false;
        out->written = offset;
        put_record(out, part, &members[part], false);
        put_part(out, part);
    }
    put_directory(out, members);
}

static fdgpu_status write_arrays(fdgpu_solver *solver, fdgpu_output *output,
                                 const fdgpu_matrix *matrix, bool is_archive)
{
    fdgpu_matrix *rows = NULL;
    sink out = {.solver = solver, .output = output, .matrix = matrix};
    if (matrix->layout != FDGPU_DENSE) {
        out.status = fd_written_rows(solver, matrix, &rows);
        out.matrix = rows;
    }
    if (out.status == FDGPU_OK) {
        is_archive ? put_archive(&out) : put_values(&out, true);
        flush(&out);
    }
    fdgpu_matrix_free(rows);
    return out.status;
}

fdgpu_status fd_write_npy(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix)
{
    if (matrix->layout != FDGPU_DENSE) { /* rather than fill the disk with zeros */
        const double row = (double)(matrix->size * fd_width(fd_matrix_is_complex(matrix)));
        FD_TRY(fd_require_memory(solver, row * (double)matrix->size * sizeof(double),
                                 "name the output .npz: as .npy the sparse matrix"));
    }
    return write_arrays(solver, output, matrix, false);
}

fdgpu_status fd_write_npz(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix)
{
    return write_arrays(solver, output, matrix, true);
}
