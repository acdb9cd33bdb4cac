/* The main job: a density matrix from a Hamiltonian. */
#include <stdio.h>

#include "cli/report.h"

static const char help[] =
    "Usage: fdgpu --matrix H.mtx [options]\n"
    "       fdgpu poles | bench | model | devices [options]    each has its own --help\n"
    "\n"
    "Computes the density matrix P = f(H), for the Fermi-Dirac function or another smearing f,\n"
    "from a few shifted inverses of H, with its electron count, band energy, entropy and error\n"
    "bounds.\n"
    "\n" CLI_JOB_HELP "  --num-poles N         in place of --tol: that many poles, 1 to 100\n"
    "  --density FILE        write P as Matrix Market, .npy or .npz; .gz compresses, - is stdout\n"
    "  --energy-density FILE write the energy-weighted density matrix, for Pulay forces\n"
    "  --observable FILE     also compute tr(PX)\n"
    "  --verify              also diagonalise, and print the true errors\n"
    "  --help, --version\n"
    "\n"
    "Examples:\n"
    "  fdgpu model chain --size 1000 > H.mtx\n"
    "  fdgpu --matrix H.mtx --poles table25.txt\n"
    "  fdgpu --matrix H.mtx --electrons 900 --spin-degeneracy 2 --density P.mtx --verify\n"
    "  fdgpu --matrix H.mtx --kelvin 300 --units ev --entries pattern --density P.mtx --json\n"
    "\n"
    "Exit status: 0 done, 1 the computation was refused or failed, 2 bad usage or input.\n";

/* Above this size a whole P is not made for --verify alone. */
enum { LARGEST_VERIFIED_WHOLE = 4000 };

static int prepare(cli_job *job, int count, char **arguments, bool writes)
{
    const cli_option *options = job->options;
    CLI_TRY(cli_job_parse(job, count, arguments));
    if (options[JOB_NUM_POLES].given) {
        CLI_TRY(cli_check(job->solver,
                          fdgpu_set_pole_count(job->solver, options[JOB_NUM_POLES].integer)));
    }
    const bool is_sparse = options[JOB_ENGINE].integer == FDGPU_ENGINE_SPARSE;
    const bool has_output = options[JOB_FIRST_OUTPUT].given || options[JOB_SECOND_OUTPUT].given;
    fdgpu_entries entries = (fdgpu_entries)options[JOB_ENTRIES].integer;
    if (is_sparse && has_output && entries == FDGPU_ENTRIES_ALL) {
        return CLI_FAIL(CLI_USAGE, "--engine sparse cannot write all entries of a matrix: add "
                                   "--entries pattern, or choose another engine");
    }
    if (writes) {
        CLI_TRY(cli_job_check_outputs(job));
        CLI_TRY(cli_job_open_output(job, 0));
        CLI_TRY(cli_job_open_output(job, 1));
    }
    CLI_TRY(cli_job_read(job));
    if (!has_output &&
        (is_sparse || (!options[JOB_ENTRIES].given && job->hamiltonian->layout != FDGPU_DENSE &&
                       job->hamiltonian->size > LARGEST_VERIFIED_WHOLE))) {
        entries = FDGPU_ENTRIES_PATTERN;
    }
    if (options[JOB_FIRST_OUTPUT].given || options[JOB_VERIFY].given) {
        CLI_TRY(cli_job_want(job, 0, entries));
    }
    return options[JOB_SECOND_OUTPUT].given ? cli_job_want(job, 1, entries) : CLI_DONE;
}

static int write_matrices(const cli_job *job, const fdgpu_result *result)
{
    static const char *const names[] = {"density matrix", "energy-weighted density matrix"};
    for (int i = 0; i < JOB_OUTPUTS; i++) {
        char comment[256];
        snprintf(comment, sizeof comment,
                 "%s by fdgpu %s: kT %.15g, mu %.15g, spin degeneracy %g, error bound %.3g, "
                 "smearing %s",
                 names[i], fdgpu_version(), job->kT, result->mu, job->options[JOB_SPIN].number,
                 i == 0 ? result->density_bound : result->energy_density_bound,
                 cli_smearing_names[job->smearing]);
        if (job->outputs[i]) {
            CLI_TRY(cli_check(job->solver, fdgpu_write_matrix(job->solver, job->outputs[i],
                                                              job->results[i], comment)));
        }
    }
    return CLI_DONE;
}

static int finish(cli_job *job, cli_report *report, cli_reference *reference, double start)
{
    const cli_option *options = job->options;
    fdgpu_reset(job->solver);
    if (options[JOB_VERIFY].given) {
        CLI_TRY(cli_check(job->solver, cli_diagonalise(job, reference)));
        CLI_TRY(cli_compare_density(job, reference));
        report->reference = reference;
    }
    CLI_TRY(write_matrices(job, &report->result));
    report->result.pole_seconds += job->table_seconds;
    report->total_seconds = cli_seconds() - start;
    if (options[JOB_JSON].given) {
        cli_print_json(report);
    } else if (!options[JOB_QUIET].given && !cli_job_fills_stdout(job)) {
        cli_print_summary(report);
    }
    if (report->reference && !cli_within_bounds(&report->result, reference)) {
        return CLI_FAIL(CLI_FAILED,
                        "the result differs from diagonalisation by more than its bounds");
    }
    return cli_job_commit(job);
}

int cli_solve(fdgpu_solver *solver, int count, char **arguments, const cli_ranks *ranks)
{
    const double start = cli_seconds();
    const bool writes = !ranks || ranks->is_first;
    cli_job job;
    cli_job_start(&job, solver, "--density", "--energy-density");
    cli_report report = {.job = &job, .result = FDGPU_RESULT_INIT};
    cli_reference reference = {.exact = FDGPU_RESULT_INIT};

    int status = prepare(&job, count, arguments, writes);
    status = ranks ? ranks->agree(status) : status;
    if (status == CLI_DONE) {
        const fdgpu_block block = cli_job_block(&job);
        status = cli_check(solver, (ranks && ranks->solve ? ranks->solve : fdgpu_solve_blocks)(
                                       solver, 1, &block, &report.result));
    }
    if (status == CLI_DONE && ranks && ranks->grid) {
        ranks->grid(&report.grid[0], &report.grid[1]);
    }
    if (status == CLI_DONE && writes) {
        status = finish(&job, &report, &reference, start);
    }
    fdgpu_matrix_free(reference.density);
    cli_job_free(&job);
    return status;
}

static int run(fdgpu_solver *solver, int count, char **arguments)
{
    return cli_solve(solver, count, arguments, NULL);
}

const cli_command cli_solve_command = {NULL, help, run};
