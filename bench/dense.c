/* fdgpu beside diagonalisation on dense matrices, in about four minutes.
 *
 *     dense [--gpu] [--csv FILE] [TABLE [N ...]]
 *     dense files FOLDER KT ELECTRONS
 *
 * TABLE is one of those below; with none, all are run. --gpu leaves out the CPU. dense/plot.gp
 * draws the CSV file. */
#include <stdlib.h>
#include <string.h>

#include "dense/peer.h"
#include "dense/tables.h"
#include "device/remote_ops.h"
#include "support/measure.h"

enum { MOST_SIZES = 16 };

typedef struct {
    const char *name;
    void (*print)(const table_request *request);
    bool is_complex, has_overlap;
    int sizes[MOST_SIZES + 1];
} table;

static const table tables[] = {
    {"real", print_comparison, false, false, {32, 64, 125, 250, 500, 1000, 2000, 4000}},
    {"complex", print_comparison, true, false, {32, 64, 125, 250, 500, 1000, 2000}},
    {"overlap", print_comparison, false, true, {32, 64, 125, 250, 500, 1000, 2000, 4000}},
    {"complex-overlap", print_comparison, true, true, {32, 64, 125, 250, 500, 1000}},
    {"electrons", print_search, false, false, {500, 1000, 2000}},
    {"auto", print_choice, false, false, {4, 8, 16, 24, 32, 64, 125, 250, 500, 1000, 2000, 4000}},
    {"complex-auto", print_choice, true, false, {4, 8, 16, 24, 32, 64, 125, 250, 500}}};
enum { TABLES = sizeof tables / sizeof *tables };

static int usage(void)
{
    fputs("usage: dense [--gpu] [--csv FILE] [TABLE [N ...]]\n       dense files FOLDER KT "
          "ELECTRONS\ntables:",
          stderr);
    for (int i = 0; i < TABLES; i++) {
        fprintf(stderr, " %s", tables[i].name);
    }
    fputs("\n", stderr);
    return 2;
}

static bool parse_table(int count, char **words, table *chosen)
{
    for (int i = 0; i < TABLES; i++) {
        *chosen = strcmp(words[0], tables[i].name) == 0 ? tables[i] : *chosen;
    }
    for (int i = 1; i < count && count <= MOST_SIZES; i++) {
        char *end = NULL;
        const long size = strtol(words[i], &end, 10);
        if (*end || size < 1 || size > LARGEST_PEER) {
            return false;
        }
        chosen->sizes[i - 1] = (int)size;
        chosen->sizes[i] = 0;
    }
    return chosen->name && count <= MOST_SIZES;
}

/* What `auto` finds, if the handle has a GPU. */
static void print_rates(fdgpu_solver *solver)
{
    fd_device *gpu = fd_gpu_if_open(solver);
    if (gpu) {
        gpu->remote->measure(gpu);
        require(solver, fd_device_wait(solver, gpu));
        printf(
            "DGEMM %.3g Tflop/s, copies %.3g GB/s; in microseconds, a call %.3g, a panel %.3g, a "
            "block of a sweep %.3g\n",
            1e-12 * gpu->gemm_rate, 1e-9 * gpu->copy_rate, 1e6 * gpu->call_seconds,
            1e6 * gpu->panel_seconds, 1e6 * gpu->step_seconds);
    }
}

static void run_on(fdgpu_device device, const table *first, int count, FILE *csv)
{
    fdgpu_solver *solver = NULL;
    char text[256];
    require(NULL, fdgpu_create(&solver));
    if (fdgpu_device_describe(solver, device, text, sizeof text) != FDGPU_OK) {
        printf("\nNot run on a GPU: %s\n", fdgpu_message(solver));
        count = 0;
    } else if (device == FDGPU_DEVICE_CUDA && !cusolver_routines) {
        puts("\nNot run on a GPU: this benchmark was built with no CUDA");
        count = 0;
    } else {
        printf("\n==== %s: %s ====\n", device_name(device), text);
        print_rates(solver);
    }
    fdgpu_destroy(solver);
    for (const table *t = first; t < first + count; t++) {
        t->print(&(table_request){t->name, device, t->is_complex, t->has_overlap, t->sizes, csv});
    }
}

int main(int argc, char **argv)
{
    if (argc == 5 && strcmp(argv[1], "files") == 0) {
        print_files(argv[2], strtod(argv[3], NULL), strtod(argv[4], NULL));
        return 0;
    }
    const bool is_gpu_only = argc > 1 && strcmp(argv[1], "--gpu") == 0;
    argc -= is_gpu_only;
    argv += is_gpu_only;
    const bool has_csv = argc > 2 && strcmp(argv[1], "--csv") == 0;
    const int first_word = has_csv ? 3 : 1;
    table chosen = {0};
    if (argc > first_word && !parse_table(argc - first_word, argv + first_word, &chosen)) {
        return usage();
    }
    FILE *csv = has_csv ? fopen(argv[2], "we") : NULL;
    if (has_csv && !csv) {
        perror(argv[2]);
        return 1;
    }
    if (csv) {
        fputs("table,device,size,first_call,next_call,diagonalisation,gemm\n", csv);
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    printf(
        "Random dense H with levels in about (-1, 1), half filled, kT = %g, tolerance %g, all of "
        "P.\nTimes are medians of interleaved runs, in ms.\n",
        TEMPERATURE, TOLERANCE);
    point_to_plugin();
    for (fdgpu_device device = is_gpu_only ? FDGPU_DEVICE_CUDA : FDGPU_DEVICE_CPU;
         device <= FDGPU_DEVICE_CUDA; device++) {
        run_on(device, chosen.name ? &chosen : tables, chosen.name ? 1 : TABLES, csv);
    }
    return csv && fclose(csv) != 0;
}
