/* A broken or ambiguous Matrix Market file is refused with its name, the line and the cause. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/files.h"

#define SYMMETRIC BANNER "coordinate real symmetric\n"
#define GENERAL BANNER "coordinate real general\n"
#define HERMITIAN BANNER "coordinate complex hermitian\n"
#define ENTRY SYMMETRIC "2 2 1\n"

static const char *const files[][2] = {
    {"", "empty"},
    {SYMMETRIC "% no more\n", "line 2: the file ends before its size line"},
    {"% no more\n", "line 1: the file ends before its first number"},
    {SYMMETRIC "2 2 3\n1 1 1\n2 2 1\n", "line 4: the file ends after 2 of the 3 entries"},
    {SYMMETRIC "2 2 2\n1 1 1\n2 2", "line 4: expected 'row column value' of a real matrix, but "
                                    "found '2 2': the file may be truncated"},
    {BANNER "array real symmetric\n3 3\n1\n2\n3\n4\n", "ends after 4 of the 6"},
    {BANNER "array real general\n2 2\n1\n2\n3\n", "should say symmetric"},
    {BANNER "array real general\n1 1\n1\n2\n", "line 4: the array has 2 entries"},
    {BANNER "array real symmetric\n2 2\n1\n2 3\n", "line 4: expected one value"},
    {BANNER "array real general\n2 2\n(1,2)\n(2,1)\n", "line 3: expected one value"},
    {ENTRY "1 1 1\n" ENTRY "1 1 1\n", "line 4: a banner stands after the size line"},
    {"2 2 1\n" SYMMETRIC "1 1 1\n", "line 2: a banner stands after the size line"},

    {ENTRY "3 1 1\n", "line 3: the row index 3 is out of range"},
    {ENTRY "1 -1 1\n", "line 3: the column index -1 is out of range"},
    {ENTRY "4294967297 1 1\n", "out of range"},
    {ENTRY "18446744073709551617 1 1\n", "out of range"},
    {ENTRY "1.5 1 1\n", "not a whole number"},
    {SYMMETRIC "2 2 2\n0 0 1\n2 2 1\n",
     "line 3: the index 0 is out of range: indices cannot be zero-based, as line 4"},

    {ENTRY "1 1 nan\n", "line 3: 'nan' is NaN"},
    {ENTRY "1 1 -NaN(ind)\n", "is NaN"},
    {ENTRY "1 1 1.#QNAN\n", "is NaN"},
    {ENTRY "1 1 +Infinity\n", "is infinity"},
    {ENTRY "1 1 -1.#INF\n", "is infinity"},
    {ENTRY "1 1 1e+309\n", "overflows"},
    {ENTRY "1 1 1.0+99999999999999999999\n", "overflows"},
    {HERMITIAN "2 2 1\n2 1 (1, inf)\n", "is infinity"},
    {SYMMETRIC "2 2 2\n1 1 1e308\n1 1 1e308\n", "overflows"},
    {ENTRY "1 1 ********\n", "Fortran"},
    {ENTRY "1 1 1e\n", "'1e' is not a number"},
    {ENTRY "1 1 1e+\n", "not a number"},
    {ENTRY "1 1 1.2.3\n", "not a number"},
    {ENTRY "1 1 1/2\n", "not a number"},
    {ENTRY "1 1 1-2\n", "not a number"},
    {ENTRY "1 1 -\n", "not a number"},
    {ENTRY "1 1 .\n", "not a number"},
    {ENTRY "1 1 0x10\n", "not a number"},
    {ENTRY "1 1 2*0.5\n", "not a number"},
    {ENTRY "1 1 5%\n", "not a number"},
    {ENTRY "1 1 1\x1b[0m\n", "'1\\x1b[0m' is not a number"},
    {ENTRY "1 1 1 2\n", "expected 'row column value' of a real matrix"},
    {HERMITIAN "2 2 1\n2 1 1\n", "of a complex matrix"},
    {HERMITIAN "2 2 1\n2 1 0.5-0.25\n", "not a number"},
    {BANNER "coordinate pattern symmetric\n2 2 1\n2 1 5\n", "of a pattern"},

    {ENTRY "1 1 0,5\n", "line 3: '0,5' has a decimal comma"},
    {ENTRY "1 1 ,5\n", "decimal comma"},
    {ENTRY "1;1;-1,5E-03\n", "decimal comma"},
    {ENTRY "1,1,0,5\n", "decimal comma"},
    {ENTRY "1 1 1.234,5\n", "decimal comma"},
    {HERMITIAN "2 2 1\n2 1 0,5\n", "decimal comma"},
    {HERMITIAN "2 2 1\n2 1 (0,5,1,5)\n", "decimal comma"},
    {BANNER "array real general\n2 2\n1,5\n5,1\n", "decimal comma"},
    {BANNER "array complex general\n1 1\n1,0\n", "decimal comma"},
    {"2 2 1\n2 1 0,5\n", "decimal comma"},

    {GENERAL "2 3 1\n1 3 1\n", "line 2: the matrix is 2 x 3, not square"},
    {BANNER "array real general\n1 2\n1\n0\n", "not square"},
    {GENERAL "0 0 0\n", "empty"},
    {GENERAL "-2 -2 1\n", "line 2: expected the size line"},
    {GENERAL "2 2\n1 1 1\n", "expected the size line"},
    {GENERAL "1 1 0.5\n", "expected the size line"},
    {GENERAL "3 3 4\n2 1 1\n1 2 2\n3 2 1\n2 3 5\n",
     "line 5: the matrix is not Hermitian: entry (3, 2) is 1 but (2, 3) is 5"},
    {GENERAL "2 2 2\n2 1 1\n1 2 1.00011\n", "not Hermitian"},
    {SYMMETRIC "2 2 2\n2 1 1\n1 2 2\n", "not Hermitian"},
    {"3 3 2\n2 1 1\n2 3 1\n", "(1, 2) is absent"},
    {BANNER "array real general\n2 2\n1\n2\n3\n4\n", "line 4: the matrix is not Hermitian"},
    {HERMITIAN "2 2 2\n2 1 1 1\n1 2 1 1\n", "entry (2, 1) is 1+1i but (1, 2) is 1+1i"},
    {HERMITIAN "2 2 1\n2 2 1 1\n", "entry (2, 2) is 1+1i but must be real"},
    {BANNER "array complex hermitian\n1 1\n1 1\n", "must be real"},
    {BANNER "coordinate complex symmetric\n2 2 1\n2 1 1 0.5\n", "line 3: a complex symmetric"},
    {BANNER "array complex symmetric\n2 2\n1 0\n0 1\n1 0\n", "line 4: a complex symmetric"},
    {BANNER "coordinate real skew-symmetric\n2 2 1\n2 1 1\n",
     "line 1: the banner says skew-symmetric"},
    {GENERAL "2 2 2\n1 1 1\n2 1 1\n", "only its lower triangle"},
    {GENERAL "2 2 2\n1 1 1e6\n1 2 1\n", "write symmetric"},
    {BANNER "array real general\n2 2\n1\n2\n0\n4\n", "write symmetric"},

    {BANNER "coordinate real symetric\n1 1 0\n", "unknown word 'symetric'"},
    {"%MatrixMarket matrix coordinate rael general\n1 1 0\n", "unknown word 'rael'"},
    {BANNER "coordinate real complex general\n1 1 0\n", "contradicts"},
    {BANNER "coordinate\n1 1 0\n", "does not say real"},
    {BANNER "array pattern general\n1 1\n", "cannot be a pattern"},
    {"%%MatrixMarket vector coordinate real general\n1 0\n", "vector"},
    {"<html>\n", "line 1: '<html>' begins no format that is read"},
    {"BZh91AY&SY", "bzip2"},
    {"\x93NUMPY\x01", "NumPy"},
};

static void check_damaged_bytes(fdgpu_solver *solver)
{
    test_case("damaged bytes");
    put_bytes("H", ENTRY "1 1 1\0\0\n", sizeof ENTRY + 7);
    check_unread(solver, "H", "zero byte");
    put_bytes("H",
              "\xff\xfe"
              "1\0 \0"
              "1",
              7);
    check_unread(solver, "H", "ends inside a character");

    struct stat facts;
    put_text("H.gz", ENTRY "1 1 1\n");
    const int file = open("H.gz", O_WRONLY);
    CHECK(fstat(file, &facts) == 0 && pwrite(file, "crc?", 4, facts.st_size - 8) == 4);
    check_unread(solver, "H.gz", "corrupt");
    put_text("H.gz", ENTRY "1 1 1\n");
    for (off_t size = facts.st_size - 1; size >= 2; size--) {
        CHECK(truncate("H.gz", size) == 0);
        check_unread(solver, "H.gz", "truncated");
    }
    close(file);
}

int main(void)
{
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        test_case("%s", files[i][0]);
        put_text("H", files[i][0]);
        check_unread(solver, "H", files[i][1]);
    }
    check_damaged_bytes(solver);
    check_unread(solver, "absent", "No such file");
    check_unread(solver, ".", "Is a directory");
    fdgpu_matrix *matrix = NULL;
    CHECK_REFUSED(solver, fdgpu_read_matrix(solver, NULL, &matrix), FDGPU_ERROR_ARGUMENT, "null");
    CHECK_REFUSED(solver, fdgpu_read_matrix(solver, "H", NULL), FDGPU_ERROR_ARGUMENT, "null");
    fdgpu_destroy(solver);
    return 0;
}
