#include "solver/counts.h"

#include <math.h>
#include <stdlib.h>

#include "solver/bounds.h"
#include "solver/dispatch.h"
#include "solver/state.h"

/* Elimination without pivoting grows by up to 1/eta, so the square root of the roundoff balances
 * the two kinds of blur. */
static double imaginary_part(const fdgpu_solver *solver)
{
    return 1e-8 * solver->state->spectrum.scale;
}

double fd_count_resolution(const fdgpu_solver *solver)
{
    return 30 * imaginary_part(solver);
}

fdgpu_status fd_count_levels(fdgpu_solver *solver, int number, fd_count *counts)
{
    const fd_state *state = solver->state;
    double complex shifts[FD_MOST_COUNTS];
    for (int i = 0; i < number; i++) {
        shifts[i] = counts[i].energy + imaginary_part(solver) * I;
        counts[i] = (fd_count){.energy = counts[i].energy};
    }
    fd_resolvent *results = NULL;
    const fdgpu_status status = fd_resolve(solver, &(fd_pole_sum){number, shifts, NULL}, &results);
    for (int b = 0; b < state->blocks.count && status == FDGPU_OK; b++) {
        const fd_block *block = &state->blocks.items[b];
        for (int i = 0; i < number; i++) {
            const fd_resolvent result = results[(int64_t)b * number + i];
            const double levels = -cimag(result.log_determinant) / M_PI;
            counts[i].levels += levels;
            counts[i].electrons += state->options.degeneracy * block->weight * round(levels);
            counts[i].blur =
                fmax(counts[i].blur,
                     cimag(shifts[i]) + fd_backward_error(block, shifts[i], result.growth));
        }
    }
    free(results);
    return status;
}

/* A level between the two would add more than 0.4 to the difference, and none takes from it. */
double fd_proved_half_gap(fd_count below, fd_count above, double mu)
{
    const double half_gap =
        fmin(mu - below.energy - 2 * below.blur, above.energy - mu - 2 * above.blur);
    return above.levels - below.levels < 0.4 && half_gap > 0 ? half_gap : 0;
}

fdgpu_status fd_find_half_gap(fdgpu_solver *solver, double mu, double *half_gap)
{
    double clear = fd_count_resolution(solver) / 2;
    double blocked = 2 * fmax(solver->state->spectrum.scale, fabs(mu));
    *half_gap = 0;
    while (blocked > 1.5 * clear) {
        /* Most gaps are wide: start near the top. */
        const double trial = fmax(sqrt(clear) * sqrt(blocked), blocked / 32);
        fd_count ends[] = {{.energy = mu - trial}, {.energy = mu + trial}};
        FD_TRY(fd_count_levels(solver, 2, ends));
        const double proved = fd_proved_half_gap(ends[0], ends[1], mu);
        *(proved > 0 ? &clear : &blocked) = trial;
        *half_gap = fmax(*half_gap, proved);
    }
    return FDGPU_OK;
}
