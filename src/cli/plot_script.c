/* Panels in gnuplot's language, with their data in line. */
#include <math.h>

#include "cli/plot.h"

/* Okabe and Ito's palette, which the colour-blind can tell apart. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000"};
enum { COLOUR_COUNT = sizeof colours / sizeof *colours };

static const char *const styles[] = {
    [CLI_LINE] = "lines lw 1.5",
    [CLI_DASHES] = "lines lw 1.5 dt 2",
    [CLI_LINE_AND_DOTS] = "linespoints lw 1.5 pt 7 ps 0.7",
    [CLI_DOTS] = "points pt 7 ps 0.8",
    [CLI_CIRCLES] = "points pt 6 ps 0.8",
    [CLI_SQUARES] = "points pt 4 ps 1.3",
    [CLI_CROSSES] = "points pt 2 ps 1.2 lw 1.5",
};

static const char *const corners[] = {
    [CLI_TOP_RIGHT] = "top right",
    [CLI_TOP_LEFT] = "top left",
    [CLI_BOTTOM_RIGHT] = "bottom right",
    [CLI_BOTTOM_LEFT] = "bottom left",
};

/* Backquotes would run a command and @ would expand a macro, so they go in as octal escapes. A
 * control character could end the line, and becomes a space. */
static void write_text(FILE *script, const char *text)
{
    fputc('"', script);
    for (const unsigned char *at = (const unsigned char *)(text ? text : ""); *at; at++) {
        if (*at == '`' || *at == '@' || *at == '\\') {
            fprintf(script, "\\%03o", *at);
        } else if (*at == '"') {
            fputs("\\\"", script);
        } else {
            fputc(*at < ' ' || *at == 0x7f ? ' ' : *at, script);
        }
    }
    fputc('"', script);
}

static bool can_show(cli_axis axis, double value)
{
    return isfinite(value) && (axis.scale != CLI_LOG || value > 0);
}

static bool is_shown(const cli_panel *panel, const cli_series *series, int i)
{
    return can_show(panel->x, series->x[i]) && can_show(panel->y, series->y[i]);
}

static double place(cli_axis axis, double value)
{
    return axis.scale == CLI_SIGNED_LOG ? asinh(value) : value;
}

/* The range of the data, widened a little, and much where it is empty. */
static cli_axis with_range(const cli_panel *panel, bool is_x)
{
    cli_axis axis = is_x ? panel->x : panel->y;
    if (axis.low < axis.high) {
        return axis;
    }
    double low = INFINITY;
    double high = -INFINITY;
    for (const cli_series *series = panel->series; series < panel->series + panel->series_count;
         series++) {
        for (int i = 0; i < series->count; i++) {
            if (is_shown(panel, series, i)) {
                const double value = is_x ? series->x[i] : series->y[i];
                const double at = axis.scale == CLI_LOG ? log(value) : place(axis, value);
                low = fmin(low, at);
                high = fmax(high, at);
            }
        }
    }
    if (low > high) {
        low = high = 0;
    }
    const double room = high - low > 1e-9 * fabs(high) ? 0.04 * (high - low) : 1 + 0.04 * fabs(low);
    double (*const back)(double) = axis.scale == CLI_LOG ? exp : sinh;
    axis.low = axis.scale == CLI_LINEAR ? low - room : back(low - room);
    axis.high = axis.scale == CLI_LINEAR ? high + room : back(high + room);
    return axis;
}

static void write_signed_ticks(FILE *script, char name, cli_axis axis)
{
    enum { TICKS_A_SIDE = 4 };
    const int decades = (int)log10(fmax(fmax(-axis.low, axis.high), 10));
    const int stride = (decades + TICKS_A_SIDE - 1) / TICKS_A_SIDE;
    fprintf(script, "set %ctics ('0' 0", name);
    for (int decade = decades > 2 ? stride : 0; decade <= decades; decade += stride) {
        const double value = pow(10, decade);
        fprintf(script, ", '%g' %.9g, '%g' %.9g", value, asinh(value), -value, -asinh(value));
    }
    fputs(")\n", script);
}

static void write_axis(FILE *script, char name, cli_axis axis)
{
    fprintf(script, "set %clabel ", name);
    write_text(script, axis.label);
    fprintf(script, "\nunset logscale %c\nset %ctics autofreq\n", name, name);
    fprintf(script, "set %crange [%.16e:%.16e]\nset format %c '%%g'\n", name, place(axis, axis.low),
            place(axis, axis.high), name);
    if (axis.scale == CLI_LOG) {
        fprintf(script, "set logscale %c\n", name);
    } else if (axis.scale == CLI_SIGNED_LOG) {
        write_signed_ticks(script, name, axis);
    }
}

static void write_panel(FILE *script, const cli_panel *panel)
{
    fputs("set title ", script);
    write_text(script, panel->title);
    fprintf(script, "\nset key %s\n", corners[panel->key]);
    write_axis(script, 'x', with_range(panel, true));
    write_axis(script, 'y', with_range(panel, false));
    fputs("plot NaN notitle", script); /* draws the frame even if no point can be shown */
    for (int s = 0; s < panel->series_count; s++) {
        const cli_series *series = &panel->series[s];
        fprintf(script, ", '-' using 1:2 with %s lc rgb '%s' title ", styles[series->style],
                colours[(series->colour > 0 ? series->colour - 1 : s) % COLOUR_COUNT]);
        write_text(script, series->label);
    }
    fputc('\n', script);
    for (int s = 0; s < panel->series_count; s++) {
        const cli_series *series = &panel->series[s];
        for (int i = 0; i < series->count; i++) {
            if (is_shown(panel, series, i)) {
                fprintf(script, "%.9g %.9g\n", place(panel->x, series->x[i]),
                        place(panel->y, series->y[i]));
            }
        }
        fputs("e\n", script);
    }
}

void cli_plot_script(FILE *script, int panel_count, int columns, const cli_panel *panels)
{
    fputs("set grid lc rgb '#dddddd' lt 1\n", script);
    if (columns < panel_count) { /* panels above one another line up */
        fputs("set lmargin 12\n", script);
    }
    fprintf(script, "set multiplot layout %d,%d\n", (panel_count + columns - 1) / columns, columns);
    for (int i = 0; i < panel_count; i++) {
        write_panel(script, &panels[i]);
    }
    fputs("unset multiplot\n", script);
}
