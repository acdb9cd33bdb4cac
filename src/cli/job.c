#include "cli/job.h"

#include <stdio.h>
#include <string.h>

#include "cli/paths.h"

static const char *const unit_names[] = {"ev", "hartree", "rydberg", NULL};
static const char *const entries_names[] = {"all", "pattern", NULL};

/* Boltzmann's constant in those units per kelvin (CODATA 2018). */
static const double boltzmann[] = {8.617333262145179e-5, 3.1668115634556e-6, 6.3336231269112e-6};

void cli_job_start(cli_job *job, fdgpu_solver *solver, const char *first_output,
                   const char *second_output)
{
    *job = (cli_job){
        .solver = solver,
        .options = {
            [JOB_MATRIX] = {.name = "--matrix", .kind = CLI_TEXT},
            [JOB_OVERLAP] = {.name = "--overlap", .kind = CLI_TEXT},
            [JOB_OBSERVABLE] = {.name = "--observable", .kind = CLI_TEXT},
            [JOB_POLES] = {.name = "--poles", .kind = CLI_TEXT},
            [JOB_NUM_POLES] = {.name = "--num-poles", .kind = CLI_INTEGER},
            [JOB_TOL] = {.name = "--tol", .kind = CLI_NUMBER, .number = 1e-8},
            [JOB_KT] = {.name = "--kT", .kind = CLI_NUMBER, .number = 0.03},
            [JOB_KELVIN] = {.name = "--kelvin", .kind = CLI_NUMBER},
            [JOB_UNITS] = {.name = "--units", .kind = CLI_CHOICE, .choices = unit_names},
            [JOB_SMEARING] = {.name = "--smearing",
                              .kind = CLI_CHOICE,
                              .choices = cli_smearing_names},
            [JOB_CUTOFF] = {.name = "--overlap-cutoff", .kind = CLI_NUMBER},
            [JOB_MU] = {.name = "--mu", .kind = CLI_NUMBER},
            [JOB_ELECTRONS] = {.name = "--electrons", .kind = CLI_NUMBER},
            [JOB_SPIN] = {.name = "--spin-degeneracy", .kind = CLI_NUMBER, .number = 1},
            [JOB_ENGINE] = {.name = "--engine", .kind = CLI_CHOICE, .choices = cli_engine_names},
            [JOB_DEVICE] = {.name = "--device", .kind = CLI_CHOICE, .choices = cli_device_names},
            [JOB_THREADS] = {.name = "--threads", .kind = CLI_INTEGER},
            [JOB_ENTRIES] = {.name = "--entries", .kind = CLI_CHOICE, .choices = entries_names},
            [JOB_VERIFY] = {.name = "--verify", .kind = CLI_FLAG},
            [JOB_JSON] = {.name = "--json", .kind = CLI_FLAG},
            [JOB_QUIET] = {.name = "--quiet", .kind = CLI_FLAG},
            [JOB_FIRST_OUTPUT] = {.name = first_output, .kind = CLI_TEXT},
            [JOB_SECOND_OUTPUT] = {.name = second_output, .kind = CLI_TEXT},
        }};
}

bool cli_job_fills_stdout(const cli_job *job)
{
    return cli_is_stdout(job->options[JOB_FIRST_OUTPUT].text) ||
           cli_is_stdout(job->options[JOB_SECOND_OUTPUT].text);
}

static int check_combinations(const cli_job *job)
{
    static const int exclusive[][2] = {{JOB_POLES, JOB_NUM_POLES},
                                       {JOB_POLES, JOB_TOL},
                                       {JOB_NUM_POLES, JOB_TOL},
                                       {JOB_KT, JOB_KELVIN},
                                       {JOB_MU, JOB_ELECTRONS}};
    const cli_option *options = job->options;
    for (size_t i = 0; i < sizeof exclusive / sizeof *exclusive; i++) {
        CLI_TRY(cli_exclusive(&options[exclusive[i][0]], &options[exclusive[i][1]]));
    }
    if (options[JOB_KELVIN].given != options[JOB_UNITS].given) {
        return CLI_FAIL(CLI_USAGE, "--kelvin and --units go together: the units of H (ev, hartree "
                                   "or rydberg) turn a temperature into kT");
    }
    if (options[JOB_KELVIN].number < 0) {
        return CLI_FAIL(CLI_USAGE, "--kelvin cannot be negative");
    }
    if (options[JOB_THREADS].given && options[JOB_THREADS].integer == 0) {
        return CLI_FAIL(CLI_USAGE, "--threads must be at least 1");
    }
    if (!options[JOB_MATRIX].given) {
        return CLI_FAIL(CLI_USAGE, "--matrix is missing: name a Hamiltonian, or see --help");
    }
    if (options[JOB_CUTOFF].number > 0 && !options[JOB_OVERLAP].given) {
        return CLI_FAIL(CLI_USAGE, "--overlap-cutoff needs --overlap, the S that it applies to");
    }
    int readers = 0;
    for (int i = JOB_MATRIX; i <= JOB_POLES; i++) {
        readers += options[i].given && strcmp(options[i].text, "-") == 0;
    }
    if (readers > 1) {
        return CLI_FAIL(CLI_USAGE, "only one input can come from standard input");
    }
    if (options[JOB_JSON].given && cli_job_fills_stdout(job)) {
        return CLI_FAIL(CLI_USAGE, "--json and an output file cannot share standard output");
    }
    return CLI_DONE;
}

int cli_job_parse(cli_job *job, int count, char **arguments)
{
    const cli_option *options = job->options;
    fdgpu_solver *solver = job->solver;
    CLI_TRY(cli_parse(job->options, JOB_OPTIONS, count, arguments));
    CLI_TRY(check_combinations(job));
    job->kT = options[JOB_KELVIN].given
                  ? options[JOB_KELVIN].number * boltzmann[options[JOB_UNITS].integer]
                  : options[JOB_KT].number;
    CLI_TRY(cli_check(solver, fdgpu_set_temperature(solver, job->kT)));
    job->smearing = (fdgpu_smearing)options[JOB_SMEARING].integer;
    CLI_TRY(cli_check(solver, fdgpu_set_smearing(solver, job->smearing)));
    CLI_TRY(cli_check(solver, fdgpu_set_overlap_cutoff(solver, options[JOB_CUTOFF].number)));
    CLI_TRY(cli_check(solver, fdgpu_set_spin_degeneracy(solver, options[JOB_SPIN].number)));
    CLI_TRY(cli_check(solver, options[JOB_ELECTRONS].given
                                  ? fdgpu_set_electrons(solver, options[JOB_ELECTRONS].number)
                                  : fdgpu_set_mu(solver, options[JOB_MU].number)));
    CLI_TRY(cli_check(solver, fdgpu_set_tolerance(solver, options[JOB_TOL].number)));
    CLI_TRY(cli_check(solver, fdgpu_set_engine(solver, (fdgpu_engine)options[JOB_ENGINE].integer)));
    CLI_TRY(cli_check(solver, fdgpu_set_device(solver, (fdgpu_device)options[JOB_DEVICE].integer)));
    CLI_TRY(cli_check(solver, fdgpu_set_threads(solver, options[JOB_THREADS].integer)));
    if (options[JOB_POLES].given && strcmp(options[JOB_POLES].text, "-") == 0) {
        snprintf(job->table_path, sizeof job->table_path, "-");
    } else if (options[JOB_POLES].given) {
        CLI_TRY(cli_check(solver, fdgpu_find_table(solver, options[JOB_POLES].text, job->table_path,
                                                   sizeof job->table_path)));
    }
    return options[JOB_QUIET].given ? CLI_DONE : cli_show_progress(solver);
}

int cli_job_check_outputs(const cli_job *job)
{
    const cli_option *options = job->options;
    const cli_option *outputs = options + JOB_FIRST_OUTPUT;
    if (cli_same_output(outputs[0].text, outputs[1].text)) {
        return CLI_FAIL(CLI_USAGE, "%s and %s name the same file, %s", outputs[0].name,
                        outputs[1].name, outputs[1].text);
    }
    for (int o = 0; o < JOB_OUTPUTS; o++) {
        for (int i = JOB_MATRIX; i <= JOB_POLES; i++) {
            if (options[i].given &&
                cli_overwrites(outputs[o].text,
                               i == JOB_POLES ? job->table_path : options[i].text)) {
                return CLI_FAIL(CLI_USAGE, "%s %s would overwrite the input of %s", outputs[o].name,
                                outputs[o].text, options[i].name);
            }
        }
    }
    return CLI_DONE;
}

int cli_job_open_output(cli_job *job, int index)
{
    const char *path = job->options[JOB_FIRST_OUTPUT + index].text;
    return path ? cli_check(job->solver, fdgpu_output_open(job->solver, path, &job->outputs[index]))
                : CLI_DONE;
}

/* Without --smearing, the table's holds. */
static int adopt_smearing(cli_job *job, const fdgpu_table *table)
{
    for (int i = 0; !job->options[JOB_SMEARING].given && i < fdgpu_table_count(table); i++) {
        fdgpu_pole_set set = FDGPU_POLE_SET_INIT;
        CLI_TRY(cli_check(job->solver, fdgpu_table_get(job->solver, table, i, &set)));
        if (i > 0 && set.smearing != job->smearing) {
            return CLI_FAIL(CLI_USAGE, "%s has poles for both %s and %s: choose with --smearing",
                            job->table_path, cli_smearing_names[job->smearing],
                            cli_smearing_names[set.smearing]);
        }
        job->smearing = set.smearing;
    }
    return cli_check(job->solver, fdgpu_set_smearing(job->solver, job->smearing));
}

static int set_table(cli_job *job, const fdgpu_table *table)
{
    CLI_TRY(adopt_smearing(job, table));
    const fdgpu_status status = fdgpu_set_table(job->solver, table);
    if (status == FDGPU_ERROR_INPUT) {
        return CLI_FAIL(CLI_USAGE, "%s: %s", job->table_path, fdgpu_message(job->solver));
    }
    return cli_check(job->solver, status);
}

static int use_table(cli_job *job)
{
    fdgpu_table *table = NULL;
    CLI_TRY(cli_check(job->solver, fdgpu_read_table(job->solver, job->table_path, &table)));
    const int status = set_table(job, table);
    fdgpu_table_free(table);
    return status;
}

int cli_job_read(cli_job *job)
{
    const cli_option *options = job->options;
    double start = cli_seconds();
    if (options[JOB_POLES].given) {
        CLI_TRY(use_table(job));
    }
    job->table_seconds = cli_seconds() - start;
    start = cli_seconds();
    fdgpu_matrix **const places[] = {&job->hamiltonian, &job->overlap, &job->observable};
    for (int i = JOB_MATRIX; i <= JOB_OBSERVABLE; i++) {
        if (!options[i].given) {
            continue;
        }
        CLI_TRY(cli_check(job->solver, fdgpu_read_matrix(job->solver, options[i].text, places[i])));
        if ((*places[i])->size != job->hamiltonian->size) {
            return CLI_FAIL(CLI_USAGE,
                            "the matrices differ in size: %s has %lld rows, but %s has %lld",
                            options[JOB_MATRIX].text, (long long)job->hamiltonian->size,
                            options[i].text, (long long)(*places[i])->size);
        }
    }
    job->read_seconds = cli_seconds() - start;
    return CLI_DONE;
}

int cli_job_want(cli_job *job, int result, fdgpu_entries entries)
{
    const fdgpu_status status = fdgpu_allocate_result(job->solver, job->hamiltonian, job->overlap,
                                                      entries, &job->results[result]);
    if (status == FDGPU_ERROR_MEMORY && entries == FDGPU_ENTRIES_ALL) {
        return CLI_FAIL(CLI_FAILED, "%s: --entries pattern needs less", fdgpu_message(job->solver));
    }
    return cli_check(job->solver, status);
}

fdgpu_block cli_job_block(const cli_job *job)
{
    fdgpu_block block = FDGPU_BLOCK_INIT;
    block.hamiltonian = job->hamiltonian;
    block.overlap = job->overlap;
    block.observable = job->observable;
    block.density = job->results[0];
    block.energy_density = job->results[1];
    return block;
}

int cli_job_commit(cli_job *job)
{
    CLI_TRY(cli_flush());
    return cli_check(job->solver, fdgpu_output_commit(job->solver, JOB_OUTPUTS, job->outputs));
}

void cli_job_free(cli_job *job)
{
    fdgpu_matrix_free(job->hamiltonian);
    fdgpu_matrix_free(job->overlap);
    fdgpu_matrix_free(job->observable);
    for (int i = 0; i < JOB_OUTPUTS; i++) {
        fdgpu_matrix_free(job->results[i]);
        fdgpu_output_free(job->outputs[i]);
    }
}
