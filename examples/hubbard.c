/* A self-consistent tight-binding loop: the half-filled Hubbard ring in the mean-field
 * approximation, which orders antiferromagnetically.
 *
 *     H_spin = -t sum_<ij> |i><j| + U sum_i n_other(i) |i><i|
 *
 * The two spins are blocks that share one mu. The handle lives through the loop, so that it orders
 * the matrices once and starts each search for mu from the last.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <fdgpu.h>

enum { SITES = 200, ENTRIES = 2 * SITES, SPINS = 2, MOST_ITERATIONS = 200 };

static const double hopping = 1;
static const double repulsion = 3;
static const double kT = 0.1;
static const double converged = 1e-9; /* the change of an occupation */

/* Lower triangles by columns, on one pattern. A column begins with its diagonal entry. */
typedef struct {
    int64_t starts[SITES + 1];
    int32_t rows[ENTRIES];
    double hamiltonian[SPINS][ENTRIES];
    double density[SPINS][ENTRIES];
    double occupation[SPINS][SITES];
} ring;

static void check(const fdgpu_solver *solver, fdgpu_status status)
{
    if (status != FDGPU_OK) {
        fprintf(stderr, "hubbard: %s\n", fdgpu_message(solver));
        exit(EXIT_FAILURE);
    }
    for (int i = 0; i < fdgpu_warning_count(solver); i++) {
        fprintf(stderr, "hubbard: warning: %s\n", fdgpu_warning(solver, i));
    }
}

static void set_up(ring *model)
{
    int count = 0;
    for (int site = 0; site < SITES; site++) {
        model->starts[site] = count;
        model->rows[count++] = site;
        if (site + 1 < SITES) {
            model->rows[count++] = site + 1;
        }
        if (site == 0) {
            model->rows[count++] = SITES - 1;
        }
        model->occupation[0][site] = site % 2 == 0 ? 1 : 0;
        model->occupation[1][site] = 1 - model->occupation[0][site];
    }
    model->starts[SITES] = count;
}

static void fill_hamiltonian(ring *model, int spin)
{
    for (int entry = 0; entry < ENTRIES; entry++) {
        model->hamiltonian[spin][entry] = -hopping;
    }
    for (int site = 0; site < SITES; site++) {
        model->hamiltonian[spin][model->starts[site]] =
            repulsion * model->occupation[1 - spin][site];
    }
}

static fdgpu_matrix view(const ring *model, const double *values)
{
    fdgpu_matrix matrix =
        fdgpu_sparse(FDGPU_REAL, FDGPU_CSC, SITES, model->starts, model->rows, values, 0);
    matrix.triangle = FDGPU_LOWER;
    return matrix;
}

/* One iteration. Returns the largest change of an occupation. */
static double iterate(fdgpu_solver *solver, ring *model, fdgpu_result *result)
{
    fdgpu_matrix hamiltonians[SPINS];
    fdgpu_matrix densities[SPINS];
    fdgpu_block blocks[SPINS] = {FDGPU_BLOCK_INIT, FDGPU_BLOCK_INIT};
    for (int spin = 0; spin < SPINS; spin++) {
        fill_hamiltonian(model, spin);
        hamiltonians[spin] = view(model, model->hamiltonian[spin]);
        densities[spin] = view(model, model->density[spin]);
        blocks[spin].hamiltonian = &hamiltonians[spin];
        blocks[spin].density = &densities[spin];
    }
    check(solver, fdgpu_solve_blocks(solver, SPINS, blocks, result));

    double change = 0;
    for (int spin = 0; spin < SPINS; spin++) {
        for (int site = 0; site < SITES; site++) {
            const double occupation = model->density[spin][model->starts[site]];
            change = fmax(change, fabs(occupation - model->occupation[spin][site]));
            model->occupation[spin][site] = occupation;
        }
    }
    return change;
}

static void report(const ring *model, const fdgpu_result *result)
{
    double interaction = 0; /* the band energy counts it twice */
    for (int site = 0; site < SITES; site++) {
        interaction += repulsion * model->occupation[0][site] * model->occupation[1][site];
    }
    printf("electrons    %15.10f\n", result->electrons);
    printf("mu           %15.10f\n", result->mu);
    printf("moment       %15.10f\n", model->occupation[0][0] - model->occupation[1][0]);
    printf("free energy  %15.10f per site\n", (result->free_energy - interaction) / SITES);
}

int main(void)
{
    static ring model;
    set_up(&model);

    fdgpu_solver *solver = NULL;
    const fdgpu_status created = fdgpu_create(&solver);
    check(solver, created);
    check(solver, fdgpu_set_temperature(solver, kT));
    check(solver, fdgpu_set_electrons(solver, SITES));
    check(solver, fdgpu_set_tolerance(solver, 1e-11));

    fdgpu_result result = FDGPU_RESULT_INIT;
    double change = INFINITY;
    printf("iteration    change  pole evaluations\n");
    for (int iteration = 1; iteration <= MOST_ITERATIONS && change > converged; iteration++) {
        change = iterate(solver, &model, &result);
        printf("%9d  %8.1e  %d\n", iteration, change, result.pole_evaluations);
    }
    fdgpu_destroy(solver);
    if (change > converged) {
        fprintf(stderr, "hubbard: the loop did not converge\n");
        return EXIT_FAILURE;
    }
    report(&model, &result);
    return EXIT_SUCCESS;
}
