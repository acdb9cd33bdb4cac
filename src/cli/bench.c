/* fdgpu bench: pole count against wall time and true error, beside diagonalisation. */
#include <math.h>
#include <stdlib.h>

#include "cli/bench_report.h"
#include "cli/verify.h"

static const char help[] =
    "Usage: fdgpu bench --matrix H.mtx [--num-poles FIRST:LAST:STEP] [options]\n"
    "\n"
    "Computes P with each number of poles, and prints the wall time and the true error beside\n"
    "those of diagonalisation. A time is the median of three runs from scratch, choice of poles\n"
    "included, or one run if that takes over a second.\n"
    "\n"
    "  --num-poles A:B:STEP  the pole counts, or one count (default: 10:40:2)\n"
    "  --csv FILE            write the table as CSV\n"
    "  --plot FILE           draw it with gnuplot, as .png, .svg or .pdf\n" CLI_JOB_HELP "\n"
    "With --tol or --poles there is one row.\n"
    "\n"
    "Example:\n"
    "  fdgpu model square --size 20 --disorder 1 > H.mtx\n"
    "  fdgpu bench --matrix H.mtx --num-poles 10:30:4 --csv times.csv --plot times.png\n";

typedef struct {
    cli_job job;
    cli_plot plot;
    cli_reference reference;
    cli_bench_table table;
    int first; /* 0 where the other options choose the poles */
    int last;
    int step;
} bench;

static int parse_range(bench *b)
{
    const cli_option *options = b->job.options;
    if (options[JOB_TOL].given || options[JOB_POLES].given) {
        b->step = 1;
        return CLI_DONE;
    }
    const char *text = options[JOB_NUM_POLES].text;
    long numbers[3] = {0, 0, 1};
    int count = 0;
    const char *at = text;
    for (bool more = true; more && count < 3 && *at >= '0' && *at <= '9'; count++) {
        char *end = NULL;
        numbers[count] = strtol(at, &end, 10);
        more = *end == ':' && end[1] != '\0';
        at = end + more;
    }
    numbers[1] = count > 1 ? numbers[1] : numbers[0];
    if (*at || numbers[0] < 1 || numbers[1] < numbers[0] || numbers[1] > CLI_MOST_BENCH_ROWS ||
        numbers[2] < 1 || numbers[2] > CLI_MOST_BENCH_ROWS) {
        return CLI_FAIL(CLI_USAGE,
                        "--num-poles needs FIRST:LAST:STEP with 1 <= FIRST <= LAST <= %d and a "
                        "positive step, and '%s' is not that",
                        CLI_MOST_BENCH_ROWS, text);
    }
    b->first = (int)numbers[0];
    b->last = (int)numbers[1];
    b->step = (int)numbers[2];
    return CLI_DONE;
}

/* Times the solver, or with no row diagonalisation. */
static fdgpu_status time_median(bench *b, cli_bench_row *row, double *seconds)
{
    const fdgpu_block block = cli_job_block(&b->job);
    double samples[3];
    for (int run = 0; run < 3; run++) {
        fdgpu_reset(b->job.solver);
        const double start = cli_seconds();
        const fdgpu_status status = row ? fdgpu_solve_blocks(b->job.solver, 1, &block, &row->result)
                                        : cli_diagonalise(&b->job, &b->reference);
        samples[run] = *seconds = cli_seconds() - start;
        if (status != FDGPU_OK || samples[0] > 1) {
            return status;
        }
    }
    *seconds = fmax(fmin(samples[0], samples[1]), fmin(fmax(samples[0], samples[1]), samples[2]));
    return FDGPU_OK;
}

static int add_row(bench *b, int poles)
{
    fdgpu_solver *solver = b->job.solver;
    if (poles > 0) {
        CLI_TRY(cli_check(solver, fdgpu_set_pole_count(solver, poles)));
    }
    cli_bench_row *row = &b->table.rows[b->table.count];
    *row = (cli_bench_row){FDGPU_RESULT_INIT, 0, NAN, NAN};
    const fdgpu_status status = time_median(b, row, &row->seconds);
    if (status == FDGPU_ERROR_COVERAGE && poles + b->step <= b->last) {
        cli_warn("%d poles are left out: %s", poles, fdgpu_message(solver));
        return CLI_DONE;
    }
    CLI_TRY(cli_check(solver, status));
    b->table.count++;
    if (!isnan(b->table.diagonalisation_seconds)) {
        CLI_TRY(cli_compare_density(&b->job, &b->reference));
        row->density_error = b->reference.density_error;
        row->energy_error = fabs(row->result.band_energy - b->reference.exact.band_energy);
    }
    return CLI_DONE;
}

static int measure(bench *b)
{
    cli_job *job = &b->job;
    const cli_option *options = job->options;
    const bool is_sparse = options[JOB_ENGINE].integer == FDGPU_ENGINE_SPARSE;
    CLI_TRY(cli_job_want(
        job, 0, is_sparse ? FDGPU_ENTRIES_PATTERN : (fdgpu_entries)options[JOB_ENTRIES].integer));
    b->table.matrix = options[JOB_MATRIX].text;
    b->table.size = job->hamiltonian->size;
    b->table.smearing = cli_smearing_names[job->smearing];
    b->table.of_entries = job->results[0]->layout != FDGPU_DENSE;
    const fdgpu_status status = time_median(b, NULL, &b->table.diagonalisation_seconds);
    if (status == FDGPU_ERROR_MEMORY) {
        cli_warn("there are no true errors: %s", fdgpu_message(job->solver));
        b->table.diagonalisation_seconds = NAN;
    } else {
        CLI_TRY(cli_check(job->solver, status));
    }
    for (int poles = b->first; poles <= b->last; poles += b->step) {
        CLI_TRY(add_row(b, poles));
    }
    return CLI_DONE;
}

static int run_bench(bench *b, int count, char **arguments)
{
    cli_job *job = &b->job;
    cli_option *options = job->options;
    options[JOB_NUM_POLES].kind = CLI_TEXT;
    options[JOB_NUM_POLES].text = "10:40:2";
    CLI_TRY(cli_job_parse(job, count, arguments));
    CLI_TRY(parse_range(b));
    CLI_TRY(cli_job_check_outputs(job));
    CLI_TRY(cli_job_open_output(job, 0));
    if (options[JOB_SECOND_OUTPUT].given) {
        const int status = cli_plot_open(job->solver, options[JOB_SECOND_OUTPUT].text, &b->plot);
        job->outputs[1] = b->plot.output;
        CLI_TRY(status);
    }
    CLI_TRY(cli_job_read(job));
    CLI_TRY(measure(b));
    if (options[JOB_JSON].given) {
        cli_bench_print_json(&b->table);
    } else if (!options[JOB_QUIET].given && !cli_job_fills_stdout(job)) {
        cli_bench_print(&b->table);
    }
    if (job->outputs[0]) {
        CLI_TRY(cli_bench_write_csv(job->solver, job->outputs[0], &b->table));
    }
    if (job->outputs[1]) {
        CLI_TRY(cli_bench_plot(job->solver, &b->plot, &b->table));
    }
    return cli_job_commit(job);
}

static int run(fdgpu_solver *solver, int count, char **arguments)
{
    bench b = {.reference = {.exact = FDGPU_RESULT_INIT}};
    cli_job_start(&b.job, solver, "--csv", "--plot");
    const int status = run_bench(&b, count, arguments);
    fdgpu_matrix_free(b.reference.density);
    cli_job_free(&b.job);
    return status;
}

const cli_command cli_bench_command = {"bench", help, run};
