/* Picks the command, and makes sure that what it printed arrived. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "cli/cli.h"

#pragma weak cli_solve_command
#pragma weak cli_poles_command
#pragma weak cli_bench_command
#pragma weak cli_model_command
#pragma weak cli_devices_command

static const cli_command *find_command(const char *name)
{
    const cli_command *const commands[] = {&cli_poles_command, &cli_bench_command,
                                           &cli_model_command, &cli_devices_command};
    for (size_t i = 0; i < sizeof commands / sizeof(const cli_command *); i++) {
        if (commands[i] && strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
    }
    return NULL;
}

static int dispatch(fdgpu_solver *solver, int count, char **arguments)
{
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
        if (strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0) {
            fputs(command->help, stdout);
            return CLI_DONE;
        }
        if (strcmp(arguments[i], "--version") == 0) {
            printf("fdgpu %s\n", fdgpu_version());
            return CLI_DONE;
        }
    }
    return command->run(solver, count, arguments);
}

int cli_run(fdgpu_solver *solver, int argc, char **argv)
{
    /* A closed pipe and a file-size limit become failed writes, which are reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    const int status = dispatch(solver, argc - 1, argv + 1);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == CLI_DONE) {
        return CLI_FAIL(CLI_FAILED, "cannot write to standard output: %s", strerror(errno));
    }
    return status;
}
