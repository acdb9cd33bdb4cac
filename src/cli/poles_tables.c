/* fdgpu poles --tables: writes the tables that are installed with fdgpu. */
#include <limits.h>

#include "cli/poles_report.h"

enum { LARGEST_TABLE = 100 };

/* Writes nothing for an n that has no set. */
static fdgpu_status write_decades(fdgpu_solver *solver, const char *path, int n, int *written)
{
    fdgpu_table *table = NULL;
    fdgpu_output *output = NULL;
    fdgpu_status status = fdgpu_table_create(solver, &table);
    status = status ? status : fdgpu_table_compute_decades(solver, table, n);
    if (status == FDGPU_OK && fdgpu_table_count(table) > 0) {
        status = fdgpu_output_open(solver, path, &output);
        status = status ? status : fdgpu_write_table(solver, output, table);
        status = status ? status : fdgpu_output_commit(solver, 1, &output);
        ++*written;
    }
    fdgpu_output_free(output);
    fdgpu_table_free(table);
    return status;
}

int cli_write_pole_tables(fdgpu_solver *solver, const char *folder)
{
    int written = 0;
    for (int n = 1; n <= LARGEST_TABLE; n++) {
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s/table%d.txt", folder, n) >= (int)sizeof path) {
            return CLI_FAIL(CLI_USAGE, "the name of the folder is too long");
        }
        CLI_TRY(cli_check(solver, write_decades(solver, path, n, &written)));
    }
    printf("wrote %d tables to %s\n", written, folder);
    return CLI_DONE;
}
