/* Errors, warnings and the progress bar, which share stderr. */
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/cli.h"

static bool bar_is_drawn;
static FILE *diverted;
static volatile sig_atomic_t pipe_has_closed;

static void note_closed_pipe(int number)
{
    (void)number;
    pipe_has_closed = 1;
}

void cli_watch_pipes(void)
{
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = note_closed_pipe}, NULL);
}

void cli_end_if_pipe_closed(void)
{
    if (pipe_has_closed) {
        signal(SIGPIPE, SIG_DFL);
        raise(SIGPIPE);
    }
}

void cli_divert_messages(FILE *stream)
{
    diverted = stream;
}

void cli_clear_progress(void)
{
    if (bar_is_drawn) {
        fputs("\r\033[K", stderr);
        bar_is_drawn = false;
    }
}

static void print_line(const char *kind, const char *format, va_list arguments)
{
    char text[4096];
    vsnprintf(text, sizeof text, format, arguments);
    cli_clear_progress();
    FILE *stream = diverted ? diverted : stderr;
    fprintf(stream, "fdgpu: %s: ", kind);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        fprintf(stream, *at < ' ' || *at == 0x7f ? "\\x%02x" : "%c", *at);
    }
    fputc('\n', stream);
}

void cli_print_error(const char *format, ...)
{
    if (pipe_has_closed) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    print_line("error", format, arguments);
    va_end(arguments);
}

void cli_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("warning", format, arguments);
    va_end(arguments);
}

int cli_check(const fdgpu_solver *solver, fdgpu_status status)
{
    cli_clear_progress();
    for (int i = 0; i < fdgpu_warning_count(solver); i++) {
        cli_warn("%s", fdgpu_warning(solver, i));
    }
    if (status == FDGPU_OK) {
        return CLI_DONE;
    }
    const bool is_usage = status == FDGPU_ERROR_ARGUMENT || status == FDGPU_ERROR_INPUT;
    return CLI_FAIL(is_usage ? CLI_USAGE : CLI_FAILED, "%s", fdgpu_message(solver));
}

int cli_flush(void)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        return CLI_FAIL(CLI_FAILED, "cannot write to standard output: %s", strerror(errno));
    }
    return CLI_DONE;
}

double cli_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int draw_bar(void *user, const char *stage, double fraction)
{
    enum { WIDTH = 30 };
    double *next_time = user;
    if (cli_seconds() >= *next_time) {
        *next_time = cli_seconds() + 0.1;
        fputs("\r[", stderr);
        for (int i = 0; i < WIDTH; i++) {
            fputc(i < fraction * WIDTH ? '#' : ' ', stderr);
        }
        fprintf(stderr, "] %3.0f%% %s\033[K", 100 * fraction, stage);
        bar_is_drawn = true;
    }
    return 0;
}

int cli_show_progress(fdgpu_solver *solver)
{
    static double next_time;
    next_time = cli_seconds() + 0.2; /* short work shows no bar */
    if (diverted || !isatty(STDERR_FILENO)) {
        return CLI_DONE;
    }
    return cli_check(solver, fdgpu_set_progress(solver, draw_bar, &next_time));
}
