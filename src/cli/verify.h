/* The true errors of a job's result, by diagonalisation. */
#ifndef FD_CLI_VERIFY_H
#define FD_CLI_VERIFY_H

#include "cli/job.h"

/* Start it as {.exact = FDGPU_RESULT_INIT}. */
typedef struct {
    fdgpu_result exact;
    fdgpu_matrix *density;
    /* In the norm of the bound; for a P on the pattern, the largest error of an entry. */
    double density_error;
    bool density_is_comparable; /* with the bound: not so for entries where there is an S */
} cli_reference;

/* Diagonalises, with the entries that the job's P has. */
fdgpu_status cli_diagonalise(const cli_job *job, cli_reference *reference);

/* Sets the error of the job's P. */
int cli_compare_density(const cli_job *job, cli_reference *reference);

bool cli_within_bounds(const fdgpu_result *result, const cli_reference *reference);

#endif
