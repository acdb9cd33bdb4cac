/* Writes the lower triangle of a matrix's Hermitian part as Matrix Market. A slot is a stored entry
 * of a sparse matrix or a position of a dense one; threads print pieces of consecutive slots. */
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "io/decimal.h"
#include "io/formats/formats.h"
#include "io/formats/written.h"
#include "io/output.h"

/* A piece takes about 0.2 ms, and the pieces of a batch stay in the cache until they are written.
 */
enum {
    PIECE_SLOTS = 4096,
    BATCH_PIECES = 32,
    LONGEST_ENTRY = 2 * (10 + 1) + 2 * (FD_LONGEST_NUMBER + 1)
};

typedef struct {
    const fdgpu_matrix *matrix;
    int64_t slots;
    fd_powers powers;
} printer;

/* Returns the end of the text, or NULL for a value that is not finite. */
static char *print_value(const printer *job, double complex value, char *text)
{
    if (!isfinite(creal(value)) || !isfinite(cimag(value))) {
        return NULL;
    }
    text = fd_print_number(&job->powers, creal(value), text);
    if (job->matrix->scalar == FDGPU_COMPLEX) {
        *text++ = ' ';
        text = fd_print_number(&job->powers, cimag(value), text);
    }
    *text++ = '\n';
    return text;
}

static char *print_dense(const printer *job, int64_t first, int64_t end, char *text)
{
    const int64_t size = job->matrix->size;
    for (int64_t column = first / size; column * size < end; column++) {
        const int64_t top = first - column * size > column ? first - column * size : column;
        const int64_t bottom = end - column * size < size ? end - column * size : size;
        for (int64_t row = top; row < bottom && text; row++) {
            text = print_value(job, fd_written_dense(job->matrix, row, column), text);
        }
    }
    return text;
}

/* The line of a sparse matrix that holds an entry. */
static int64_t line_of(const fdgpu_matrix *matrix, int64_t entry)
{
    int64_t low = 0;
    for (int64_t high = matrix->size; high - low > 1;) {
        const int64_t middle = (low + high) / 2;
        *(fd_first_entry(matrix, middle) <= entry ? &low : &high) = middle;
    }
    return low;
}

static char *print_sparse(const printer *job, int64_t first, int64_t end, char *text)
{
    const fdgpu_matrix *matrix = job->matrix;
    int64_t line = line_of(matrix, first);
    for (int64_t entry = first; entry < end && text; entry++) {
        while (fd_first_entry(matrix, line + 1) <= entry) {
            line++;
        }
        fd_position at;
        double complex value = 0;
        if (!fd_written_sparse(matrix, line, entry, &at, &value)) {
            continue;
        }
        text = fd_print_integer((uint64_t)at.row + 1, text);
        *text++ = ' ';
        text = fd_print_integer((uint64_t)at.column + 1, text);
        *text++ = ' ';
        text = print_value(job, value, text);
    }
    return text;
}

static fdgpu_status write_header(fdgpu_solver *solver, fdgpu_output *output,
                                 const fdgpu_matrix *matrix, const char *comment)
{
    char text[128];
    const bool is_dense = matrix->layout == FDGPU_DENSE;
    snprintf(text, sizeof text, "%%%%MatrixMarket matrix %s %s\n",
             is_dense ? "array" : "coordinate",
             matrix->scalar == FDGPU_COMPLEX ? "complex hermitian" : "real symmetric");
    FD_TRY(fd_output_write(solver, output, text, strlen(text)));
    while (comment && *comment) {
        const size_t length = strcspn(comment, "\r\n");
        FD_TRY(fd_output_write(solver, output, "% ", 2));
        FD_TRY(fd_output_write(solver, output, comment, length));
        FD_TRY(fd_output_write(solver, output, "\n", 1));
        comment += length + strspn(comment + length, "\r\n");
    }
    char *end = fd_print_integer((uint64_t)matrix->size, text);
    *end++ = ' ';
    end = fd_print_integer((uint64_t)matrix->size, end);
    if (!is_dense) {
        *end++ = ' ';
        end = fd_print_integer((uint64_t)fd_written_count(matrix), end);
    }
    *end++ = '\n';
    return fd_output_write(solver, output, text, (size_t)(end - text));
}

static fdgpu_status write_slots(fdgpu_solver *solver, fdgpu_output *output, const printer *job,
                                char *buffer)
{
    const int64_t piece_size = (int64_t)PIECE_SLOTS * LONGEST_ENTRY;
    for (int64_t done = 0; done < job->slots; done += (int64_t)BATCH_PIECES * PIECE_SLOTS) {
        FD_TRY(fd_progress(solver, "writing", (double)done / (double)job->slots));
        const int64_t left = (job->slots - done + PIECE_SLOTS - 1) / PIECE_SLOTS;
        const int64_t count = left < BATCH_PIECES ? left : BATCH_PIECES;
        const char *ends[BATCH_PIECES];
#pragma omp parallel for schedule(dynamic) if (count > 2)
        for (int64_t i = 0; i < count; i++) {
            const int64_t first = done + i * PIECE_SLOTS;
            const int64_t end = i + 1 < left ? first + PIECE_SLOTS : job->slots;
            ends[i] = (job->matrix->layout == FDGPU_DENSE ? print_dense : print_sparse)(
                job, first, end, buffer + i * piece_size);
        }
        for (int64_t i = 0; i < count; i++) {
            if (!ends[i]) {
                return FD_REFUSE_UNWRITABLE(solver);
            }
            const char *text = buffer + i * piece_size;
            FD_TRY(fd_output_write(solver, output, text, (size_t)(ends[i] - text)));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_write_market(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix,
                             const char *comment)
{
    printer job = {.matrix = matrix,
                   .slots = matrix->layout == FDGPU_DENSE ? matrix->size * matrix->size
                                                          : fd_matrix_stored(matrix)};
    fd_powers_fill(&job.powers);
    const int64_t batch = (int64_t)BATCH_PIECES * PIECE_SLOTS;
    char *buffer = fd_allocate(solver, job.slots < batch ? job.slots : batch, LONGEST_ENTRY,
                               "printing entries");
    if (!buffer) {
        return FDGPU_ERROR_MEMORY;
    }
    fdgpu_status status = write_header(solver, output, matrix, comment);
    if (status == FDGPU_OK) {
        fd_threads_enter(solver);
        status = write_slots(solver, output, &job, buffer);
        fd_threads_leave(solver);
    }
    free(buffer);
    return status;
}
