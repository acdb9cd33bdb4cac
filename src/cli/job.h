/* The problem that the main job and `bench` are given: its options, its matrices and its outputs.
 */
#ifndef FD_CLI_JOB_H
#define FD_CLI_JOB_H

#include "cli/options.h"

enum {
    JOB_MATRIX,
    JOB_OVERLAP,
    JOB_OBSERVABLE,
    JOB_POLES,
    JOB_NUM_POLES,
    JOB_TOL,
    JOB_KT,
    JOB_KELVIN,
    JOB_UNITS,
    JOB_SMEARING,
    JOB_CUTOFF,
    JOB_MU,
    JOB_ELECTRONS,
    JOB_SPIN,
    JOB_ENGINE,
    JOB_DEVICE,
    JOB_THREADS,
    JOB_ENTRIES,
    JOB_VERIFY,
    JOB_JSON,
    JOB_QUIET,
    JOB_FIRST_OUTPUT, /* each command names its own two */
    JOB_SECOND_OUTPUT,
    JOB_OPTIONS
};

enum { JOB_OUTPUTS = 2 };

typedef struct {
    fdgpu_solver *solver;
    cli_option options[JOB_OPTIONS];
    double kT;
    fdgpu_smearing smearing; /* as given, or else the table's */
    char table_path[4096];
    fdgpu_matrix *hamiltonian;
    fdgpu_matrix *overlap;
    fdgpu_matrix *observable;
    fdgpu_matrix *results[2]; /* P and W, where they are wanted */
    fdgpu_output *outputs[JOB_OUTPUTS];
    double read_seconds;
    double table_seconds;
} cli_job;

/* Lists the options with their defaults, for the command to adjust before parsing. */
void cli_job_start(cli_job *job, fdgpu_solver *solver, const char *first_output,
                   const char *second_output);

/* Parses the options and hands them to the solver, all but --num-poles. */
int cli_job_parse(cli_job *job, int count, char **arguments);

/* Refuses an output that names an input or the other output. */
int cli_job_check_outputs(const cli_job *job);

/* Does nothing if that output was not asked for. */
int cli_job_open_output(cli_job *job, int index);

int cli_job_read(cli_job *job);

/* Allocates P (0) or W (1). */
int cli_job_want(cli_job *job, int result, fdgpu_entries entries);

fdgpu_block cli_job_block(const cli_job *job);

/* Whether an output goes to standard output, which then has no room for a summary. */
bool cli_job_fills_stdout(const cli_job *job);

/* Gives the outputs their names, once all that was printed has arrived. */
int cli_job_commit(cli_job *job);

void cli_job_free(cli_job *job);

/* The help on the options that both commands take. */
#define CLI_JOB_HELP                                                                               \
    "  --matrix FILE         H, as Matrix Market, .npy, .npz, plain rows, or from ELSI, PEXSI,\n"  \
    "                        DFTB+ or ABACUS; plain or gzip; - is stdin\n"                         \
    "  --overlap FILE        S, positive definite (default: the identity)\n"                       \
    "  --overlap-cutoff T    drop the eigenvectors of S below T (default: 0, none)\n"              \
    "  --kT E                the temperature in H's units; 0 needs a gap (default: 0.03)\n"        \
    "  --kelvin T --units U  or in kelvin, for H in ev, hartree or rydberg\n"                      \
    "  --smearing NAME       fermi, gaussian, mp1, mp2 or cold, of width kT (default: that of\n"   \
    "                        the pole table, or fermi)\n"                                          \
    "  --mu E                the chemical potential (default: 0)\n"                                \
    "  --electrons COUNT     or the electron count, for which mu is found\n"                       \
    "  --spin-degeneracy G   electrons in a full level (default: 1)\n"                             \
    "  --tol EPS             the error of each occupation, 1e-13 to 0.1 (default: 1e-8)\n"         \
    "  --poles FILE          or a pole table, here or among the installed ones\n"                  \
    "  --engine NAME         auto, lu, band or sparse (default: auto)\n"                           \
    "  --device NAME         auto, cpu or cuda (default: auto)\n"                                  \
    "  --threads N           (default: as OpenMP chooses)\n"                                       \
    "  --entries WHICH       all, or the pattern of H and S (default: all)\n"                      \
    "  --json                print one JSON object\n"                                              \
    "  --quiet               no summary and no progress bar\n"

#endif
