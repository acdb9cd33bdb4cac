/* Reading and writing Matrix Market files of about 100 MB with 17-digit values, from the page
 * cache. Usage: read [FOLDER]. With a folder, the files stay there for bench/read_scipy.py. */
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

static void make_file(const char *path, const sample *kind)
{
    FILE *file = fopen(path, "w");
    if (file && kind->form == ARRAY) {
        fprintf(file, "%%%%MatrixMarket matrix array real general\n%d %d\n", kind->size,
                kind->size);
        for (int k = 0; k < kind->size * kind->size; k++) {
            fprintf(file, "%.16e\n", value_at(k % kind->size, k / kind->size));
        }
    } else if (file) {
        print_entries(file, kind);
    }
    if (!file || fclose(file) != 0) {
        perror(path);
        exit(1);
    }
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

static void measure_writing(fdgpu_solver *solver, const char *path)
{
    enum { SIZE = 4000 };
    double *values = zeroed_array((int64_t)SIZE * SIZE, sizeof *values);
    for (int k = 0; k < SIZE * SIZE; k++) {
        values[k] = value_at(k % SIZE, k / SIZE);
    }
    const fdgpu_matrix matrix = fdgpu_dense(FDGPU_REAL, SIZE, values, SIZE);
    fdgpu_output *output = NULL;
    const double start = fd_seconds();
    require(solver, fdgpu_output_open(solver, path, &output));
    require(solver, fdgpu_write_matrix(solver, output, &matrix, NULL));
    require(solver, fdgpu_output_commit(solver, 1, &output));
    const double seconds = fd_seconds() - start;
    printf("\nwriting a dense %d x %d matrix: %.0f MB in %.2f s\n", SIZE, SIZE, megabytes(path),
           seconds);
    fdgpu_output_free(output);
    free(values);
    unlink(path);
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
    if (argc == 1) {
        rmdir(folder);
    }
    fdgpu_destroy(solver);
    return 0;
}
