#include "cli/verify.h"

#include <math.h>

fdgpu_status cli_diagonalise(const cli_job *job, cli_reference *reference)
{
    if (!reference->density) {
        const bool is_dense = job->results[0]->layout == FDGPU_DENSE;
        const fdgpu_status status = fdgpu_allocate_result(
            job->solver, job->hamiltonian, job->overlap,
            is_dense ? FDGPU_ENTRIES_ALL : FDGPU_ENTRIES_PATTERN, &reference->density);
        if (status != FDGPU_OK) {
            return status;
        }
    }
    fdgpu_block block = cli_job_block(job);
    block.density = reference->density;
    block.energy_density = NULL;
    return fdgpu_diagonalise(job->solver, 1, &block, &reference->exact);
}

int cli_compare_density(const cli_job *job, cli_reference *reference)
{
    const fdgpu_matrix *density = job->results[0];
    reference->density_is_comparable = density->layout == FDGPU_DENSE || !job->overlap;
    if (density->layout == FDGPU_DENSE) {
        return cli_check(job->solver, fdgpu_distance(job->solver, density, reference->density,
                                                     job->overlap, &reference->density_error));
    }
    const int64_t width = density->scalar == FDGPU_COMPLEX ? 2 : 1;
    reference->density_error = 0;
    for (int64_t k = 0; k < density->starts[density->size] * width; k += width) {
        const double *ours = density->values + k;
        const double *exact = reference->density->values + k;
        const double error = hypot(ours[0] - exact[0], width == 2 ? ours[1] - exact[1] : 0);
        reference->density_error = fmax(reference->density_error, error);
    }
    return CLI_DONE;
}

bool cli_within_bounds(const fdgpu_result *result, const cli_reference *reference)
{
    const fdgpu_result *exact = &reference->exact;
    /* The bound is 0 where mu was given, and where empty or full levels have no finite mu. */
    const bool has_right_mu =
        result->mu_bound == 0 || fabs(result->mu - exact->mu) <= result->mu_bound;
    return (!reference->density_is_comparable ||
            reference->density_error <= result->density_bound) &&
           has_right_mu && fabs(result->electrons - exact->electrons) <= result->electrons_bound &&
           fabs(result->band_energy - exact->band_energy) <= result->band_energy_bound &&
           fabs(result->entropy - exact->entropy) <= result->entropy_bound &&
           fabs(result->observable - exact->observable) <= result->observable_bound;
}
