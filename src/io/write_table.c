/* Writes pole tables as the paper's companion program does, with marks as comments. The mark
 * of a smearing is no comment, so that a reader who does not know it refuses the table. */
#include <stdio.h>
#include <string.h>

#include "io/output.h"
#include "poles/smearing.h"
#include "poles/table.h"

enum { LONGEST_ROW = 256 };

/* Writes `start` and the numbers as "%.16e" gives them in the C locale. */
static fdgpu_status write_row(fdgpu_solver *solver, fdgpu_output *output, const char *start,
                              int count, const double *numbers)
{
    char row[LONGEST_ROW];
    int used = snprintf(row, sizeof row, "%s", start);
    for (int i = 0; i < count; i++) {
        char local[64];
        snprintf(local, sizeof local, "%.16e", numbers[i]);
        used += snprintf(row + used, sizeof row - (size_t)used, "%.*s.%s%c", 1 + (local[0] == '-'),
                         local, strrchr(local, 'e') - 16, i + 1 < count ? ' ' : '\n');
    }
    return fd_output_write(solver, output, row, (size_t)used);
}

static fdgpu_status write_set(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_pole_set *set)
{
    if (set->symmetric) {
        FD_TRY(write_row(solver, output, "# domain symmetric\n", 0, NULL));
    }
    if (set->gap > 0) {
        FD_TRY(write_row(solver, output, "# gap ", 1, &set->gap));
    }
    char start[32];
    if (set->smearing != FDGPU_SMEARING_FERMI) {
        snprintf(start, sizeof start, "smearing %s\n", fd_smearing_name(set->smearing));
        FD_TRY(write_row(solver, output, start, 0, NULL));
    }
    snprintf(start, sizeof start, "%d ", set->n);
    FD_TRY(write_row(solver, output, start, 2, (const double[]){set->error, set->y}));
    for (int i = 0; i < 2 * set->n; i += 2) {
        const double row[] = {set->residues[i], set->residues[i + 1], set->poles[i],
                              set->poles[i + 1]};
        FD_TRY(write_row(solver, output, "", 4, row));
    }
    return FDGPU_OK;
}

static fdgpu_status write_sets(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_table *table)
{
    for (int i = 0; i < fdgpu_table_count(table); i++) {
        FD_TRY(i > 0 ? write_row(solver, output, "\n", 0, NULL) : FDGPU_OK);
        FD_TRY(write_set(solver, output, fd_table_set(table, i)));
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_write_table(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_table *table)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_output_check(solver, output));
    FD_TRY(fd_check_table(solver, table));
    for (int i = 0; i < fdgpu_table_count(table); i++) {
        if (!fd_table_set(table, i)->poles) {
            return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                           "a Chebyshev polynomial has no poles to write as a table");
        }
    }
    return fd_output_settle(output, write_sets(solver, output, table));
}
