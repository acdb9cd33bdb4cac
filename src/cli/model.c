/* fdgpu model: tight-binding lattices with open ends. Site (x, y, z) has the index x + L y + L^2 z,
 * and a bond from site i to its neighbour j > i gives H_ji = -t e^(i phase). */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/options.h"

enum { SIZE, HOPPING, DISORDER, FLUX, SEED, OPTION_COUNT };

static const char *const lattice_names[] = {"chain", "square", "cube", NULL};

typedef struct {
    int dimensions;
    int64_t length;
    int64_t sites;
    double hopping;
    double disorder;
    double flux;
    uint64_t seed;
} lattice;

/* From -1/2 to 1/2, by Steele, Lea and Flood's SplitMix64: the same on every platform. */
static double next_random(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-53 - 0.5;
}

/* The Landau gauge. A chain encloses no flux, and takes the same phase on each bond. */
static double bond_phase(const lattice *model, int64_t site, int axis)
{
    const int64_t steps = model->dimensions == 1 ? 1 : (axis == 1) * (site % model->length);
    return 2 * M_PI * remainder(remainder(model->flux, 1) * (double)steps, 1);
}

static void fill_bonds(const lattice *model, int64_t *starts, int32_t *rows, double *values)
{
    uint64_t state = model->seed;
    int64_t bond = 0;
    for (int64_t site = 0; site < model->sites; site++) {
        starts[site] = bond;
        int64_t stride = 1;
        for (int axis = 0; axis < model->dimensions; axis++, stride *= model->length) {
            if (site / stride % model->length + 1 == model->length) {
                continue;
            }
            const double hopping = model->hopping + model->disorder * next_random(&state);
            rows[bond++] = (int32_t)(site + stride);
            if (model->flux == 0) {
                *values++ = -hopping;
            } else {
                const double phase = bond_phase(model, site, axis);
                *values++ = -hopping * cos(phase);
                *values++ = phase == 0 ? 0 : -hopping * sin(phase);
            }
        }
    }
    starts[model->sites] = bond;
}

static int print_matrix(fdgpu_solver *solver, const fdgpu_matrix *matrix, const char *comment)
{
    fdgpu_output *output = NULL;
    fdgpu_status status = fdgpu_output_open(solver, "-", &output);
    if (status == FDGPU_OK) {
        status = fdgpu_write_matrix(solver, output, matrix, comment);
    }
    if (status == FDGPU_OK) {
        status = fdgpu_output_commit(solver, 1, &output);
    }
    fdgpu_output_free(output);
    return cli_check(solver, status);
}

static int print_lattice(fdgpu_solver *solver, const lattice *model, const char *comment)
{
    const size_t sites = (size_t)model->sites;
    const size_t bonds = (size_t)model->dimensions * (sites - sites / (size_t)model->length);
    const size_t doubles = model->flux == 0 ? bonds : 2 * bonds;
    const size_t bytes =
        (sites + 1) * sizeof(int64_t) + doubles * sizeof(double) + bonds * sizeof(int32_t);
    const bool fits = bytes / (size_t)sysconf(_SC_PAGESIZE) < (size_t)sysconf(_SC_PHYS_PAGES);
    int64_t *starts = fits ? malloc(bytes) : NULL;
    if (!starts) {
        return CLI_FAIL(CLI_FAILED,
                        "a lattice of %zu sites needs %.0f MB of memory, more than is available",
                        sites, 1e-6 * (double)bytes);
    }
    double *values = (double *)(starts + sites + 1);
    int32_t *rows = (int32_t *)(values + doubles);
    fill_bonds(model, starts, rows, values);
    fdgpu_matrix matrix = fdgpu_sparse(model->flux == 0 ? FDGPU_REAL : FDGPU_COMPLEX, FDGPU_CSC,
                                       model->sites, starts, rows, values, 0);
    matrix.triangle = FDGPU_LOWER;
    const int status = print_matrix(solver, &matrix, comment);
    free(starts);
    return status;
}

static int check_options(const cli_option *options, double sites)
{
    if (!options[SIZE].given || options[SIZE].integer < 1) {
        return CLI_FAIL(CLI_USAGE,
                        "model needs --size L, the number of sites along an edge, from 1");
    }
    if (sites >= INT32_MAX) {
        return CLI_FAIL(CLI_USAGE, "--size %s gives %.3g sites, but a matrix has at most %d rows",
                        options[SIZE].text, sites, INT32_MAX - 1);
    }
    if (options[DISORDER].number < 0) {
        return CLI_FAIL(CLI_USAGE, "--disorder is a width, and cannot be negative");
    }
    if (!isfinite(fabs(options[HOPPING].number) + options[DISORDER].number / 2)) {
        return CLI_FAIL(
            CLI_USAGE,
            "--hopping and --disorder together are beyond the range of double precision");
    }
    return CLI_DONE;
}

static int run_model(fdgpu_solver *solver, int count, char **arguments)
{
    if (count == 0 || arguments[0][0] == '-') {
        return CLI_FAIL(CLI_USAGE, "model needs a lattice first: chain, square or cube");
    }
    cli_option kind = {.name = "the lattice", .kind = CLI_CHOICE, .choices = lattice_names};
    cli_option options[OPTION_COUNT] = {
        [SIZE] = {.name = "--size", .kind = CLI_INTEGER},
        [HOPPING] = {.name = "--hopping", .kind = CLI_NUMBER, .text = "2.8", .number = 2.8},
        [DISORDER] = {.name = "--disorder", .kind = CLI_NUMBER, .text = "0"},
        [FLUX] = {.name = "--flux", .kind = CLI_NUMBER, .text = "0"},
        [SEED] = {.name = "--seed", .kind = CLI_INTEGER, .text = "1", .integer = 1},
    };
    CLI_TRY(cli_parse_value(&kind, arguments[0]));
    CLI_TRY(cli_parse(options, OPTION_COUNT, count - 1, arguments + 1));
    const double sites = round(pow(options[SIZE].integer, kind.integer + 1));
    CLI_TRY(check_options(options, sites));
    const lattice model = {.dimensions = kind.integer + 1,
                           .length = options[SIZE].integer,
                           .sites = (int64_t)sites,
                           .hopping = options[HOPPING].number,
                           .disorder = options[DISORDER].number,
                           .flux = options[FLUX].number,
                           .seed = (uint64_t)options[SEED].integer};
    char comment[512];
    snprintf(comment, sizeof comment,
             "fdgpu model %s --size %s --hopping %s --disorder %s --flux %s --seed %s", kind.text,
             options[SIZE].text, options[HOPPING].text, options[DISORDER].text, options[FLUX].text,
             options[SEED].text);
    return print_lattice(solver, &model, comment);
}

const cli_command cli_model_command = {
    .name = "model",
    .help = "Usage: fdgpu model chain|square|cube --size L [options]\n"
            "\n"
            "Writes a tight-binding Hamiltonian to standard output as Matrix Market: one orbital\n"
            "on each site, -t between nearest neighbours, a zero diagonal and open ends.\n"
            "\n"
            "  --size L       sites along an edge: the matrix has L, L^2 or L^3 rows\n"
            "  --hopping T    the mean of t (default 2.8, polyacetylene's in eV)\n"
            "  --disorder W   draws each bond's t uniformly from T - W/2 to T + W/2 (default 0)\n"
            "  --flux PHI     flux quanta through each square of the xy plane, which makes H\n"
            "                 complex; on a chain, a phase 2 pi PHI on each bond (default 0)\n"
            "  --seed K       chooses the disorder, alike on every machine (default 1)\n"
            "\n"
            "Examples:\n"
            "  fdgpu model chain --size 1000 > H.mtx                  uniform polyacetylene\n"
            "  fdgpu model chain --size 1000 --disorder 0.4 > H.mtx   with 2.6 <= t <= 3.0\n"
            "  fdgpu model square --size 30 --hopping 1 --flux 0.2 | fdgpu --matrix -\n",
    .run = run_model,
};
