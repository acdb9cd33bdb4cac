/* Pole tables are read in every spelling, written in the paper's format, refused when broken, and
 * found among the installed ones. Given the name of a locale, the test runs in that. */
#include <limits.h>
#include <locale.h>

#include "io/files.h"

#define PAIR "1 2 3 4\n1 -2 3 -4\n"

static const char canonical[] =
    "3 1.0000000000000000e-02 4.6500000000000000e+01\n"
    "2.0000000000000000e+00 0.0000000000000000e+00 -9.0000000000000000e+01 0.0000000000000000e+00\n"
    "-1.0000000000000000e+00 5.0000000000000000e-01 -2.0000000000000000e+00 "
    "4.0000000000000000e+00\n"
    "-1.0000000000000000e+00 -5.0000000000000000e-01 -2.0000000000000000e+00 "
    "-4.0000000000000000e+00\n"
    "\n"
    "# domain symmetric\n"
    "# gap 2.5000000000000000e-01\n"
    "2 5.0000000000000000e-01 1.0000000000000000e+00\n"
    "1.0000000000000000e+00 2.0000000000000000e+00 3.0000000000000000e+00 4.0000000000000000e+00\n"
    "1.0000000000000000e+00 -2.0000000000000000e+00 3.0000000000000000e+00 "
    "-4.0000000000000000e+00\n";

static const char *const spellings[] = {
    canonical,
    "\xef\xbb\xbf# gap between bands: 2 eV\r\n# domain symmetric? no\r\n 3\t1.0D-02 46.5 # n error "
    "y\r\n"
    "2. 1.0-100 -90 0\r\n\r\n# a pair\r\n(-1,.5) (-2,4)\r\n-1, -.5, -2, -4\r\n"
    "#GAP = .25\r\n\r\n#  Domain: symmetric \r\n2 0.5 1\r1 2 3 4\r1 -2 3 -4",
};

static const char *const broken[][2] = {
    {"# nothing\n", "empty"},
    {"3 0.1 5\n" PAIR,
     "line 3: the table is cut short: the block that begins on line 1 has 2 of its 3"},
    {"3 0.1 5\n" PAIR "\n2 0.1 5\n" PAIR, "line 5: the table is cut short"},
    {"2 0.1 5\n1 2 3 4\n1 -2", "line 3: the table is cut short"},
    {"2 0.1 5\n" PAIR "# gap 0.5\n", "line 4: the table is cut short"},
    {"2 0.1 5\n" PAIR PAIR, "line 4: expected 'n error y'"},
    {"2 0.1 5\n1.5 2 3\n1 -2 3 -4\n", "line 2: expected 'Re w"},
    {"\n2 0.1 5\n1 2 3 4\n1 2 3 4\n", "line 2: the pole set is not conjugate-symmetric"},
    {"2 0,1 5\n" PAIR, "line 1: '0,1' has a decimal comma"},
    {"# gap 0,5\n2 0.1 5\n" PAIR, "decimal comma"},
    {"# gap -1\n2 0.1 5\n" PAIR, "gap"},
    {"2 0.1 5\n1 2 nan 4\n1 -2 3 -4\n", "line 2: 'nan' is NaN"},
    {"smearing mp3\n2 0.1 5\n" PAIR, "line 1: the smearing must be fermi, gaussian"},
    {"smearing mp12\n2 0.1 5\n" PAIR, "not 'mp12'"},
    {"smearing cold\n", "no block follows"},
    {"3 0.1 5\n" PAIR "smearing cold\n", "line 4: the table is cut short"},
    {"smearing cold\n# gap 1\n2 0.1 5\n" PAIR, "cannot be for cold smearing"},
    {"2 -0.1 5\n" PAIR, "error"},
    {"2.5 0.1 5\n" PAIR, "whole number"},
    {"4000000000 0.1 5\n" PAIR, "from 1 to"},
    {BANNER "coordinate real general\n1 1 1\n1 1 1\n", "a matrix, not a pole table"},
};

static void check_spelling(fdgpu_solver *solver, const char *path, const char *text)
{
    test_case("%s", text);
    put_text(path, text);
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_read_table(solver, path, &table));
    fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
    CHECK_OK(solver, fdgpu_table_get(solver, table, 0, &set));
    CHECK(set.n == 3 && set.error == 0.01 && set.y == 46.5 && set.gap == 0 && !set.symmetric);
    CHECK(set.residues[0] == 2 && set.poles[0] == -90 && set.residues[3] == 0.5 &&
          set.poles[5] == -4);
    CHECK_OK(solver, fdgpu_table_get(solver, table, 1, &set));
    CHECK(set.n == 2 && set.gap == 0.25 && set.symmetric);

    fdgpu_output *output = NULL;
    CHECK_OK(solver, fdgpu_output_open(solver, "copy", &output));
    CHECK_OK(solver, fdgpu_write_table(solver, output, table));
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
    check_text("copy", canonical);
    fdgpu_output_free(output);
    fdgpu_table_free(table);
}

/* A mark holds for one block, and a comment is none. */
static void check_smearing(fdgpu_solver *solver)
{
    test_case("smearings");
    put_text("table",
             " Smearing: MP2 # order 2\r\n2 0.1 5\n" PAIR "# smearing cold\n2 0.1 5\n" PAIR);
    for (int pass = 0; pass < 2; pass++) {
        fdgpu_table *table = NULL;
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        CHECK_OK(solver, fdgpu_read_table(solver, "table", &table));
        CHECK_OK(solver, fdgpu_table_get(solver, table, 0, &set));
        CHECK(set.smearing == FDGPU_SMEARING_MP2);
        CHECK_OK(solver, fdgpu_table_get(solver, table, 1, &set));
        CHECK(set.smearing == FDGPU_SMEARING_FERMI);
        fdgpu_output *output = NULL;
        CHECK_OK(solver, fdgpu_output_open(solver, "table", &output));
        CHECK_OK(solver, fdgpu_write_table(solver, output, table));
        CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
        fdgpu_output_free(output);
        fdgpu_table_free(table);
    }
}

static void check_search(fdgpu_solver *solver)
{
    test_case("finding");
    char path[PATH_MAX];
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_find_table(solver, "table25.txt", path, sizeof path));
    CHECK(path[0] == '/');
    CHECK_OK(solver, fdgpu_read_table(solver, path, &table));
    fdgpu_table_free(table);
    CHECK_REFUSED(solver, fdgpu_find_table(solver, "table25.txt", path, 12), FDGPU_ERROR_ARGUMENT,
                  "room");
    CHECK_REFUSED(solver, fdgpu_find_table(solver, "./table25.txt", path, sizeof path),
                  FDGPU_ERROR_INPUT, "No such file");
    CHECK_REFUSED(solver, fdgpu_find_table(solver, "absent", path, sizeof path), FDGPU_ERROR_INPUT,
                  "installed tables");
    put_text("table25.txt", canonical);
    CHECK_OK(solver, fdgpu_find_table(solver, "table25.txt", path, 12));
    CHECK(strcmp(path, "table25.txt") == 0);
}

int main(int argc, char **argv)
{
    if (argc > 1 && !(setlocale(LC_NUMERIC, argv[1]) && *localeconv()->decimal_point == ',')) {
        return TEST_SKIPPED;
    }
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    check_spelling(solver, "table.gz", spellings[0]);
    check_spelling(solver, "table", spellings[1]);
    for (size_t i = 0; i < sizeof broken / sizeof *broken; i++) {
        test_case("%s", broken[i][0]);
        put_text("table", broken[i][0]);
        fdgpu_table *table = NULL;
        CHECK_REFUSED(solver, fdgpu_read_table(solver, "table", &table), FDGPU_ERROR_INPUT,
                      broken[i][1]);
        CHECK(!table && strncmp(fdgpu_message(solver), "table", 5) == 0);
    }
    check_smearing(solver);
    check_search(solver);
    fdgpu_destroy(solver);
    return 0;
}
