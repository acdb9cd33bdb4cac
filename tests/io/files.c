#include "io/files.h"

#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <unistd.h>
#include <zlib.h>

static char scratch[PATH_MAX];

static int remove_one(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

void enter_scratch_folder(void)
{
    char name[] = "scratch-XXXXXX";
    CHECK(mkdtemp(name) && realpath(name, scratch) && chdir(name) == 0);
    atexit(remove_scratch);
}

int count_files(void)
{
    DIR *folder = opendir(".");
    CHECK(folder);
    int count = -2;
    while (readdir(folder)) {
        count++;
    }
    closedir(folder);
    return count;
}

void put_bytes(const char *path, const void *bytes, size_t count)
{
    unlink(path); /* truncating a file makes ext4 flush it */
    gzFile file = gzopen(path, strstr(path, ".gz") ? "wb1" : "wbT");
    CHECK(file && gzwrite(file, bytes, (unsigned)count) == (int)count && gzclose(file) == Z_OK);
}

void put_text(const char *path, const char *text)
{
    put_bytes(path, text, strlen(text));
}

char *get_bytes(const char *path, size_t *count)
{
    enum { MOST = 1 << 20 };
    char *bytes = test_array(MOST, 1);
    gzFile file = gzopen(path, "rb");
    CHECK(file);
    const int received = gzread(file, bytes, MOST);
    CHECK(received >= 0 && gzclose(file) == Z_OK);
    if (count) {
        *count = (size_t)received;
    }
    return bytes;
}

void check_text(const char *path, const char *text)
{
    char *found = get_bytes(path, NULL);
    if (strcmp(found, text) != 0) {
        test_fail(__FILE__, __LINE__, "%s holds \"%s\", not \"%s\"", path, found, text);
    }
    free(found);
}

void check_read(fdgpu_solver *solver, const char *path, square expected, const char *warning)
{
    fdgpu_matrix *matrix = NULL;
    CHECK_OK(solver, fdgpu_read_matrix(solver, path, &matrix));
    CHECK(fdgpu_warning_count(solver) == (warning != NULL));
    if (warning && !strstr(fdgpu_warning(solver, 0), warning)) {
        test_fail(__FILE__, __LINE__, "the warning is \"%s\"", fdgpu_warning(solver, 0));
    }
    CHECK(matrix->size == expected.size && matrix->index_base == 0);
    CHECK(matrix->triangle == (matrix->layout == FDGPU_DENSE ? FDGPU_FULL : FDGPU_LOWER));
    for (int j = 0; matrix->layout != FDGPU_DENSE && j < expected.size; j++) {
        for (int64_t k = matrix->starts[j]; k < matrix->starts[j + 1]; k++) {
            CHECK(matrix->indices[k] > (k > matrix->starts[j] ? matrix->indices[k - 1] : j - 1));
        }
    }
    const square found = to_square(matrix);
    for (int k = 0; k < expected.size * expected.size; k++) {
        CHECK(found.at[k] == expected.at[k]);
    }
    CHECK(largest_difference(matrix, expected) == 0);
    free(found.at);
    fdgpu_matrix_free(matrix);
}

void check_unread(fdgpu_solver *solver, const char *path, const char *words)
{
    fdgpu_matrix *matrix = NULL;
    CHECK_REFUSED(solver, fdgpu_read_matrix(solver, path, &matrix), FDGPU_ERROR_INPUT, words);
    CHECK(!matrix && strstr(fdgpu_message(solver), path) == fdgpu_message(solver));
}

void save_matrix(fdgpu_solver *solver, const char *path, const fdgpu_matrix *matrix,
                 const char *comment)
{
    fdgpu_output *output = NULL;
    unlink(path);
    CHECK_OK(solver, fdgpu_output_open(solver, path, &output));
    CHECK_OK(solver, fdgpu_write_matrix(solver, output, matrix, comment));
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
    fdgpu_output_free(output);
}
