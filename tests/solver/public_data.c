/* Public Hamiltonians against their exact and published results:
 * `public_data ENGINE DEVICE FOLDER`. */
#include <unistd.h>

#include "solver/route.h"
#include "support/oracle.h"
#include "support/random.h"

static const char *folder;

/* NULL if the system has no such matrix. */
static fdgpu_matrix *read_named(fdgpu_solver *solver, const char *system, const char *name)
{
    fdgpu_matrix *matrix = NULL;
    for (int zipped = 0; zipped < 2 && !matrix; zipped++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s/%s.mtx%s", folder, system, name, zipped ? ".gz" : "");
        if (access(path, R_OK) == 0) {
            CHECK_OK(solver, fdgpu_read_matrix(solver, path, &matrix));
        }
    }
    return matrix;
}

/* Changes every stored entry of H by up to 1e-4, at random. */
static void perturb(fdgpu_matrix *h, uint64_t *seed)
{
    CHECK(h->layout == FDGPU_CSC);
    for (int64_t k = 0; k < h->starts[h->size]; k++) {
        h->values[h->scalar == FDGPU_COMPLEX ? 2 * k : k] += random_uniform(seed, -1e-4, 1e-4);
    }
}

typedef struct {
    const char *system;
    bool by_electrons;
    double kT, degeneracy, mu, electrons, band_energy, entropy;
} row;

static void check_row(route way, row expected)
{
    test_case("%s at kT = %g", expected.system, expected.kT);
    fdgpu_solver *solver = solver_on(way);
    fdgpu_matrix *h = read_named(solver, expected.system, "H");
    fdgpu_matrix *s = read_named(solver, expected.system, "S");
    CHECK(h);
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    CHECK_OK(solver, fdgpu_set_temperature(solver, expected.kT));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, expected.degeneracy));
    CHECK_OK(solver, expected.by_electrons ? fdgpu_set_electrons(solver, expected.electrons)
                                           : fdgpu_set_mu(solver, expected.mu));
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve(solver, h, s, NULL, NULL, &result));
    printf("%-18s kT %-6g off by: mu %.1e, electrons %.1e, energy %.1e (bound %.1e), entropy %.1e; "
           "%d evaluations",
           expected.system, expected.kT, fabs(result.mu - expected.mu),
           fabs(result.electrons - expected.electrons),
           fabs(result.band_energy - expected.band_energy), result.band_energy_bound,
           fabs(result.entropy - expected.entropy), result.pole_evaluations);
    const double elsi_gap = 0.0376;
    CHECK_NEAR(result.mu, expected.mu, expected.entropy == 0 ? elsi_gap / 10 : 1e-5);
    CHECK_NEAR(result.electrons, expected.electrons, fmin(1e-6, result.electrons_bound));
    CHECK_NEAR(result.band_energy, expected.band_energy, fmin(1e-6, result.band_energy_bound));
    CHECK_NEAR(result.entropy, expected.entropy, fmin(1e-3, result.entropy_bound + 1e-200));
    CHECK(result.pole_evaluations <= 10);
    if (expected.by_electrons) {
        uint64_t seed = 4;
        perturb(h, &seed);
        CHECK_OK(solver, fdgpu_solve(solver, h, s, NULL, NULL, &result));
        printf(", then %d", result.pole_evaluations);
        CHECK_NEAR(result.electrons, expected.electrons, 1e-6);
        CHECK(result.pole_evaluations <= 3);
    }
    putchar('\n');
    fdgpu_matrix_free(h);
    fdgpu_matrix_free(s);
    fdgpu_destroy(solver);
}

static void check_expected_rows(route way)
{
    char line[4096];
    snprintf(line, sizeof line, "%s/expected.tsv", folder);
    FILE *file = fopen(line, "r");
    CHECK(file && fgets(line, sizeof line, file));
    int rows = 0;
    while (fgets(line, sizeof line, file)) {
        char *fields[8];
        char *rest = line;
        for (int i = 0; i < 8; i++) {
            fields[i] = strsep(&rest, "\t");
            CHECK(fields[i]);
        }
        if (strcmp(fields[0], "polyethylene") != 0 && strcmp(fields[0], "trpcage") != 0) {
            check_row(way, (row){fields[0], strcmp(fields[3], "electrons") == 0,
                                 strtod(fields[1], NULL), strtod(fields[2], NULL),
                                 strtod(fields[4], NULL), strtod(fields[5], NULL),
                                 strtod(fields[6], NULL), strtod(fields[7], NULL)});
            rows++;
        }
    }
    fclose(file);
    CHECK(rows >= 8);
}

/* Solves blocks of equal weight, and compares each P with the published one. */
static fdgpu_result check_published(fdgpu_solver *solver, const char *system, int count,
                                    const char *published)
{
    fdgpu_block blocks[8] = {FDGPU_BLOCK_INIT};
    fdgpu_matrix *matrices[8][3];
    for (int b = 0; b < count; b++) {
        const char *const stems[] = {"H", "S", published};
        for (int m = 0; m < 3; m++) {
            char name[64];
            snprintf(name, sizeof name, count > 1 ? "%s_k%d" : "%s", stems[m], b + 1);
            matrices[b][m] = read_named(solver, system, name);
            CHECK(matrices[b][m]);
        }
        blocks[b] = (fdgpu_block){sizeof *blocks, 1.0 / count, matrices[b][0], matrices[b][1], NULL,
                                  NULL,           NULL};
        CHECK_OK(solver, fdgpu_allocate_result(solver, matrices[b][0], matrices[b][1],
                                               FDGPU_ENTRIES_PATTERN, &blocks[b].density));
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve_blocks(solver, count, blocks, &result));
    double worst = 0;
    for (int b = 0; b < count; b++) {
        const square expected = to_square(matrices[b][2]);
        const double difference = largest_difference(blocks[b].density, expected);
        CHECK_NEAR(difference, 0, 1e-6);
        worst = fmax(worst, difference);
        free(expected.at);
        fdgpu_matrix_free(blocks[b].density);
        for (int m = 0; m < 3; m++) {
            fdgpu_matrix_free(matrices[b][m]);
        }
    }
    printf("%-18s P is within %.1e of the published one\n", system, worst);
    return result;
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    CHECK(argc == 4);
    folder = argv[3];
    check_expected_rows(way);

    test_case("water, against NTPoly's example");
    fdgpu_solver *solver = solver_on(way);
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 5));
    check_published(solver, "water", 1, "P_published");

    test_case("aluminium, against PySCF 2.15.1");
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.01));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 2));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 3));
    const fdgpu_result result = check_published(solver, "aluminium", 8, "P");
    printf("aluminium          off by: mu %.1e, entropy %.1e\n", fabs(result.mu - 0.2988610814911),
           fabs(result.entropy - 0.3633681374099));
    CHECK_NEAR(result.mu, 0.2988610814911, 1e-6);
    CHECK_NEAR(result.band_energy, 0.3814139791522, 1e-6);
    CHECK_NEAR(result.entropy, 0.3633681374099, 1e-6);
    fdgpu_destroy(solver);
    return 0;
}
