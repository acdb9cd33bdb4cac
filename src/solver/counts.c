#include "solver/counts.h"

#include <math.h>
#include <stdlib.h>

#include "solver/rounding.h"

/* Elimination without pivoting grows by up to 1/eta, so the square root of the roundoff balances
 * the two kinds of blur. */
static double imaginary_part(const fd_spectrum *spectrum)
{
    return 1e-8 * spectrum->scale;
}

double fd_count_resolution(const fd_spectrum *spectrum)
{
    return 30 * imaginary_part(spectrum);
}

fdgpu_status fd_count_levels(fd_spectrum *spectrum, int number, fd_count *counts)
{
    const fd_crew *crew = spectrum->crew;
    double complex shifts[FD_MOST_COUNTS];
    for (int i = 0; i < number; i++) {
        shifts[i] = counts[i].energy + imaginary_part(spectrum) * I;
        counts[i] = (fd_count){.energy = counts[i].energy};
    }
    fd_resolvent *results = NULL;
    const fdgpu_status status =
        fd_resolve(spectrum->crew, &(fd_pole_sum){number, shifts, NULL}, &results);
    for (int b = 0; b < crew->blocks.count && status == FDGPU_OK; b++) {
        const fd_block *block = &crew->blocks.items[b];
        for (int i = 0; i < number; i++) {
            const fd_resolvent result = results[(int64_t)b * number + i];
            const double levels = -cimag(result.log_determinant) / M_PI;
            counts[i].levels += levels;
            counts[i].electrons += crew->options->degeneracy * block->weight * round(levels);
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

fdgpu_status fd_find_half_gap(fd_spectrum *spectrum, double mu, double *half_gap)
{
    double clear = fd_count_resolution(spectrum) / 2;
    double blocked = 2 * fmax(spectrum->scale, fabs(mu));
    *half_gap = 0;
    while (blocked > 1.5 * clear) {
        /* Most gaps are wide: start near the top. */
        const double trial = fmax(sqrt(clear) * sqrt(blocked), blocked / 32);
        fd_count ends[] = {{.energy = mu - trial}, {.energy = mu + trial}};
        FD_TRY(fd_count_levels(spectrum, 2, ends));
        const double proved = fd_proved_half_gap(ends[0], ends[1], mu);
        *(proved > 0 ? &clear : &blocked) = trial;
        *half_gap = fmax(*half_gap, proved);
    }
    return FDGPU_OK;
}
