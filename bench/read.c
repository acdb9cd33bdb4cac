/* Reading and writing Matrix Market files of about 100 MB with 17-digit values, from the page
 * cache, and how the time of the other formats grows with ten times the entries. Usage: read
 * [FOLDER]. With a folder, the Matrix Market files stay there for bench/read_scipy.py. */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/measure.h"
#include "support/random.h"

enum { REPEATS = 5, HALF_BANDWIDTH = 10 };

typedef enum { BAND_LOWER, BAND_BOTH, SCATTERED, ARRAY } shape;
typedef enum { ROWS, DFTB, ABACUS, PEXSI_TEXT, PEXSI_BINARY, NPY, NPZ } other_format;

typedef struct {
    const char *name;
    shape form;
    int size;
} sample;

/* The same for (i, j) and (j, i). */
static double value_at(int row, int column)
{
    uint64_t seed = (uint64_t)row * (uint64_t)column + (uint64_t)(row + column) * UINT32_MAX;
    return random_uniform(&seed, -1, 1);
}

static void print_entries(FILE *file, const sample *kind)
{
    const int size = kind->size;
    const int64_t lower =
        (int64_t)size * HALF_BANDWIDTH - HALF_BANDWIDTH * (HALF_BANDWIDTH - 1) / 2;
    const bool has_both = kind->form == BAND_BOTH;
    fprintf(file, "%%%%MatrixMarket matrix coordinate real %s\n%d %d %" PRId64 "\n",
            has_both ? "general" : "symmetric", size, size, has_both ? 2 * lower - size : lower);
    uint64_t seed = 1;
    for (int j = 1; j <= size; j++) {
        const int first = !has_both ? j : j > HALF_BANDWIDTH ? j - HALF_BANDWIDTH + 1 : 1;
        for (int i = first; i < j + HALF_BANDWIDTH && i <= size; i++) {
            const int column = kind->form == SCATTERED ? 1 + random_below(&seed, size) : j;
            const int row =
                kind->form == SCATTERED ? column + random_below(&seed, size + 1 - column) : i;
            fprintf(file, "%d %d %.17g\n", row, column, value_at(row, column));
        }
    }
}

static FILE *create(const char *path)
{
    FILE *file = fopen(path, "w");
    if (!file) {
        perror(path);
        exit(1);
    }
    return file;
}

static void finish(FILE *file, const char *path)
{
    if (fclose(file) != 0) {
        perror(path);
        exit(1);
    }
}

static void make_file(const char *path, const sample *kind)
{
    FILE *file = create(path);
    if (kind->form == ARRAY) {
        fprintf(file, "%%%%MatrixMarket matrix array real general\n%d %d\n", kind->size,
                kind->size);
        for (int k = 0; k < kind->size * kind->size; k++) {
            fprintf(file, "%.16e\n", value_at(k % kind->size, k / kind->size));
        }
    } else {
        print_entries(file, kind);
    }
    finish(file, path);
}

static double megabytes(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 ? 1e-6 * (double)facts.st_size : 0;
}

static double time_reading(fdgpu_solver *solver, const char *path, int threads)
{
    double seconds[REPEATS];
    solver->threads = threads;
    for (int i = 0; i < REPEATS; i++) {
        fdgpu_matrix *matrix = NULL;
        const double start = fd_seconds();
        require(solver, fdgpu_read_matrix(solver, path, &matrix));
        seconds[i] = fd_seconds() - start;
        fdgpu_matrix_free(matrix);
    }
    return median(seconds, REPEATS);
}

/* Returns the seconds that it took. */
static double write_dense(fdgpu_solver *solver, const char *path, int size)
{
    double *values = zeroed_array((int64_t)size * size, sizeof *values);
    for (int k = 0; k < size * size; k++) {
        values[k] = value_at(k % size, k / size);
    }
    const fdgpu_matrix matrix = fdgpu_dense(FDGPU_REAL, size, values, size);
    fdgpu_output *output = NULL;
    const double start = fd_seconds();
    require(solver, fdgpu_output_open(solver, path, &output));
    require(solver, fdgpu_write_matrix(solver, output, &matrix, NULL));
    require(solver, fdgpu_output_commit(solver, 1, &output));
    const double seconds = fd_seconds() - start;
    fdgpu_output_free(output);
    free(values);
    return seconds;
}

static void measure_writing(fdgpu_solver *solver, const char *path)
{
    enum { SIZE = 4000 };
    const double seconds = write_dense(solver, path, SIZE);
    printf("\nwriting a dense %d x %d matrix: %.0f MB in %.2f s\n", SIZE, SIZE, megabytes(path),
           seconds);
    unlink(path);
}

/* The text formats with one row to a line. */
static void print_rows(FILE *file, other_format format, int size)
{
    if (format == DFTB) {
        fprintf(file, "# REAL NALLORB NKPOINT\nT %d 1\n# IKPOINT\n1\n# MATRIX\n", size);
    } else if (format == ABACUS) {
        fprintf(file, "%d", size);
    }
    for (int i = 0; i < size; i++) {
        for (int j = format == ABACUS ? i : 0; j < size; j++) {
            fprintf(file, " %.16e", value_at(i, j));
        }
        fputc('\n', file);
    }
}

static void print_integer(FILE *file, other_format format, int32_t number)
{
    if (format == PEXSI_TEXT) {
        fprintf(file, "%d ", number);
    } else {
        fwrite(&number, sizeof number, 1, file);
    }
}

static void print_pexsi(FILE *file, other_format format, int size)
{
    const int32_t count = size * size;
    const bool is_text = format == PEXSI_TEXT;
    if (is_text) {
        fprintf(file, "%d %d %d 0\n", size, size, count);
    } else {
        fwrite((int32_t[]){size, count, size + 1}, sizeof count, 3, file);
    }
    for (int j = 0; j <= size; j++) {
        print_integer(file, format, 1 + j * size);
    }
    is_text ? (void)fputc('\n', file) : print_integer(file, format, count);
    for (int k = 0; k < count; k++) {
        print_integer(file, format, 1 + k % size);
    }
    is_text ? (void)fputc('\n', file) : print_integer(file, format, count);
    for (int k = 0; k < count; k++) {
        const double value = value_at(k % size, k / size);
        is_text ? (void)fprintf(file, "%.16e ", value)
                : (void)fwrite(&value, sizeof value, 1, file);
    }
}

static void measure_growth(fdgpu_solver *solver, const char *folder)
{
    static const char *const names[] = {"rows.txt",  "hamsqr1.dat", "data-0-H",  "pexsi.matrix",
                                        "pexsi.csc", "array.npy",   "sparse.npz"};
    static const int sizes[] = {800, 2530}; /* the square of their ratio is 10 */
    printf("\n%-16s %7s %9s %7s %16s\n", "file", "MB", "seconds", "MB/s", "over a tenth's");
    for (other_format format = ROWS; format <= NPZ; format++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", folder, names[format]);
        double seconds[2];
        for (int i = 0; i < 2; i++) {
            if (format >= NPY) {
                write_dense(solver, path, sizes[i]);
            } else {
                FILE *file = create(path);
                (format >= PEXSI_TEXT ? print_pexsi : print_rows)(file, format, sizes[i]);
                finish(file, path);
            }
            seconds[i] = time_reading(solver, path, 1);
        }
        printf("%-16s %7.1f %9.4f %7.0f %16.1f\n", names[format], megabytes(path), seconds[1],
               megabytes(path) / seconds[1], seconds[1] / seconds[0]);
        unlink(path);
    }
}

int main(int argc, char **argv)
{
    static const sample samples[] = {
        {"band_tenth", BAND_LOWER, 30000},   {"band", BAND_LOWER, 300000},
        {"band_general", BAND_BOTH, 160000}, {"scattered_tenth", SCATTERED, 30000},
        {"scattered", SCATTERED, 300000},    {"array", ARRAY, 2080},
    };
    char scratch[] = "/tmp/fdgpu-read-XXXXXX";
    const char *folder = argc > 1 ? argv[1] : mkdtemp(scratch);
    fdgpu_solver *solver = NULL;
    if (!folder || fdgpu_create(&solver) != FDGPU_OK) {
        return 1;
    }
    char path[PATH_MAX];
    printf("%-16s %7s %9s %7s %16s\n", "file", "MB", "seconds", "MB/s", "MB/s, 1 thread");
    for (size_t i = 0; i < sizeof samples / sizeof *samples; i++) {
        snprintf(path, sizeof path, "%s/%s.mtx", folder, samples[i].name);
        make_file(path, &samples[i]);
        const double alone = time_reading(solver, path, 1);
        const double seconds = time_reading(solver, path, 0);
        const double size = megabytes(path);
        printf("%-16s %7.1f %9.4f %7.0f %16.0f\n", samples[i].name, size, seconds, size / seconds,
               size / alone);
        if (argc == 1) {
            unlink(path);
        }
    }
    snprintf(path, sizeof path, "%s/written.mtx", folder);
    measure_writing(solver, path);
    measure_growth(solver, folder);
    if (argc == 1) {
        rmdir(folder);
    }
    fdgpu_destroy(solver);
    return 0;
}
