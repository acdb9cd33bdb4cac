/* Runs gnuplot, with no shell, from one unnamed temporary file into another. It is never told the
 * name of the figure's file. */
#include "cli/plot.h"

#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct {
    const char *suffix;
    const char *terminal;
    double panel_width, panel_height; /* in the terminal's unit */
} formats[] = {
    {".png", "pngcairo font 'sans,10'", 640, 420},
    {".svg", "svg font 'sans,13' background 'white'", 640, 420},
    {".pdf", "pdfcairo font 'sans,12'", 6, 4},
};
enum { FORMAT_COUNT = sizeof formats / sizeof *formats };

/* By file descriptor. */
enum { SCRIPT, PICTURE, COMPLAINTS, STREAM_COUNT };

typedef struct {
    int format;
    int panel_count;
    int columns;
    const cli_panel *panels;
} figure;

/* 0 or an errno. -d leaves out the user's start-up files. */
static int spawn(FILE *const *streams, pid_t *child)
{
    char *const arguments[] = {"gnuplot", "-d", NULL};
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure) {
        return failure;
    }
    for (int i = 0; i < STREAM_COUNT && !failure; i++) {
        failure = posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
    }
    if (!failure) {
        failure = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* gnuplot's last line that is not blank names the cause. */
static int report_failure(FILE *complaints)
{
    char line[512];
    char last[sizeof line] = "it gave no reason";
    rewind(complaints);
    while (fgets(line, sizeof line, complaints)) {
        line[strcspn(line, "\n")] = '\0';
        const char *text = line + strspn(line, " \t");
        if (*text) {
            snprintf(last, sizeof last, "%s", text);
        }
    }
    return CLI_FAIL(CLI_FAILED, "gnuplot failed: %s", last);
}

static int run_gnuplot(FILE *const *streams, const figure *drawing)
{
    FILE *script = streams[SCRIPT];
    const int rows = (drawing->panel_count + drawing->columns - 1) / drawing->columns;
    fprintf(script, "set encoding utf8\nset terminal %s noenhanced size %g,%g\n",
            formats[drawing->format].terminal,
            formats[drawing->format].panel_width * drawing->columns,
            formats[drawing->format].panel_height * (rows > 0 ? rows : 1));
    if (drawing->panel_count > 0) {
        cli_plot_script(script, drawing->panel_count, drawing->columns, drawing->panels);
    }
    if (fflush(script) != 0 || ferror(script)) {
        return CLI_FAIL(CLI_FAILED, "cannot write gnuplot's script: %s", strerror(errno));
    }
    rewind(script);
    pid_t child = 0;
    const int failure = spawn(streams, &child);
    if (failure == ENOENT) {
        return CLI_FAIL(CLI_FAILED, "a plot needs gnuplot, which is not on the PATH: install it "
                                    "(gnuplot-nox on Debian and Ubuntu)");
    }
    if (failure) {
        return CLI_FAIL(CLI_FAILED, "cannot start gnuplot: %s", strerror(failure));
    }
    int status = 0; /* stays so if SIGCHLD is ignored; then only the picture tells */
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    return WIFEXITED(status) && WEXITSTATUS(status) == 0 ? CLI_DONE
                                                         : report_failure(streams[COMPLAINTS]);
}

static int copy_picture(fdgpu_solver *solver, FILE *const *streams, fdgpu_output *output)
{
    char block[16384];
    size_t total = 0;
    rewind(streams[PICTURE]);
    for (size_t count; (count = fread(block, 1, sizeof block, streams[PICTURE])) > 0;) {
        CLI_TRY(cli_check(solver, fdgpu_output_write(solver, output, block, count)));
        total += count;
    }
    return total > 0 && !ferror(streams[PICTURE]) ? CLI_DONE : report_failure(streams[COMPLAINTS]);
}

/* With no output, only tries gnuplot out. */
static int render(fdgpu_solver *solver, const figure *drawing, fdgpu_output *output)
{
    FILE *streams[STREAM_COUNT];
    int opened = 0;
    while (opened < STREAM_COUNT && (streams[opened] = tmpfile())) {
        opened++;
    }
    int status = opened == STREAM_COUNT
                     ? run_gnuplot(streams, drawing)
                     : CLI_FAIL(CLI_FAILED, "no temporary file for gnuplot: %s", strerror(errno));
    if (status == CLI_DONE && output) {
        status = copy_picture(solver, streams, output);
    }
    while (opened > 0) {
        fclose(streams[--opened]);
    }
    return status;
}

int cli_plot_open(fdgpu_solver *solver, const char *path, cli_plot *plot)
{
    const char *suffix = strrchr(path, '.');
    int format = suffix ? 0 : FORMAT_COUNT;
    while (format < FORMAT_COUNT && strcasecmp(suffix, formats[format].suffix) != 0) {
        format++;
    }
    if (format == FORMAT_COUNT) {
        return CLI_FAIL(CLI_USAGE, "the name of a plot ends in .png, .svg or .pdf, unlike \"%s\"",
                        path);
    }
    plot->format = format;
    CLI_TRY(render(solver, &(figure){format, 0, 1, NULL}, NULL));
    return cli_check(solver, fdgpu_output_open(solver, path, &plot->output));
}

int cli_plot_draw(fdgpu_solver *solver, const cli_plot *plot, int panel_count, int columns,
                  const cli_panel *panels)
{
    return render(solver, &(figure){plot->format, panel_count, columns, panels}, plot->output);
}
