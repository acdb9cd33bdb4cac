/* The tables that the release installed, and the sample matrices and tables that it read, still
 * open. The argument is the release's tree. */
#include <glob.h>
#include <limits.h>
#include <stdbool.h>

#include "support/check.h"

static glob_t find(const char *tree, const char *pattern)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", tree, pattern);
    glob_t found;
    CHECK(glob(path, 0, NULL, &found) == 0);
    return found;
}

/* An installed table's last set, its most accurate, must also meet its stated error. */
static size_t check_tables(fdgpu_solver *solver, glob_t files, bool is_installed)
{
    const size_t count = files.gl_pathc;
    for (size_t i = 0; i < count; i++) {
        test_case("%s", files.gl_pathv[i]);
        fdgpu_table *table = NULL;
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        fdgpu_certificate certificate = FDGPU_CERTIFICATE_INIT;
        CHECK_OK(solver, fdgpu_read_table(solver, files.gl_pathv[i], &table));
        CHECK_OK(solver, fdgpu_table_get(solver, table, fdgpu_table_count(table) - 1, &set));
        if (is_installed) {
            CHECK_OK(solver, fdgpu_certify(solver, &set, &certificate));
            CHECK(certificate.holds);
        }
        fdgpu_table_free(table);
    }
    globfree(&files);
    return count;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    fdgpu_solver *solver = test_solver();
    CHECK(check_tables(solver, find(argv[1], "tables/table*.txt"), true) == 98);
    CHECK(check_tables(solver, find(argv[1], "tests/io/fuzz/corpus/table/read_*"), false) == 2);

    glob_t files = find(argv[1], "tests/io/fuzz/corpus/market/read_*");
    CHECK(files.gl_pathc == 9);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        test_case("%s", files.gl_pathv[i]);
        fdgpu_matrix *matrix = NULL;
        CHECK_OK(solver, fdgpu_read_matrix(solver, files.gl_pathv[i], &matrix));
        fdgpu_matrix_free(matrix);
    }
    globfree(&files);
    fdgpu_destroy(solver);
    return 0;
}
