/* At a fixed electron count dF = tr(P dH) - tr(W dS), here against finite differences of F. */
#include "solver/route.h"
#include "support/problem.h"
#include "support/random.h"

enum { SIZE = 10 };

static const storage full_csc = {.is_complex = true, .layout = FDGPU_CSC};

/* The pencil at `position` along a line of pencils. */
static fdgpu_result solve_at(fdgpu_solver *solver, const square start[2], const square slope[2],
                             double position, fdgpu_matrix *const outputs[2])
{
    fdgpu_matrix *stored[2];
    for (int m = 0; m < 2; m++) {
        const square a = copy_square(start[m]);
        for (int k = 0; k < SIZE * SIZE; k++) {
            a.at[k] += position * slope[m].at[k];
        }
        stored[m] = store(a, full_csc);
        free(a.at);
    }
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_solve(solver, stored[0], stored[1], outputs[0], outputs[1], &result));
    free_stored(stored[0]);
    free_stored(stored[1]);
    return result;
}

static void check_force(fdgpu_solver *solver, fdgpu_smearing smearing)
{
    test_case("smearing %d", smearing);
    uint64_t seed = 21;
    square start[2];
    square slope[2];
    fdgpu_matrix *outputs[2];
    for (int m = 0; m < 2; m++) {
        start[m] =
            m ? random_overlap(&seed, SIZE, true, 1, 3) : random_hermitian(&seed, SIZE, true, 1);
        slope[m] = random_hermitian(&seed, SIZE, true, 1);
        outputs[m] = store(slope[m], full_csc);
    }
    CHECK_OK(solver, fdgpu_set_smearing(solver, smearing));
    CHECK_OK(solver, fdgpu_set_temperature(solver, smearing == FDGPU_SMEARING_FERMI ? 0.1 : 0.3));
    CHECK_OK(solver, fdgpu_set_spin_degeneracy(solver, 2));
    CHECK_OK(solver, fdgpu_set_electrons(solver, 7));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-12));

    const double step = 1e-3;
    const double stencil[4][2] = {{-2, 1}, {-1, -8}, {1, 8}, {2, -1}};
    double derivative = 0;
    for (int i = 0; i < 4; i++) {
        derivative += stencil[i][1] / (12 * step) *
                      solve_at(solver, start, slope, stencil[i][0] * step, outputs).free_energy;
    }
    CHECK(fabs(solve_at(solver, start, slope, 0, outputs).entropy) >
          (smearing == FDGPU_SMEARING_FERMI ? 1 : 0.01));
    double terms[2];
    for (int m = 0; m < 2; m++) {
        const square a = to_square(outputs[m]);
        terms[m] = trace_product(a, slope[m]);
        CHECK(fabs(terms[m]) > 1e-3);
        free(a.at);
        free_stored(outputs[m]);
        free(start[m].at);
        free(slope[m].at);
    }
    printf("the force is %.9f, and finite differences give %.9f\n", terms[0] - terms[1],
           derivative);
    CHECK_NEAR(terms[0] - terms[1], derivative, 1e-7);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = solver_on(parse_route(argc, argv));
    for (fdgpu_smearing smearing = FDGPU_SMEARING_FERMI; smearing <= FDGPU_SMEARING_COLD;
         smearing++) {
        check_force(solver, smearing);
    }
    fdgpu_destroy(solver);
    return 0;
}
