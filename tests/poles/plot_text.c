/* Texts reach a figure as they are, whatever gnuplot or a shell would make of them, and panels with
 * nothing to show are still drawn. */
#include <unistd.h>

#include "cli/plot.h"
#include "support/check.h"

static char *draw(fdgpu_solver *solver, const cli_panel *panel)
{
    enum { LONGEST = 1 << 20 };
    const char *path = "it's `a` $name.svg";
    cli_plot plot = {0};
    CHECK(cli_plot_open(solver, path, &plot) == CLI_DONE);
    CHECK(cli_plot_draw(solver, &plot, 1, 1, panel) == CLI_DONE);
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &plot.output));
    fdgpu_output_free(plot.output);
    FILE *file = fopen(path, "r");
    char *picture = test_array(LONGEST, 1);
    CHECK(file && fread(picture, 1, LONGEST - 1, file) > 0 && strstr(picture, "</svg>"));
    fclose(file);
    CHECK(unlink(path) == 0);
    return picture;
}

static void check_text(fdgpu_solver *solver, const char *text, const char *shown)
{
    test_case("%s", text);
    const double numbers[] = {1, 2};
    const cli_series series = {text, CLI_LINE, 2, numbers, numbers, 0};
    const cli_panel panel = {text, {.label = text}, {.label = text}, 1, &series, CLI_TOP_LEFT};
    char *picture = draw(solver, &panel);
    int found = 0;
    for (const char *at = picture; (at = strstr(at, shown)); at++) {
        found++;
    }
    CHECK(found >= 4);
    free(picture);
}

int main(void)
{
    static const char *const texts[] = {"H_2^x {a}.mtx",  "`echo run`",       "it's",
                                        "'; exit; '",     "''`echo run`'",    "a\\",
                                        "a\\'`echo run`", "a\\' @GPVAL_TERM", "\"x\" # %s \\n é"};
    fdgpu_solver *solver = test_solver();
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        check_text(solver, texts[i], texts[i]);
    }
    check_text(solver, "two\nlines", "two lines");

    const double hidden[] = {0, NAN, -1};
    for (int count = 0; count <= 3; count++) {
        for (cli_scale scale = CLI_LINEAR; scale <= CLI_SIGNED_LOG; scale++) {
            test_case("%d points on scale %d", count, (int)scale);
            const cli_series series = {"few", CLI_LINE_AND_DOTS, count, hidden, hidden, 0};
            const cli_panel panel = {NULL, {.scale = scale}, {.scale = scale}, 1, &series, 0};
            free(draw(solver, &panel));
        }
    }
    fdgpu_destroy(solver);
    return 0;
}
