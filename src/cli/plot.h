/* Figures of one or more panels, drawn by gnuplot. Every text is shown as it is, with no markup. */
#ifndef FD_CLI_PLOT_H
#define FD_CLI_PLOT_H

#include <stdio.h>

#include "cli/cli.h"

typedef enum {
    CLI_LINEAR,
    CLI_LOG,
    CLI_SIGNED_LOG /* asinh: linear near 0, logarithmic on both sides */
} cli_scale;

/* The range follows the data unless low < high. */
typedef struct {
    const char *label;
    cli_scale scale;
    double low, high;
} cli_axis;

typedef enum {
    CLI_LINE,
    CLI_DASHES,
    CLI_LINE_AND_DOTS,
    CLI_DOTS,
    CLI_CIRCLES,
    CLI_SQUARES,
    CLI_CROSSES
} cli_style;

/* Points that are not finite, or not positive on a logarithmic axis, are left out. */
typedef struct {
    const char *label; /* NULL keeps it out of the key */
    cli_style style;
    int count;
    const double *x;
    const double *y;
    int colour; /* from 1; 0 takes that of its place in the panel */
} cli_series;

typedef enum { CLI_TOP_RIGHT, CLI_TOP_LEFT, CLI_BOTTOM_RIGHT, CLI_BOTTOM_LEFT } cli_corner;

typedef struct {
    const char *title; /* may be NULL, like the axes' labels */
    cli_axis x, y;
    int64_t series_count;
    const cli_series *series;
    cli_corner key;
} cli_panel;

/* Starts as zeros. Commit `output` with the command's other files, and free it in any case. */
typedef struct {
    fdgpu_output *output;
    int format;
} cli_plot;

/* Call before long work: checks that the name ends in .png, .svg or .pdf, that gnuplot is on the
 * PATH and can draw that format, and that the file can be written. */
int cli_plot_open(fdgpu_solver *solver, const char *path, cli_plot *plot);

/* Writes the panels, `columns` to a row, to plot->output. */
int cli_plot_draw(fdgpu_solver *solver, const cli_plot *plot, int panel_count, int columns,
                  const cli_panel *panels);

/* The gnuplot commands that draw the panels on the current terminal. */
void cli_plot_script(FILE *script, int panel_count, int columns, const cli_panel *panels);

#endif
