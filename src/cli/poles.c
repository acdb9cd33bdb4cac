/* fdgpu poles: makes a pole table, or measures one. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "cli/options.h"
#include "cli/paths.h"
#include "cli/poles_report.h"

static const char help[] =
    "Usage: fdgpu poles (two of --num-poles N, --y Y, --tol EPS) [options]\n"
    "       fdgpu poles --num-poles N [options]\n"
    "       fdgpu poles --check FILE [--smearing S] [--plot FILE] [--json]\n"
    "       fdgpu poles --tables FOLDER\n"
    "\n"
    "Prints residues w and poles z with |f(x) - sum w/(x - z)| <= EPS for x >= -Y, where\n"
    "x = (E - mu)/kT and f is the occupation. Any two of N, Y and EPS give the third; Y and\n"
    "EPS give the fewest poles. N alone gives a set for each EPS = 1e-2, 1e-3, ..., 1e-13.\n"
    "\n"
    "  --num-poles N    up to 100 for minimax and step; a conjugate pair counts as two\n"
    "  --y Y            (mu - lowest level)/kT, at least 1\n"
    "  --tol EPS        the error, from 1e-13 to 0.1\n"
    "  --smearing S     f: fermi (the default), or from EPS = 1e-12 on gaussian, mp1, mp2, cold\n"
    "  --method M       minimax (the default), step, contour, pade or chebyshev\n"
    "  --gap D          for step: the step function is fitted where |x| >= D\n"
    "  --output FILE    write the table there, and only a summary to standard output\n"
    "  --plot FILE      draw the residual and the poles (.png, .svg or .pdf; needs gnuplot)\n"
    "  --json           print the sets and their certificates as one JSON object\n"
    "  --device D       where the residual is scanned: auto (the CPU), cpu or cuda\n"
    "  --check FILE     measure a table; the exit status is 2 if a set misses its error\n"
    "  --tables FOLDER  write tableN.txt there for every N, as installed with fdgpu\n"
    "\n"
    "Examples:\n"
    "  fdgpu poles --y 1000 --tol 1e-7\n"
    "  fdgpu poles --num-poles 25 --output table25.txt\n"
    "  fdgpu poles --smearing cold --y 1000 --tol 1e-8 --output cold.txt\n"
    "  fdgpu poles --check table25.txt\n"
    "  fdgpu poles --method contour --num-poles 100 --y 1000 --output contour.txt\n"
    "  fdgpu poles --method step --gap 7.52 --num-poles 25 --y 1000\n";

static const char *const method_names[] = {"minimax", "step", "contour", "pade", "chebyshev", NULL};

/* Those up to OUTPUT describe a table to be made. */
enum {
    COUNT,
    Y,
    TOLERANCE,
    METHOD,
    GAP,
    OUTPUT,
    SMEARING,
    PLOT,
    JSON,
    CHECK,
    TABLES,
    DEVICE,
    OPTION_COUNT
};

typedef struct {
    const cli_option *options;
    char input[PATH_MAX];
    fdgpu_table *table;
    fdgpu_output *output;
    cli_plot plot;
    cli_pole_report report;
} poles_job;

static bool wants_decades(const cli_option *options)
{
    return options[COUNT].given && !options[Y].given && !options[TOLERANCE].given &&
           options[METHOD].integer == FDGPU_METHOD_MINIMAX;
}

/* To the library a 0 means "not given". */
static int check_values(const cli_option *options)
{
    if (options[COUNT].given && options[COUNT].integer == 0) {
        return CLI_FAIL(CLI_USAGE, "--num-poles must be at least 1");
    }
    if (options[Y].given && options[Y].number == 0) {
        return CLI_FAIL(CLI_USAGE, "y = 0 is too small: the nearest request in range has y = %g",
                        options[GAP].given ? options[GAP].number : 1);
    }
    if (options[TOLERANCE].given && options[TOLERANCE].number == 0) {
        return CLI_FAIL(CLI_USAGE,
                        "error = 0 is too small: the nearest request in range has error = %s",
                        options[SMEARING].integer == FDGPU_SMEARING_FERMI ? "1e-13" : "1e-12");
    }
    if (options[GAP].given && options[GAP].number <= 0) {
        return CLI_FAIL(CLI_USAGE, "--gap must be positive");
    }
    return CLI_DONE;
}

static int check_request(const cli_option *options)
{
    const int method = options[METHOD].integer;
    if (options[COUNT].given + options[Y].given + options[TOLERANCE].given != 2 &&
        !wants_decades(options)) {
        return CLI_FAIL(CLI_USAGE,
                        "give two of --num-poles, --y and --tol; see fdgpu poles --help");
    }
    if (options[GAP].given != (method == FDGPU_METHOD_STEP)) {
        return CLI_FAIL(CLI_USAGE, "--method step and --gap need each other");
    }
    if (method == FDGPU_METHOD_CHEBYSHEV && (options[OUTPUT].given || options[PLOT].given)) {
        return CLI_FAIL(CLI_USAGE, "a Chebyshev polynomial has no poles for --output or --plot");
    }
    if (options[JSON].given && cli_is_stdout(options[OUTPUT].text)) {
        return CLI_FAIL(CLI_USAGE, "--json and --output cannot both go to standard output");
    }
    if (cli_same_output(options[OUTPUT].text, options[PLOT].text)) {
        return CLI_FAIL(CLI_USAGE, "--output and --plot name the same file");
    }
    return check_values(options);
}

static int check_options(const cli_option *options)
{
    for (int i = 0; i < TABLES; i++) {
        CLI_TRY(cli_exclusive(&options[TABLES], &options[i]));
        CLI_TRY(i <= OUTPUT ? cli_exclusive(&options[CHECK], &options[i]) : CLI_DONE);
    }
    return options[CHECK].given || options[TABLES].given ? CLI_DONE : check_request(options);
}

static bool prints_table(const cli_option *options)
{
    if (options[OUTPUT].given) {
        return cli_is_stdout(options[OUTPUT].text);
    }
    return !options[CHECK].given && !options[JSON].given &&
           options[METHOD].integer != FDGPU_METHOD_CHEBYSHEV;
}

static int open_files(fdgpu_solver *solver, poles_job *job)
{
    const cli_option *options = job->options;
    if (options[CHECK].given) {
        CLI_TRY(cli_check(
            solver, fdgpu_find_table(solver, options[CHECK].text, job->input, sizeof job->input)));
        if (cli_overwrites(options[PLOT].text, job->input)) {
            return CLI_FAIL(CLI_USAGE, "--plot would overwrite the table");
        }
    }
    if (options[PLOT].given) {
        CLI_TRY(cli_plot_open(solver, options[PLOT].text, &job->plot));
    }
    if (options[OUTPUT].given || prints_table(options)) {
        const char *path = options[OUTPUT].given ? options[OUTPUT].text : "-";
        CLI_TRY(cli_check(solver, fdgpu_output_open(solver, path, &job->output)));
    }
    return CLI_DONE;
}

/* With --check, --smearing says what the table is expected to be for. */
static int read_table(fdgpu_solver *solver, poles_job *job)
{
    const cli_option *expected = &job->options[SMEARING];
    CLI_TRY(cli_check(solver, fdgpu_read_table(solver, job->input, &job->table)));
    for (int i = 0; expected->given && i < fdgpu_table_count(job->table); i++) {
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        CLI_TRY(cli_check(solver, fdgpu_table_get(solver, job->table, i, &set)));
        if (set.gap == 0 && (int)set.smearing != expected->integer) {
            const char *name = cli_smearing_names[expected->integer];
            return CLI_FAIL(CLI_USAGE,
                            "block %d is for %s smearing, not %s: a block for that follows the "
                            "line 'smearing %s'",
                            i + 1, cli_smearing_names[set.smearing], name, name);
        }
    }
    return CLI_DONE;
}

/* Down to the first error that is out of range. */
static int compute_smeared_decades(fdgpu_solver *solver, fdgpu_table *table,
                                   fdgpu_pole_request request)
{
    fdgpu_status status = FDGPU_OK;
    for (int decade = 2; status == FDGPU_OK; decade++) {
        request.error = 1 / pow(10, decade);
        status = fdgpu_table_compute(solver, table, &request);
    }
    return status == FDGPU_ERROR_ARGUMENT && fdgpu_table_count(table) > 0
               ? CLI_DONE
               : cli_check(solver, status);
}

static int obtain_table(fdgpu_solver *solver, poles_job *job)
{
    const cli_option *options = job->options;
    if (options[CHECK].given) {
        return read_table(solver, job);
    }
    CLI_TRY(cli_check(solver, fdgpu_table_create(solver, &job->table)));
    fdgpu_pole_request request = FDGPU_POLE_REQUEST_INIT;
    request.method = (fdgpu_method)options[METHOD].integer;
    request.n = options[COUNT].integer;
    request.y = options[Y].number;
    request.error = options[TOLERANCE].number;
    request.gap = options[GAP].number;
    request.smearing = (fdgpu_smearing)options[SMEARING].integer;
    if (!wants_decades(options)) {
        return cli_check(solver, fdgpu_table_compute(solver, job->table, &request));
    }
    if (request.smearing != FDGPU_SMEARING_FERMI) {
        return compute_smeared_decades(solver, job->table, request);
    }
    CLI_TRY(cli_check(solver, fdgpu_table_compute_decades(solver, job->table, request.n)));
    if (fdgpu_table_count(job->table) == 0) {
        return CLI_FAIL(CLI_USAGE,
                        "n = %d has no set with y >= 1 at an error of 0.01 or less: the nearest "
                        "that has one is n = 3",
                        request.n);
    }
    return CLI_DONE;
}

/* The contour is its own mirror image, and only poles on the right are dropped. */
static int count_dropped(const fdgpu_pole_set *set)
{
    int dropped = 0;
    for (int64_t i = 0; i < set->n; i++) {
        dropped += set->poles[2 * i] < 0 ? 1 : -1;
    }
    return dropped;
}

static int measure(fdgpu_solver *solver, poles_job *job)
{
    const cli_option *options = job->options;
    cli_pole_report *report = &job->report;
    const int count = fdgpu_table_count(job->table);
    report->sets = calloc((size_t)count, sizeof *report->sets);
    if (!report->sets) {
        return CLI_FAIL(CLI_FAILED, "out of memory");
    }
    report->count = count;
    report->method = options[CHECK].given ? NULL : method_names[options[METHOD].integer];
    report->device = options[DEVICE].integer == FDGPU_DEVICE_CUDA ? "cuda" : "cpu";
    report->dropped = -1;
    for (int i = 0; i < count; i++) {
        cli_measured_set *measured = &report->sets[i];
        *measured = (cli_measured_set){FDGPU_POLE_SET_INIT, FDGPU_CERTIFICATE_INIT};
        CLI_TRY(cli_check(solver, fdgpu_table_get(solver, job->table, i, &measured->set)));
        if (!measured->set.poles) {
            measured->certificate.error = measured->set.error;
            measured->certificate.holds = 1;
            continue;
        }
        CLI_TRY(cli_check(solver, fdgpu_certify(solver, &measured->set, &measured->certificate)));
        if (options[METHOD].integer == FDGPU_METHOD_CONTOUR) {
            report->dropped = count_dropped(&measured->set);
        }
    }
    return CLI_DONE;
}

static int judge(const cli_pole_report *report)
{
    for (int i = 0; i < report->count; i++) {
        const cli_measured_set *measured = &report->sets[i];
        if (!measured->certificate.holds) {
            return CLI_FAIL(CLI_USAGE,
                            "block %d states an error of %.6g, but is off by %.6g at x = %.9g",
                            i + 1, measured->set.error, measured->certificate.error,
                            measured->certificate.error_at);
        }
    }
    return CLI_DONE;
}

static int run_job(fdgpu_solver *solver, poles_job *job)
{
    CLI_TRY(open_files(solver, job));
    CLI_TRY(obtain_table(solver, job));
    CLI_TRY(measure(solver, job));
    if (job->plot.output) {
        CLI_TRY(cli_plot_poles(solver, &job->plot, &job->report));
    }
    if (job->output) {
        CLI_TRY(cli_check(solver, fdgpu_write_table(solver, job->output, job->table)));
    }
    fdgpu_output *const outputs[] = {job->output, job->plot.output};
    CLI_TRY(cli_check(solver, fdgpu_output_commit(solver, 2, outputs)));
    if (job->options[JSON].given) {
        cli_print_pole_json(&job->report);
    } else {
        cli_print_pole_summary(&job->report, prints_table(job->options) ? "# " : "");
    }
    fflush(stdout); /* the verdict comes last */
    return judge(&job->report);
}

static int run(fdgpu_solver *solver, int count, char **arguments)
{
    cli_option options[OPTION_COUNT] = {
        [COUNT] = {.name = "--num-poles", .kind = CLI_INTEGER},
        [Y] = {.name = "--y", .kind = CLI_NUMBER},
        [TOLERANCE] = {.name = "--tol", .kind = CLI_NUMBER},
        [METHOD] = {.name = "--method", .kind = CLI_CHOICE, .choices = method_names},
        [SMEARING] = {.name = "--smearing", .kind = CLI_CHOICE, .choices = cli_smearing_names},
        [GAP] = {.name = "--gap", .kind = CLI_NUMBER},
        [OUTPUT] = {.name = "--output", .kind = CLI_TEXT},
        [PLOT] = {.name = "--plot", .kind = CLI_TEXT},
        [JSON] = {.name = "--json", .kind = CLI_FLAG},
        [CHECK] = {.name = "--check", .kind = CLI_TEXT},
        [TABLES] = {.name = "--tables", .kind = CLI_TEXT},
        [DEVICE] = {.name = "--device", .kind = CLI_CHOICE, .choices = cli_device_names},
    };
    CLI_TRY(cli_parse(options, OPTION_COUNT, count, arguments));
    CLI_TRY(check_options(options));
    CLI_TRY(cli_check(solver, fdgpu_set_device(solver, (fdgpu_device)options[DEVICE].integer)));
    if (options[TABLES].given) {
        return cli_write_pole_tables(solver, options[TABLES].text);
    }
    poles_job job = {.options = options};
    const int status = run_job(solver, &job);
    free(job.report.sets);
    fdgpu_output_free(job.plot.output);
    fdgpu_output_free(job.output);
    fdgpu_table_free(job.table);
    return status;
}

const cli_command cli_poles_command = {"poles", help, run};
