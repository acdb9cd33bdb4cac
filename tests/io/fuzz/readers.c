#include "io/fuzz/readers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "matrix/matrix.h"
#include "poles/poles.h"

#define REQUIRE(condition) ((condition) ? (void)0 : report(#condition))

__attribute__((noreturn)) static void report(const char *condition)
{
    fprintf(stderr, "finding: %s\n", condition);
    abort();
}

/* The linker sends fd_require_memory here: a machine of 4 MB keeps wild size lines cheap. */
// NOLINTNEXTLINE(bugprone-reserved-identifier): the name is the linker's
fdgpu_status __wrap_fd_require_memory(fdgpu_solver *solver, double bytes, const char *purpose)
{
    return bytes < 4e6 ? FDGPU_OK : FD_FAIL(solver, FDGPU_ERROR_MEMORY, "%s is too large", purpose);
}

typedef struct {
    int descriptor;
    char path[32];
} memory_file;

static memory_file make_file(const char *prefix, size_t prefix_size, const uint8_t *data,
                             size_t size)
{
    memory_file file = {memfd_create("input", 0), ""};
    REQUIRE(write(file.descriptor, prefix, prefix_size) == (ssize_t)prefix_size);
    REQUIRE(write(file.descriptor, data, size) == (ssize_t)size);
    snprintf(file.path, sizeof file.path, "/dev/fd/%d", file.descriptor);
    return file;
}

static void check_refusal(const fdgpu_solver *solver, fdgpu_status status, const char *path)
{
    const char *message = fdgpu_message(solver);
    REQUIRE(status == FDGPU_ERROR_INPUT);
    REQUIRE(strncmp(message, path, strlen(path)) == 0);
    for (const char *at = message; *at; at++) {
        REQUIRE(*at >= ' ' && *at < 0x7f);
    }
}

/* A file with the matrix or else the table. */
static memory_file write_back(fdgpu_solver *solver, const fdgpu_matrix *matrix,
                              const fdgpu_table *table)
{
    const memory_file file = make_file("", 0, (const uint8_t *)"", 0);
    fdgpu_output *output = NULL;
    REQUIRE(fdgpu_output_open(solver, file.path, &output) == FDGPU_OK);
    REQUIRE((matrix ? fdgpu_write_matrix(solver, output, matrix, NULL)
                    : fdgpu_write_table(solver, output, table)) == FDGPU_OK);
    REQUIRE(fdgpu_output_commit(solver, 1, &output) == FDGPU_OK);
    fdgpu_output_free(output);
    return file;
}

static void check_equal(const double *first, const double *second, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        REQUIRE(isfinite(first[k]) && first[k] == second[k]);
    }
}

static void check_matrix(fdgpu_solver *solver, const fdgpu_matrix *a)
{
    REQUIRE(fd_matrix_check_shape(solver, a, "the matrix") == FDGPU_OK);
    const memory_file file = write_back(solver, a, NULL);
    fdgpu_matrix *b = NULL;
    if (fdgpu_read_matrix(solver, file.path, &b) != FDGPU_OK) {
        REQUIRE(strstr(fdgpu_message(solver), "is too large"));
    } else {
        REQUIRE(fdgpu_warning_count(solver) == 0);
        REQUIRE(a->size == b->size && a->layout == b->layout && a->scalar == b->scalar);
        const int64_t count = a->layout == FDGPU_DENSE ? a->size * a->size : fd_matrix_stored(a);
        if (a->layout != FDGPU_DENSE) {
            REQUIRE(memcmp(a->starts, b->starts, (size_t)(a->size + 1) * sizeof *a->starts) == 0);
            REQUIRE(memcmp(a->indices, b->indices, (size_t)count * sizeof *a->indices) == 0);
        }
        check_equal(a->values, b->values, count * fd_width(a->scalar == FDGPU_COMPLEX));
    }
    fdgpu_matrix_free(b);
    close(file.descriptor);
}

static bool try_matrix(memory_file file)
{
    fdgpu_solver solver = {.threads = 1};
    fdgpu_matrix *matrix = NULL;
    const fdgpu_status status = fdgpu_read_matrix(&solver, file.path, &matrix);
    if (status == FDGPU_OK) {
        check_matrix(&solver, matrix);
    } else {
        REQUIRE(!matrix);
        check_refusal(&solver, status, file.path);
    }
    fdgpu_matrix_free(matrix);
    close(file.descriptor);
    return status == FDGPU_OK;
}

bool fuzz_matrix(const uint8_t *data, size_t size)
{
    return try_matrix(make_file("", 0, data, size));
}

bool fuzz_elsi(const uint8_t *data, size_t size)
{
    return try_matrix(make_file("\xa3\x9b\x02\x00", 4, data, size));
}

static void check_table(fdgpu_solver *solver, const fdgpu_table *table)
{
    const memory_file file = write_back(solver, NULL, table);
    fdgpu_table *again = NULL;
    REQUIRE(fdgpu_read_table(solver, file.path, &again) == FDGPU_OK);
    REQUIRE(fdgpu_table_count(table) > 0 && fdgpu_table_count(again) == fdgpu_table_count(table));
    for (int i = 0; i < fdgpu_table_count(table); i++) {
        const fdgpu_pole_set *a = fd_table_set(table, i);
        const fdgpu_pole_set *b = fd_table_set(again, i);
        REQUIRE(a->n == b->n && a->symmetric == b->symmetric && a->smearing == b->smearing);
        REQUIRE(a->error == b->error && a->y == b->y && a->gap == b->gap);
        check_equal(a->residues, b->residues, 2 * (int64_t)a->n);
        check_equal(a->poles, b->poles, 2 * (int64_t)a->n);
    }
    fdgpu_table_free(again);
    close(file.descriptor);
}

bool fuzz_table(const uint8_t *data, size_t size)
{
    fdgpu_solver solver = {.threads = 1};
    const memory_file file = make_file("", 0, data, size);
    fdgpu_table *table = NULL;
    const fdgpu_status status = fdgpu_read_table(&solver, file.path, &table);
    if (status == FDGPU_OK) {
        check_table(&solver, table);
    } else {
        REQUIRE(!table);
        check_refusal(&solver, status, file.path);
    }
    fdgpu_table_free(table);
    close(file.descriptor);
    return status == FDGPU_OK;
}
