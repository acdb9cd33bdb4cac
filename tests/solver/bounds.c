/* Over random and structured problems, under every smearing, the true error never exceeds the
 * bound: `bounds ENGINE DEVICE [TRIALS [FIRST]]`. */
#include "solver/draw.h"
#include "solver/route.h"
#include "support/random.h"

/* One that 100 poles reach, whatever the problem's y. */
static double least_tolerance(const problem *p)
{
    double y = 0;
    for (int b = 0; b < p->count; b++) {
        const spectrum exact = diagonalise(p->blocks[b].h, p->blocks[b].s);
        const double top = fmax(p->mu, exact.levels[p->blocks[b].h.size - 1]);
        const double width = p->kT > 0 ? p->kT : 1e-3;
        y = fmax(y, 2 * (top - exact.levels[0] + 1e-3 * fabs(top)) / width);
        free_spectrum(exact);
    }
    const bool is_fermi = p->smearing == FDGPU_SMEARING_FERMI;
    return fmax(is_fermi ? 1e-13 : 1e-12,
                exp(-(is_fermi ? 450 : 400) / log((is_fermi ? 10 : 1e6) + 3 * y)));
}

int main(int argc, char **argv)
{
    const route way = parse_route(argc, argv);
    const long trials = argc > 3 ? strtol(argv[3], NULL, 10) : 150;
    const long first = argc > 4 ? strtol(argv[4], NULL, 10) : 0;
    fdgpu_solver *solver = solver_on(way);
    double worst_of_rounding = 0;
    int most_evaluations = 0;
    for (long trial = first; trial < first + trials; trial++) {
        uint64_t seed = 1000003U * (uint64_t)trial + 17;
        problem p = (trial % 2 ? structured_problem
                               : random_problem)(&seed, way.engine == FDGPU_ENGINE_SPARSE);
        p.smearing = trial % 10 < 8 ? FDGPU_SMEARING_FERMI : (fdgpu_smearing)(1 + trial / 10 % 4);
        const double tolerance = random_logarithmic(&seed, least_tolerance(&p), 1e-2);
        test_case("trial %ld: size %d, smearing %d, kT %g, tolerance %g, %s", trial,
                  p.blocks[0].h.size, p.smearing, p.kT, tolerance,
                  p.by_electrons ? "by electrons" : "by mu");
        CHECK_OK(solver, fdgpu_set_tolerance(solver, tolerance));
        const outcome out = check_problem(solver, &p, &seed);
        if (!p.by_electrons && out.result.density_bound > 100 * p.degeneracy * tolerance) {
            worst_of_rounding =
                fmax(worst_of_rounding, out.density_error / out.result.density_bound);
        }
        if (out.result.pole_evaluations > most_evaluations) {
            most_evaluations = out.result.pole_evaluations;
        }
        CHECK(out.result.pole_error <= 1.05 * tolerance);
        free_problem(&p);
    }
    printf("where rounding leads, P is off by up to %.2g of its bound; at most %d evaluations\n",
           worst_of_rounding, most_evaluations);
    fdgpu_destroy(solver);
    return 0;
}
