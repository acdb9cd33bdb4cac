/* What `fdgpu poles` puts out: a summary, JSON, a plot and the installed tables. */
#ifndef FD_CLI_POLES_REPORT_H
#define FD_CLI_POLES_REPORT_H

#include "cli/plot.h"

/* A Chebyshev polynomial has null poles, and of the certificate only `error` and `holds`. */
typedef struct {
    fdgpu_pole_set set;
    fdgpu_certificate certificate;
} cli_measured_set;

typedef struct {
    int count;
    cli_measured_set *sets;
    const char *method; /* NULL for a table from a file */
    const char *device;
    int dropped; /* negligible poles of a contour; negative for other methods */
} cli_pole_report;

/* Every line begins with `prefix`. */
void cli_print_pole_summary(const cli_pole_report *report, const char *prefix);
void cli_print_pole_json(const cli_pole_report *report);

int cli_plot_poles(fdgpu_solver *solver, const cli_plot *plot, const cli_pole_report *report);

int cli_write_pole_tables(fdgpu_solver *solver, const char *folder);

#endif
