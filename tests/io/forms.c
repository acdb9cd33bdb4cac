/* Every spelling of a Matrix Market file gives the right matrix, in every encoding and with every
 * line end. Given the name of a locale with a decimal comma, the test runs in that. */
#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

#include "io/files.h"

#define SYMMETRIC BANNER "coordinate real symmetric\n"
#define GENERAL BANNER "coordinate real general\n"
#define HERMITIAN BANNER "coordinate complex hermitian\n"
#define LOWER "2 2 3\n1 1 1.5\n2 1 -2\n2 2 4\n"
#define BOTH "2 2 4\n1 1 1.5\n2 1 -2\n1 2 -2\n2 2 4\n"

/* A 2 x 2 matrix by its entries (1, 1), (2, 1) and (2, 2). */
typedef struct {
    double complex entries[3];
    const char *text;
    const char *warning;
} form;

#define USUAL                                                                                      \
    {                                                                                              \
        1.5, -2, 4                                                                                 \
    }
#define COMPLEX                                                                                    \
    {                                                                                              \
        1.5, -2 + 3 * I, 4                                                                         \
    }

static const form forms[] = {
    {USUAL, SYMMETRIC LOWER, NULL},
    {USUAL, GENERAL BOTH, NULL},
    {USUAL, SYMMETRIC BOTH, NULL},
    {USUAL, BANNER "coordinate real hermitian\n" LOWER, NULL},
    {USUAL, BANNER "coordinate double symmetric\n" LOWER, NULL},
    {USUAL, BANNER "coordinate real\n" BOTH, NULL},
    {{3, -2, 4}, BANNER "coordinate integer symmetric\n2 2 3\n1 1 3\n2 1 -2\n2 2 4\n", NULL},
    {{0, 1, 1}, BANNER "coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", NULL},
    {USUAL, BANNER "coordinate complex symmetric\n2 2 3\n1 1 1.5 0\n2 1 -2 0\n2 2 4 0\n", NULL},
    {USUAL, BANNER "array real general\n2 2\n1.5\n-2\n-2\n4\n", NULL},
    {USUAL, BANNER "array real general\n2 2 4\n1.5 -2 -2\n4\n", NULL},
    {USUAL, BANNER "array real general\n2 2\n1.5, -2\n-2; 4\n", NULL},
    {USUAL, BANNER "array real symmetric\n2 2\n1.5\n-2\n4\n", NULL},
    {USUAL, BANNER "array real symmetric\n2 2\n1.5\n-2\n-2\n4\n", NULL},
    {USUAL, BANNER "array real symmetric\n2 2\n1.5\n0\n-2\n4\n", NULL},
    {COMPLEX, BANNER "array complex hermitian\n2 2\n1.5 0\n-2 3\n4 0\n", NULL},
    {COMPLEX, BANNER "array complex general\n2 2\n(1.5,0)\n(-2,3)\n-2.0,-3.0\n4 0\n", NULL},

    {USUAL, "%MatrixMarket matrix coordinate real symmetric\n" LOWER, NULL},
    {USUAL, "%%%MatrixMarket matrix coordinate real symmetric\n" LOWER, NULL},
    {USUAL, " \t%% matrixMARKET  MATRIX\tCoordinate REAL Symmetric \n" LOWER, NULL},
    {USUAL, "%%Matrix Market matrix real symmetric coordinate % by hand\n" LOWER, NULL},
    {USUAL, "\n% MatrixMarket files begin so:\n\n" SYMMETRIC "% " GENERAL LOWER, NULL},
    {USUAL, SYMMETRIC "%\n\n  2\t2  3 % size\n \n\t1 1 1.5\n% c\n# d\n2 1 -2!e\n 2 2 4 \n\n%",
     NULL},
    {USUAL, SYMMETRIC "% \xc3\x85ngstr\xf6m\n2 2 3\n1 1 1.5\n2 1 -2\n2 2 4", NULL},
    {USUAL, SYMMETRIC LOWER "\x1a", NULL},
    {USUAL, SYMMETRIC "2,2,3\n1,1,1.5\n2, 1, -2,\n2;2;4\n", NULL},
    {USUAL, SYMMETRIC "2.0 2.0 3.0\n1.0e+00 1.0e+00 1.5\n+2 001 -2\n2. 2. 4\n", NULL},

    {{1e-3, 1e-100, 1e100}, SYMMETRIC "2 2 3\n1 1 1.0D-03\n2 1 1.0-100\n2 2 0.1+101\n", NULL},
    {{0.015, 0.65, 42}, SYMMETRIC "2 2 3\n1 1 1.5E-002\n2 1 .65\n2 2 42.\n", NULL},
    {{1, -20, 0}, SYMMETRIC "2 2 3\n1 1 +1\n2 1 -.2d2\n2 2 1e-999\n", NULL},
    {{250, 10, 1e22},
     SYMMETRIC "2 2 3\n1 1 2.5Q+0002\n2 1 1.e1\n2 2 10000000000000000000000\n",
     NULL},
    {{4.9406564584124654e-324, 0, 0}, SYMMETRIC "2 2 1\n1 1 4.9406564584124654e-324\n", NULL},
    {COMPLEX, HERMITIAN "2 2 3\n1 1 (1.5,0.0)\n2 1 ( -2.0 , 3.0 )\n2 2(4,0)\n", NULL},
    {COMPLEX, HERMITIAN "2 2 3\n1 1 (1.5+0j)\n2 1 -2.0+3.0i\n2 2 4.0e0-0im\n", NULL},

    {USUAL, SYMMETRIC "2 2 5\n2 2 4\n2 1 -3\n1 1 1.5\n2 1 1\n2 2 0\n", NULL},
    {{0, -2, 0}, SYMMETRIC "2 2 1\n2 1 -2\n", NULL},
    {{0, 0, 0}, GENERAL "2 2 0\n", NULL},
    {USUAL, SYMMETRIC "2 2 3\n1 1 1.5\n1 2 -2\n2 2 4\n", NULL},
    {USUAL, SYMMETRIC "2 2 4\n1 1 1.5\n2 1 -2\n1 2 0\n2 2 4\n", NULL},
    {USUAL, SYMMETRIC "2 2 5\n1 1 1.5\n2 1 -1\n1 2 -2\n2 1 -1\n2 2 4\n", NULL},
    {COMPLEX, HERMITIAN "2 2 3\n1 1 1.5 0\n1 2 -2 -3\n2 2 4 1e-17\n", NULL},
    {COMPLEX, HERMITIAN "2 2 4\n1 1 1.5 0\n1 2 -2 -3\n2 1 -2 3\n2 2 4 0\n", NULL},
    {{0, 1 + 0x1p-52, 0}, GENERAL "2 2 2\n2 1 1\n1 2 1.0000000000000004\n", NULL},

    {{0, 1 + 0x1p-15, 0},
     GENERAL "2 2 2\n2 1 1\n1 2 1.00006103515625\n",
     "line 3: the matrix is asymmetric"},
    {{0, 1 + 0x1p-15, 0},
     BANNER "array real general\n2 2\n0\n1\n1.00006103515625\n0\n",
     "line 4: the matrix is asymmetric"},
    {{1, 0, 0}, HERMITIAN "2 2 1\n1 1 1 1e-6\n", "must be real"},
    {USUAL, SYMMETRIC "2 2 2\n1 1 1.5\n2 1 -2\n2 2 4\n",
     "line 5: the file has 3 entries, more than the 2"},
    {USUAL, BANNER "coordinate real symmetric in eV\n" LOWER, "'in eV' after the banner"},
    {USUAL, LOWER, "no %%MatrixMarket banner"},
    {USUAL, "% H\n" BOTH, "line 2: there is no %%MatrixMarket banner"},
    {COMPLEX, "2 2 3\n\n1 1 1.5 0\n1 2 -2 -3\n2 2 4 0\n", "complex coordinate"},
    {USUAL, SYMMETRIC "2 2 3\n1 1 4\n1 0 -2\n0 0 1.5\n", "line 4: there is an index 0"},
    {USUAL, SYMMETRIC "2 3 3\n1 1 1.5\n2 1 -2\n2 2 4\n", "line 2: the size 2 x 3 is not square"},
    {USUAL, GENERAL "9999999999 2 4\n1 1 1.5\n2 1 -2\n1 2 -2\n2 2 4\n", "all entries fit in 2 x 2"},
};

typedef struct {
    size_t unit;
    bool is_big_endian;
    bool has_mark;
    const char *line_end;
    const char *path;
} dress;

static size_t put_unit(unsigned char *bytes, size_t used, unsigned code, const dress *style)
{
    for (size_t i = 0; i < style->unit; i++) {
        bytes[used + (style->is_big_endian ? style->unit - 1 - i : i)] =
            (unsigned char)(code >> 8 * i);
    }
    return used + style->unit;
}

static void put_dressed(const char *text, const dress *style)
{
    unsigned char bytes[2048] = "\xef\xbb\xbf";
    size_t used = !style->has_mark ? 0 : style->unit == 1 ? 3 : put_unit(bytes, 0, 0xfeff, style);
    for (; *text; text++) {
        const char letter[] = {*text, '\0'};
        for (const char *at = *text == '\n' ? style->line_end : letter; *at; at++) {
            used = put_unit(bytes, used, (unsigned char)*at, style);
        }
    }
    put_bytes(style->path, bytes, used);
}

static square square_of(const double complex *entries)
{
    const square a = zero_square(2);
    set_pair(a, 0, 0, entries[0]);
    set_pair(a, 1, 0, entries[1]);
    set_pair(a, 1, 1, entries[2]);
    return a;
}

static void check_forms(fdgpu_solver *solver, const dress *style)
{
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        test_case("units of %zu, %s", style->unit, forms[i].text);
        const square a = square_of(forms[i].entries);
        put_dressed(forms[i].text, style);
        check_read(solver, style->path, a, forms[i].warning);
        free(a.at);
    }
}

static void check_other_sources(fdgpu_solver *solver)
{
    const square a = square_of((double complex[])USUAL);
    test_case("typeset blanks and signs");
    put_text("H", SYMMETRIC "2\xc2\xa0"
                            "2 3\n1\xe2\x80\x89"
                            "1 15e\xe2\x88\x92"
                            "1\n2 1 \xe2\x88\x92"
                            "2\n2\xa0"
                            "2 4\n");
    check_read(solver, "H", a, NULL);

    test_case("gzip in two members, on standard input");
    put_text("1.gz", SYMMETRIC "2 2 3\n1 1 1");
    put_text("2.gz", ".5\n2 1 -2\n2 2 4\n");
    int ends[2];
    CHECK(pipe(ends) == 0);
    for (int i = 0; i < 2; i++) {
        char bytes[256];
        const int file = open(i ? "2.gz" : "1.gz", O_RDONLY);
        const ssize_t count = read(file, bytes, sizeof bytes);
        CHECK(count > 0 && write(ends[1], bytes, (size_t)count) == count && close(file) == 0);
    }
    CHECK(close(ends[1]) == 0 && dup2(ends[0], STDIN_FILENO) == STDIN_FILENO);
    check_read(solver, "-", a, NULL);
    CHECK(fcntl(STDIN_FILENO, F_GETFD) >= 0);

    test_case("writing");
    fdgpu_matrix *matrix = store(a, (storage){false, FDGPU_DENSE, FDGPU_FULL, 0});
    save_matrix(solver, "H", matrix, "one\r\ntwo");
    check_text("H", BANNER "array real symmetric\n% one\n% two\n2 2\n1.5\n-2\n4\n");
    free_stored(matrix);
    free(a.at);
}

static void check_triangles_in_parts(fdgpu_solver *solver)
{
    test_case("some entries above the diagonal and some below");
    const square a = zero_square(3);
    set_pair(a, 1, 0, 5);
    set_pair(a, 2, 1, 7);
    put_text("H", SYMMETRIC "3 3 2\n2 1 5\n2 3 7\n");
    check_read(solver, "H", a, NULL);
    put_text("H", SYMMETRIC "3 3 3\n2 1 5\n2 3 7\n1 2 5\n");
    check_read(solver, "H", a, "each is taken once");
    free(a.at);
}

int main(int argc, char **argv)
{
    static const dress styles[] = {
        {1, false, false, "\n", "H"},    {1, false, true, "\r\n", "H"},
        {1, false, false, "\r", "H.gz"}, {2, false, true, "\r\n", "H"},
        {2, true, true, "\n", "H.gz"},   {2, false, false, "\r", "H"},
        {2, true, false, "\n", "H"},     {4, false, true, "\n", "H"},
    };
    if (argc > 1 && !(setlocale(LC_NUMERIC, argv[1]) && *localeconv()->decimal_point == ',')) {
        return TEST_SKIPPED;
    }
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    for (size_t i = 0; i < sizeof styles / sizeof *styles; i++) {
        check_forms(solver, &styles[i]);
    }
    check_other_sources(solver);
    check_triangles_in_parts(solver);
    fdgpu_destroy(solver);
    return 0;
}
