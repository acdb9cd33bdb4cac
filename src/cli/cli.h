/* What the commands share. They use the public API alone. */
#ifndef FD_CLI_CLI_H
#define FD_CLI_CLI_H

#include <stdbool.h>
#include <stdio.h>

#include "fdgpu.h"

/* Exit statuses. */
enum { CLI_DONE = 0, CLI_FAILED = 1, CLI_USAGE = 2 };

typedef struct {
    const char *name; /* NULL for the main job */
    const char *help; /* for --help: usage, options and examples */
    /* Takes the arguments after the name, and returns the exit status. */
    int (*run)(fdgpu_solver *solver, int count, char **arguments);
} cli_command;

extern const cli_command cli_solve_command;
extern const cli_command cli_poles_command;
extern const cli_command cli_bench_command;
extern const cli_command cli_model_command;
extern const cli_command cli_devices_command;

/* The processes that run one command line together. Only the first prints and writes. */
typedef struct {
    bool is_first;
    int (*agree)(int status); /* waits for all, and gives the status of the first that failed */
    /* In place of fdgpu_solve_blocks, on whole matrices; may be NULL. */
    fdgpu_status (*solve)(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                          fdgpu_result *result);
    /* The grid of ranks over which that call spread the matrices, or 0 x 0; may be NULL. */
    void (*grid)(int *rows, int *columns);
} cli_ranks;

/* Runs a command line on a handle, and returns the exit status. `ranks` is NULL for one process. */
int cli_run(fdgpu_solver *solver, int argc, char **argv, const cli_ranks *ranks);

/* The main job, which is the only command that ranks share. */
int cli_solve(fdgpu_solver *solver, int count, char **arguments, const cli_ranks *ranks);

/* Returns from the calling function unless `call` gives CLI_DONE. */
#define CLI_TRY(call)                                                                              \
    do {                                                                                           \
        const int cli_try_status = (call);                                                         \
        if (cli_try_status != CLI_DONE) {                                                          \
            return cli_try_status;                                                                 \
        }                                                                                          \
    } while (0)

/* Each prints one line on stderr, with control characters shown as escapes. */
__attribute__((format(printf, 1, 2))) void cli_print_error(const char *format, ...);
__attribute__((format(printf, 1, 2))) void cli_warn(const char *format, ...);

/* Sends those lines to another stream, and with NULL to stderr again. */
void cli_divert_messages(FILE *stream);

/* From the first call on, no error is printed once the reader of a pipe has gone, as head does.
 * The second then ends the process by SIGPIPE, which shells pass over in silence. */
void cli_watch_pipes(void);
void cli_end_if_pipe_closed(void);

/* Fails if anything printed on standard output did not arrive. */
int cli_flush(void);

/* Prints an error and yields `status`. A macro, so that static analysis sees the status. */
#define CLI_FAIL(status, ...) (cli_print_error(__VA_ARGS__), (status))

/* Prints the warnings and the error of a library call, and gives the exit status for it. */
int cli_check(const fdgpu_solver *solver, fdgpu_status status);

/* Draws a progress bar, if stderr is a terminal. Messages and cli_clear_progress wipe it. */
int cli_show_progress(fdgpu_solver *solver);
void cli_clear_progress(void);

double cli_seconds(void);

#endif
