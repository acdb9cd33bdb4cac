/* What `fdgpu bench` measured, as a table, JSON, CSV and a plot. */
#ifndef FD_CLI_BENCH_REPORT_H
#define FD_CLI_BENCH_REPORT_H

#include "cli/plot.h"

enum { CLI_MOST_BENCH_ROWS = 100 };

/* The true errors are NaN where diagonalisation does not fit. */
typedef struct {
    fdgpu_result result;
    double seconds;
    double density_error;
    double energy_error;
} cli_bench_row;

typedef struct {
    const char *matrix;
    int64_t size;
    const char *smearing;
    bool of_entries; /* the density's error is that of its worst entry on the pattern */
    double diagonalisation_seconds;
    int count;
    cli_bench_row rows[CLI_MOST_BENCH_ROWS];
} cli_bench_table;

void cli_bench_print(const cli_bench_table *table);
void cli_bench_print_json(const cli_bench_table *table);
int cli_bench_write_csv(fdgpu_solver *solver, fdgpu_output *output, const cli_bench_table *table);
int cli_bench_plot(fdgpu_solver *solver, const cli_plot *plot, const cli_bench_table *table);

#endif
