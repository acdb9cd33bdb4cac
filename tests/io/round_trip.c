/* Random matrices come back to the last bit: as the library writes them from any layout, and as
 * shuffled, commented files of several blocks on any number of threads. */
#include "io/files.h"
#include "support/random.h"

static void check_layouts(fdgpu_solver *solver, uint64_t *seed)
{
    for (int trial = 0; trial < 100; trial++) {
        const int size = trial < 4 ? 400 : 1 + random_below(seed, 40);
        const bool is_complex = trial % 2;
        test_case("trial %d, size %d", trial, size);
        const square a = random_hermitian(seed, size, is_complex, trial % 3 ? 0.9 : 0.05);
        storage form = random_storage(seed, is_complex);
        form.layout = trial < 4 ? (fdgpu_layout)(trial / 2) : form.layout;
        fdgpu_matrix *matrix = store(a, form);
        const char *path = trial % 5 == 4 ? "H.gz" : "H";
        save_matrix(solver, path, matrix, NULL);
        check_read(solver, path, a, NULL);
        free_stored(matrix);
        free(a.at);
    }
}

static void check_hermitian_part(fdgpu_solver *solver)
{
    test_case("triangles that differ");
    const fdgpu_matrix sparse = fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, 3, (int64_t[]){0, 1, 2, 3},
                                             (int32_t[]){1, 0, 0}, (double[]){1, 3, 8}, 0);
    save_matrix(solver, "H", &sparse, NULL);
    check_text("H", BANNER "coordinate real symmetric\n3 3 2\n2 1 2\n3 1 4\n");

    fdgpu_output *output = NULL;
    const fdgpu_matrix broken = fdgpu_dense(FDGPU_REAL, 1, (double[]){NAN}, 1);
    CHECK_OK(solver, fdgpu_output_open(solver, "H", &output));
    CHECK_REFUSED(solver, fdgpu_write_matrix(solver, output, &broken, NULL), FDGPU_ERROR_INPUT,
                  "NaN");
    CHECK_REFUSED(solver, fdgpu_output_commit(solver, 1, &output), FDGPU_ERROR_OUTPUT,
                  "incomplete");
    fdgpu_output_free(output);
}

/* Lists all entries in random order, some in two halves, and returns the number of lines. */
static int put_shuffled(uint64_t *seed, square a, const char *line_end, const char *last_line)
{
    const int count = a.size * a.size;
    int *order = test_array(count, sizeof *order);
    for (int k = 0; k < count; k++) {
        const int other = random_below(seed, k + 1);
        order[k] = order[other];
        order[other] = k;
    }
    FILE *file = fopen("H", "w");
    CHECK(file);
    fprintf(file, "%scoordinate complex general%s%d %d %d%s", BANNER, line_end, a.size, a.size,
            count + count / 8, line_end);
    int lines = 2;
    for (int k = 0; k < count + count / 8; k++, lines++) {
        const int place = order[k % count];
        const double complex value = a.at[place] * (k % count < count / 8 ? 0.5 : 1);
        fprintf(file, "%d %d %.17g %.16e%s", place % a.size + 1, place / a.size + 1, creal(value),
                cimag(value), line_end);
        if (random_below(seed, 50) == 0) {
            fprintf(file, "%s%s", k % 2 ? "% 1 1 1 0" : "", line_end);
            lines++;
        }
    }
    fputs(last_line, file);
    CHECK(fclose(file) == 0);
    free(order);
    return lines;
}

static void check_blocks(fdgpu_solver *solver, uint64_t *seed)
{
    static const char *const endings[][3] = {
        {"\n", "", ""},
        {"\r", "1 1 x 0", "line %d: 'x' is not a number"},
        {"\r\n", "1 999 0 0", "line %d: the column index 999"},
    };
    const square a = random_hermitian(seed, 240, true, 1);
    for (int i = 0; i < 3; i++) {
        char words[64];
        snprintf(words, sizeof words, endings[i][2],
                 put_shuffled(seed, a, endings[i][0], endings[i][1]) + 1);
        for (int threads = 1; threads <= 5; threads += 2) {
            test_case("ending %d, %d threads", i, threads);
            CHECK_OK(solver, fdgpu_set_threads(solver, threads));
            if (i == 0) {
                check_read(solver, "H", a, NULL);
            } else {
                check_unread(solver, "H", words);
            }
        }
    }
    free(a.at);
}

/* Each byte of the last lines, CR and LF among them, falls once on the end of the first block. */
static void check_block_end(fdgpu_solver *solver)
{
    enum { BLOCK = 1 << 20 };
    static const char head[] = BANNER "coordinate real general\r\n1 1 1\r\n%";
    static const char tail[] = "\r\n1 1 1.25\r\n1 1 2\r\n";
    char *text = test_array(BLOCK + sizeof tail, 1);
    const square a = zero_square(1);
    AT(a, 0, 0) = 3.25;
    for (size_t shift = 0; shift < sizeof tail; shift++) {
        test_case("shift %zu", shift);
        memset(stpcpy(text, head), '-', BLOCK - sizeof head + 1);
        memcpy(text + BLOCK - shift, tail, sizeof tail);
        put_text("H", text);
        check_read(solver, "H", a, "line 5: the file has 2 entries");
    }
    free(a.at);
    free(text);
}

/* An array with a row on each line, and a size line that promises nothing: neither tells the reader
 * how many entries a block has. The second is in UTF-16 as well. */
static void check_growth(fdgpu_solver *solver, uint64_t *seed)
{
    enum { SIZE = 330, LONGEST = 40 };
    const square a = random_hermitian(seed, SIZE, false, 1);
    char *text = test_array((int64_t)SIZE * SIZE, (size_t)2 * LONGEST);
    test_case("rows of an array");
    char *end = text + sprintf(text, "%sarray real general\n%d %d\n", BANNER, SIZE, SIZE);
    for (int k = 0; k < SIZE * SIZE; k++) {
        end += sprintf(end, "%.17g%s", creal(a.at[k]), (k + 1) % SIZE ? ", " : "\n");
    }
    put_text("H", text);
    check_read(solver, "H", a, NULL);

    test_case("a count of 0");
    end = text + sprintf(text, "%scoordinate real general\n%d %d 0\n", BANNER, SIZE, SIZE);
    for (int k = 0; k < SIZE * SIZE; k++) {
        end += sprintf(end, "%d %d %.17g\n\n", k % SIZE + 1, k / SIZE + 1, creal(a.at[k]));
    }
    for (int64_t i = end - text - 1; i >= 0; i--) {
        text[2 * i] = text[i];
        text[2 * i + 1] = '\0';
    }
    put_bytes("H", text, 2 * (size_t)(end - text));
    check_read(solver, "H", a, "line 3: the file has 108900 entries");
    free(text);
    free(a.at);
}

static int cancel(void *user, const char *stage, double fraction)
{
    (void)user, (void)fraction;
    return strcmp(stage, "reading") == 0;
}

int main(void)
{
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 1;
    check_layouts(solver, &seed);
    check_hermitian_part(solver);
    check_blocks(solver, &seed);
    check_growth(solver, &seed);
    check_block_end(solver);
    fdgpu_matrix *matrix = NULL;
    CHECK_OK(solver, fdgpu_set_progress(solver, cancel, NULL));
    CHECK_REFUSED(solver, fdgpu_read_matrix(solver, "H", &matrix), FDGPU_ERROR_CANCELLED,
                  "reading");
    fdgpu_destroy(solver);
    return 0;
}
