/* The main job's result on standard output: a summary to read, or JSON. */
#ifndef FD_CLI_REPORT_H
#define FD_CLI_REPORT_H

#include "cli/verify.h"

typedef struct {
    const cli_job *job;
    fdgpu_result result;
    const cli_reference *reference; /* NULL without --verify */
    int grid[2]; /* rows and columns of ranks, if the matrices were distributed */
    double total_seconds;
} cli_report;

void cli_print_summary(const cli_report *report);
void cli_print_json(const cli_report *report);

#endif
