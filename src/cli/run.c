/* Picks the command, and makes sure that what it printed arrived. */
#include <signal.h>
#include <string.h>

#include "cli/cli.h"

static const cli_command *find_command(const char *name)
{
    static const cli_command *const commands[] = {&cli_poles_command, &cli_bench_command,
                                                  &cli_model_command, &cli_devices_command};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
    }
    return NULL;
}

static int dispatch(fdgpu_solver *solver, int count, char **arguments, const cli_ranks *ranks)
{
    const bool prints = !ranks || ranks->is_first;
    const cli_command *command = &cli_solve_command;
    if (count > 0 && arguments[0][0] != '-') {
        command = find_command(arguments[0]);
        if (!command) {
            return CLI_FAIL(CLI_USAGE,
                            "'%s' is not one of the commands poles, bench, model and devices; a "
                            "matrix goes after --matrix",
                            arguments[0]);
        }
        count--;
        arguments++;
    }
    for (int i = 0; i < count; i++) {
        const bool wants_version = strcmp(arguments[i], "--version") == 0;
        if (wants_version && prints) {
            printf("fdgpu %s\n", fdgpu_version());
        }
        const bool wants_help =
            strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0;
        if (wants_help && prints) {
            fputs(command->help, stdout);
        }
        if (wants_version || wants_help) {
            return CLI_DONE;
        }
    }
    if (ranks && command == &cli_solve_command) {
        return cli_solve(solver, count, arguments, ranks);
    }
    if (ranks) {
        fdgpu_set_team(solver, NULL);
    }
    return prints ? command->run(solver, count, arguments) : CLI_DONE;
}

int cli_run(fdgpu_solver *solver, int argc, char **argv, const cli_ranks *ranks)
{
    /* A file-size limit and a closed pipe become failed writes, so that unfinished files are
     * discarded. Among ranks the pipe may be one of MPI's own, and its failure is reported. */
    signal(SIGXFSZ, SIG_IGN);
    if (ranks) {
        signal(SIGPIPE, SIG_IGN);
    } else {
        cli_watch_pipes();
    }
    int status = dispatch(solver, argc - 1, argv + 1, ranks);
    status = status == CLI_DONE ? cli_flush() : status;
    if (status != CLI_DONE) {
        cli_end_if_pipe_closed();
    }
    return status;
}
