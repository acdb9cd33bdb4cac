#include "cli/bench_report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/json.h"
#include "cli/options.h"

enum { POLES, SECONDS, DIAGONALISATION, SPEED_UP, DENSITY, BOUND, ENERGY, ENERGY_BOUND, COLUMNS };

static const char *const column_names[COLUMNS] = {
    "poles",         "seconds",       "diagonalisation_seconds", "speed_up",
    "density_error", "density_bound", "band_energy_error",       "band_energy_bound"};

static double cell(const cli_bench_table *table, int index, int column)
{
    const cli_bench_row *row = &table->rows[index];
    const double cells[COLUMNS] = {row->result.pole_count,
                                   row->seconds,
                                   table->diagonalisation_seconds,
                                   table->diagonalisation_seconds / row->seconds,
                                   row->density_error,
                                   row->result.density_bound,
                                   row->energy_error,
                                   row->result.band_energy_bound};
    return cells[column];
}

void cli_bench_print(const cli_bench_table *table)
{
    printf("%s: size %lld; diagonalisation takes %.4g s\n\n", table->matrix, (long long)table->size,
           table->diagonalisation_seconds);
    printf("poles  engine  device    seconds  speed-up  %11s      bound  energy error      bound\n",
           table->of_entries ? "entry error" : "error of P");
    for (int i = 0; i < table->count; i++) {
        const fdgpu_result *result = &table->rows[i].result;
        printf("%5d  %-6s  %-6s %10.4g %9.3g %12.2e %10.2e %13.2e %10.2e\n", result->pole_count,
               cli_engine_names[result->engine], cli_device_names[result->device],
               cell(table, i, SECONDS), cell(table, i, SPEED_UP), cell(table, i, DENSITY),
               cell(table, i, BOUND), cell(table, i, ENERGY), cell(table, i, ENERGY_BOUND));
    }
}

void cli_bench_print_json(const cli_bench_table *table)
{
    cli_json json = {0};
    cli_json_open(&json, NULL, '{');
    cli_json_text(&json, "matrix", table->matrix);
    cli_json_number(&json, "size", (double)table->size);
    cli_json_text(&json, "smearing", table->smearing);
    cli_json_open(&json, "rows", '[');
    for (int i = 0; i < table->count; i++) {
        cli_json_open(&json, NULL, '{');
        for (int column = 0; column < COLUMNS; column++) {
            cli_json_number(&json, column_names[column], cell(table, i, column));
        }
        cli_json_text(&json, "engine", cli_engine_names[table->rows[i].result.engine]);
        cli_json_text(&json, "device", cli_device_names[table->rows[i].result.device]);
        cli_json_close(&json, '}');
    }
    cli_json_close(&json, ']');
    cli_json_close(&json, '}');
}

/* Quoted, and after "./" where a spreadsheet would take it for a formula: it names the same file.
 */
static void print_file_name(FILE *csv, const char *name)
{
    const bool looks_like_formula = name[0] && name[1] && strchr("=+-@\t\r", name[0]);
    fputs(looks_like_formula ? "\"./" : "\"", csv);
    for (; *name; name++) {
        fprintf(csv, *name == '"' ? "\"%c" : "%c", *name);
    }
    fputc('"', csv);
}

static void print_csv(FILE *csv, const cli_bench_table *table)
{
    for (int column = 0; column < COLUMNS; column++) {
        fprintf(csv, "%s,", column_names[column]);
    }
    fputs("engine,device,matrix\n", csv);
    for (int i = 0; i < table->count; i++) {
        for (int column = 0; column < COLUMNS; column++) {
            if (!isnan(cell(table, i, column))) {
                fprintf(csv, "%.6g", cell(table, i, column));
            }
            fputc(',', csv);
        }
        fprintf(csv, "%s,%s,", cli_engine_names[table->rows[i].result.engine],
                cli_device_names[table->rows[i].result.device]);
        print_file_name(csv, table->matrix);
        fputc('\n', csv);
    }
}

int cli_bench_write_csv(fdgpu_solver *solver, fdgpu_output *output, const cli_bench_table *table)
{
    char *text = NULL;
    size_t length = 0;
    FILE *csv = open_memstream(&text, &length);
    if (csv) {
        print_csv(csv, table);
    }
    const int status = csv && fclose(csv) == 0
                           ? cli_check(solver, fdgpu_output_write(solver, output, text, length))
                           : CLI_FAIL(CLI_FAILED, "out of memory for the CSV file");
    free(text);
    return status;
}

int cli_bench_plot(fdgpu_solver *solver, const cli_plot *plot, const cli_bench_table *table)
{
    double values[COLUMNS][CLI_MOST_BENCH_ROWS];
    double longest = 0;
    for (int i = 0; i < table->count; i++) {
        for (int column = 0; column < COLUMNS; column++) {
            values[column][i] = cell(table, i, column);
        }
        longest = fmax(longest, fmax(values[SECONDS][i], values[DIAGONALISATION][i]));
    }
    const int count = table->count;
    const cli_series times[] = {
        {"fdgpu", CLI_LINE_AND_DOTS, count, values[POLES], values[SECONDS], 0},
        {"diagonalisation", CLI_DASHES, count, values[POLES], values[DIAGONALISATION], 0}};
    const cli_series errors[] = {{"true error", CLI_DOTS, count, values[POLES], values[DENSITY], 0},
                                 {"bound", CLI_DASHES, count, values[POLES], values[BOUND], 0}};
    const cli_axis poles = {"poles", CLI_LINEAR, 0, 0};
    const cli_panel panels[] = {
        {table->matrix, poles, {"seconds", CLI_LINEAR, 0, 1.3 * longest}, 2, times, CLI_TOP_LEFT},
        {table->matrix, poles, {"error of P", CLI_LOG, 0, 0}, 2, errors, CLI_TOP_RIGHT}};
    return cli_plot_draw(solver, plot, 2, 2, panels);
}
