/* Writes the lower triangle of a matrix's Hermitian part as Matrix Market. A slot is a stored entry
 * of a sparse matrix or a position of a dense one; threads print pieces of consecutive slots. */
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "io/decimal.h"
#include "io/output.h"
#include "matrix/entries.h"
#include "matrix/matrix.h"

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

static double complex mean(double complex first, double complex second)
{
    return first == second ? first : 0.5 * first + 0.5 * second;
}

static double complex dense_value(const fdgpu_matrix *matrix, int64_t row, int64_t column)
{
    const fd_view a = fd_matrix_view(matrix);
    if (row == column) {
        return creal(fd_get(a, row, row));
    }
    if (matrix->triangle == FDGPU_LOWER) {
        return fd_get(a, row, column);
    }
    const double complex mirror = conj(fd_get(a, column, row));
    return matrix->triangle == FDGPU_UPPER ? mirror : mean(fd_get(a, row, column), mirror);
}

static char *print_dense(const printer *job, int64_t first, int64_t end, char *text)
{
    const int64_t size = job->matrix->size;
    for (int64_t column = first / size; column * size < end; column++) {
        const int64_t top = first - column * size > column ? first - column * size : column;
        const int64_t bottom = end - column * size < size ? end - column * size : size;
        for (int64_t row = top; row < bottom && text; row++) {
            text = print_value(job, dense_value(job->matrix, row, column), text);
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

/* Where both triangles are stored, the other entry at the same position; else -1. */
static int64_t partner_of(const fdgpu_matrix *matrix, int64_t line, int64_t entry)
{
    const int64_t index = fd_entry_index(matrix, entry);
    if (matrix->triangle != FDGPU_FULL || index == line) {
        return -1;
    }
    const int64_t end = fd_first_entry(matrix, index + 1);
    int64_t low = fd_first_entry(matrix, index);
    for (int64_t high = end; low < high;) {
        const int64_t middle = (low + high) / 2;
        if (fd_entry_index(matrix, middle) < line) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < end && fd_entry_index(matrix, low) == line ? low : -1;
}

static char *print_sparse(const printer *job, int64_t first, int64_t end, char *text)
{
    const fdgpu_matrix *matrix = job->matrix;
    int64_t line = line_of(matrix, first);
    for (int64_t entry = first; entry < end && text; entry++) {
        while (fd_first_entry(matrix, line + 1) <= entry) {
            line++;
        }
        const fd_position at = fd_locate(matrix, line, entry);
        const int64_t partner = partner_of(matrix, line, entry);
        if (partner >= 0 && at.mirrored) {
            continue;
        }
        text = fd_print_integer((uint64_t)at.row + 1, text);
        *text++ = ' ';
        text = fd_print_integer((uint64_t)at.column + 1, text);
        *text++ = ' ';
        text = print_value(job,
                           partner < 0 ? fd_lower_value(matrix, entry, at)
                                       : mean(fd_stored_value(matrix, entry),
                                              conj(fd_stored_value(matrix, partner))),
                           text);
    }
    return text;
}

static int64_t count_positions(const fdgpu_matrix *matrix)
{
    int64_t partnered = 0;
    for (int64_t line = 0; matrix->triangle == FDGPU_FULL && line < matrix->size; line++) {
        for (int64_t k = fd_first_entry(matrix, line); k < fd_first_entry(matrix, line + 1); k++) {
            partnered += partner_of(matrix, line, k) >= 0;
        }
    }
    return fd_matrix_stored(matrix) - partnered / 2;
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
        end = fd_print_integer((uint64_t)count_positions(matrix), end);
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
                return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                               "the matrix to write has a NaN or an infinity");
            }
            const char *text = buffer + i * piece_size;
            FD_TRY(fd_output_write(solver, output, text, (size_t)(ends[i] - text)));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_write_matrix(fdgpu_solver *solver, fdgpu_output *output,
                                const fdgpu_matrix *matrix, const char *comment)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_output_check(solver, output));
    FD_TRY(fd_matrix_check_shape(solver, matrix, "the matrix to write"));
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
    return fd_output_settle(output, status);
}
