/* The formats beside Matrix Market and ELSI's are told apart and read exactly, or refused with the
 * cause. The argument is the fuzzers' corpus, whose files read_four_* all hold one complex matrix;
 * NumPy 2.4 and SciPy 1.17 wrote the .npy and .npz among them. */
#include <glob.h>

#include "io/files.h"

#define DFTB "#      REAL   NALLORB   NKPOINT\n"
#define K_POINT "#   IKPOINT\n 1\n# MATRIX\n"
#define STARTS "2 2 4 0\n1 3 5\n"

/* The lower triangle by columns. */
static const struct {
    int size;
    double complex lower[10];
    const char *text;
    const char *warning;
} readable[] = {
    {1, {5}, "5"},
    {2, {1.5, -2, 4}, "1.5 -2\n-2 4\n"},
    {2, {1, 2, 4}, "1,2\r\n2,4\r\n"},
    {2, {1.5, -2, 4}, "\xef\xbb\xbf# H\n2 orbitals\n\na;b\n1.5;-2;\n;;\n-2;4; # last\n;;\n"},
    {2, {1.5, -2 + 3 * I, 4}, " (1.5+0j)  (-2.0+-3.0j)\n (-2+3j)  (4+0j)\n"},
    {2, {1.5, -2, 4}, "\"a\",\"b\"\n\"1.5\",\"-2\"\n-2,\"4\"\n"},
    {2, {0, I, 0}, "0j,-1j\n1j,0j\n"},
    {3, {2, -1, 0, 2, -1, 2}, "2 -1 0\n-1 2 -1\n0 -1 2\n"},
    {3, {2, 2, 1, 0.5, 0, 1}, "2 2 1\n2 0.5 0\n1 0 1\n"},
    {3,
     {1, 0, 0, 1, 0, 1},
     "1 0 0\n0 1 0\n0 0 1\n",
     "line 1: the three lines are read as the rows"},
    {4, {1, 1, 1, 0, 2, 0, 0, 3, 0, 4}, "1 1 1 0\n1 2 0 0\n1 0 3 0\n0 0 0 4\n"},
    {4, {3, 3, 4, 0, 2, 0, 0, 3, 0, 4}, "3 3 4 0\n3 2 0 0\n4 0 3 0\n0 0 0 4\n"},
    {2, {7, 5, 0}, "2 2 2\n1 1 7\n2 1 5\n", "no %%MatrixMarket banner"},

    {1, {7}, "1 1 1 0\n1 2\n1\n7\n"},
    {2, {1.5, -2, 4}, STARTS "1 2\n1 2 1.5\n-2 -2\n4"},
    {2, {1.5, -2, 4}, "2 2 3 0\n1 3 4\n1 2 2\n1.5 -2 4\n"},
    {2, {1.5, -2 + 3 * I, 4}, STARTS "1 2 1 2\n(1.5,0) (-2,3) (-2,-3) (4,0)\n"},
    {3, {5, 6, 0, 7, 0, 8}, "3 3 4 0\n1 3 4 5\n1 2 2 3\n5 6 7 8\n"},

    {2, {2, 1, 5}, "2 2 1\n 5\n"},
    {3, {3, 6, 0, 1, 5, 2}, "3 3 6 0\n 1 5\n 2\n"},
    {1, {5}, DFTB " T 1 1\n" K_POINT "5\n"},
    {2, {1.5, -2, 4}, "#\tREAL\tNALLORB\tNKPOINT\n\n#\tT\t2\t1\n#IKPOINT\n1 1\n1.5 -2\n-2 4\n"},
};

static const char *const refused[][2] = {
    {"1 1 2\n1 2 3\n2 3 5\n", "line 1: the file is ambiguous"},
    {"2 2 2\n2 1 1\n2 1 5\n", "ambiguous"},
    {"0 0 1\n0 1 1\n1 1 1\n", "ambiguous"},
    {"1 1 -1.5\n2 1 0.5\n2 2 1\n", "line 1: these look like triplets"},
    {"2 2 2 rows columns entries\n2 2 1\n1 1 1\n", "triplets"},
    {"1 1 -1.5 0\n2 1 0.5 1\n", "triplets"},
    {"1 1 2\n2 1 1\n2 2 2\n1 2 1\n", "line 1 was taken as Matrix Market's size line"},

    {"1 0.5\n", "ends after 2 of 4 entries"},
    {"1.5 2\n2 1\n3 3\n", "line 3: the matrix is not square"},
    {"1.5 2 3\n2 1\n3 3 3\n", "line 2: expected 3 numbers but found 2"},
    {"1.5 2\n3 1\n", "line 2: the matrix is not Hermitian: entry (2, 1) is 3 but (1, 2) is 2"},
    {"1.5 2\n0 1\n", "only its upper triangle"},
    {"a,b,c\nNA,1,2\n", "line 2: 'NA' is not a number"},
    {"1,\"0,5\"\n\"0,5\",1\n", "line 1: '\"0,5\"' is not a number"},
    {"nan 2\n2 1\n", "line 1: 'nan' is NaN"},
    {"1.5 -Infinity\n2 1\n", "line 1: '-Infinity' is infinity"},
    {"1,5;2\n2;1,5\n", "line 1: '1,5' has a decimal comma"},
    {"1 2+1j\n2-1j 1\n", "line 1: real and complex numbers are mixed"},
    {"1.5 2\n2+0j\n", "line 2: real and complex"},

    {STARTS "1 2 1", "line 3: the file ends after 3 of the 4 row indices"},
    {STARTS "1 2 1 2\n1 2 2 1 0\n", "1 of the 4 further numbers"},
    {STARTS "1 2 1 2\n1 0 2 0 2 0 1 0\n0\n", "line 5: the PEXSI file goes on"},
    {STARTS "1 2 1 3\n1 2 2 1\n", "entry (3, 2) of the PEXSI file of size 2 is out of range"},
    {STARTS "1 2 1 1.5\n1 2 2 1\n", "out of range"},
    {STARTS "1 2 1 2\n1,0\n2,0\n2,0\n1,0\n", "decimal comma"},
    {"2 2 4 0\n0 2 4\n", "column 1 of the PEXSI file starts at entry 0"},
    {"2 2 4 0\n1 3 4\n", "end at 4, but its 4 entries call for 5"},
    {"2 2 3 0\n1 3 4\n1 2 2\n1 0 2 1 4 0\n", "this format needs both"},

    {"3 1.5 2 3\n4 5\n", "ends after 5 of 6 entries"},
    {"3 1.5 2 3\n4 5\n6 7\n", "line 3: expected 1 numbers but found 2"},
    {"2 1.5 2\n3\n2 1.5 2\n3\n", "line 3: the ABACUS file goes on"},
    {"2 (1,1) (2,0)\n(3,0)\n", "must be real"},
    {DFTB, "expected T or F"},
    {DFTB "F 1 2\n" K_POINT "1 0\n" K_POINT "2 0\n",
     "line 2: the DFTB+ file holds the matrices of 2"},
    {DFTB "T 2 1\n" K_POINT "1 2\n", "truncated"},
    {DFTB "T 1 1\n" K_POINT "1\n2\n", "line 7: the DFTB+ file goes on"},

    {"STEP: 0\nMatrix Dimension of H(R): 1\n", "ABACUS's H(R)"},
    {"#     NATOM\n 1\n#     IATOM    NNEIGH      NORB\n", "DFTB+'s H(R)"},
    {"written on a day\n1\n1\n1\n0 0 0 1 1 2.0 0.0\n", "Wannier90's H(R)"},
    {"title\n3 1 1 1\nRSA 1 1 1 0\n(40I2) (40I2) (3E25.16)\n", "scipy.io.hb_read"},
    {"\x89HDF\r\n", "h5py"},
    {"MATLAB 5.0 MAT-file", "loadmat"},
};

static square from_lower(int size, const double complex *lower)
{
    const square a = zero_square(size);
    for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
            set_pair(a, i, j, *lower++);
        }
    }
    return a;
}

static void check_texts(fdgpu_solver *solver)
{
    for (size_t i = 0; i < sizeof readable / sizeof *readable; i++) {
        test_case("%s", readable[i].text);
        const square a = from_lower(readable[i].size, readable[i].lower);
        put_text("H", readable[i].text);
        check_read(solver, "H", a, readable[i].warning);
        free(a.at);
    }
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        test_case("%s", refused[i][0]);
        put_text("H", refused[i][0]);
        check_unread(solver, "H", refused[i][1]);
    }
    put_bytes("H", "\0\x12\x7b\x50\0\0\0\3", 8);
    check_unread(solver, "H", "PETSc");
}

static void check_corpus(fdgpu_solver *solver, const char *corpus)
{
    const square a =
        from_lower(4, (double complex[]){1.5, -2 + 3 * I, 0, 0, 4, -0.5 * I, 0, 0, 1, -1});
    char pattern[4096];
    snprintf(pattern, sizeof pattern, "%s/matrix/read_four_*", corpus);
    glob_t found;
    CHECK(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        test_case("%s", path);
        check_read(solver, path, a, NULL);
        size_t size = 0;
        char *bytes = get_bytes(path, &size);
        put_bytes("H.gz", bytes, size);
        check_read(solver, "H.gz", a, NULL);
        if (strstr(path, ".np") || strstr(path, "pexsi.csc")) {
            put_bytes("H", bytes, size / 2);
            check_unread(solver, "H", "truncated");
        }
        if (strstr(path, "csc.npz")) { /* 1.5 becomes 1.75 */
            char *value = memmem(bytes, size, "\0\0\xf8\x3f", 4);
            CHECK(value);
            value[2] = '\xfc';
            put_bytes("H", bytes, size);
            check_unread(solver, "H", "corrupt at its member 'data.npy'");
        }
        free(bytes);
    }
    globfree(&found);
    free(a.at);
}

/* PEXSI writes all values on one line, here of 2 MB. */
static void check_long_lines(fdgpu_solver *solver)
{
    enum { SIZE = 300 };
    test_case("long lines");
    uint64_t seed = 1;
    const square a = random_hermitian(&seed, SIZE, false, 1);
    FILE *file = fopen("long", "w");
    CHECK(file);
    fprintf(file, "%d %d %d 0\n", SIZE, SIZE, SIZE * SIZE);
    for (int j = 0; j <= SIZE; j++) {
        fprintf(file, "%d%c", 1 + j * SIZE, j < SIZE ? ' ' : '\n');
    }
    for (int k = 0; k < SIZE * SIZE; k++) {
        fprintf(file, "%d%c", 1 + k % SIZE, k + 1 < SIZE * SIZE ? ' ' : '\n');
    }
    for (int k = 0; k < SIZE * SIZE; k++) {
        fprintf(file, "%.17e ", creal(a.at[k]));
    }
    CHECK(fflush(file) == 0);
    check_read(solver, "long", a, NULL);
    CHECK(fputs("x", file) >= 0 && fclose(file) == 0);
    check_unread(solver, "long", "line 4: 'x' is not a number");
    free(a.at);
}

/* The readers are checked above, so what they find shows what was written. */
static void check_outputs(fdgpu_solver *solver)
{
    static const char *const names[] = {"P.npy", "P.npz", "P.NPY.gz"};
    uint64_t seed = 1;
    for (int trial = 0; trial < 2 * 3 * 3; trial++) {
        const storage kind = {trial % 2, trial / 2 % 3, trial / 6, trial % 4 / 2};
        const square a = random_hermitian(&seed, 50, trial % 2, 1);
        for (int i = 0; i < a.size; i++) {
            set_pair(a, i, i * 7 % a.size, 0);
            set_pair(a, i, a.size - 1, 0);
        }
        fdgpu_matrix *matrix = store(a, kind);
        for (int i = 0; i < 3; i++) {
            test_case("%s from storage %d", names[i], trial);
            save_matrix(solver, names[i], matrix, "a comment");
            check_read(solver, names[i], a, NULL);
            char *bytes = get_bytes(names[i], NULL);
            CHECK(memcmp(bytes, i == 1 ? "PK\3\4" : "\x93NUM", 4) == 0);
            free(bytes);
        }
        free_stored(matrix);
        free(a.at);
    }
    const fdgpu_matrix bad = fdgpu_dense(FDGPU_REAL, 1, (double[]){NAN}, 1);
    fdgpu_output *output = NULL;
    CHECK_OK(solver, fdgpu_output_open(solver, "bad.npz", &output));
    CHECK_REFUSED(solver, fdgpu_write_matrix(solver, output, &bad, NULL), FDGPU_ERROR_INPUT, "NaN");
    CHECK_REFUSED(solver, fdgpu_output_commit(solver, 1, &output), FDGPU_ERROR_OUTPUT,
                  "incomplete");
    fdgpu_output_free(output);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    check_texts(solver);
    check_corpus(solver, argv[1]);
    check_long_lines(solver);
    check_outputs(solver);
    fdgpu_destroy(solver);
    return 0;
}
