/* A list of pole sets, each in one form: real poles first, then exactly conjugate pairs. */
#include "poles/table.h"

#include <complex.h>
#include <math.h>

#include "base/memory.h"
#include "poles/smearing.h"

/* How far from conjugate a pair may be, relative to its size. The paper's program does not enforce
 * the symmetry, and at n = 25, error 1e-13 it has drifted by 3e-6. */
static const double conjugate_tolerance = 1e-3;

/* One block of memory, so that a set stays where it is while the table grows. */
typedef struct {
    fdgpu_pole_set set;
    double complex numbers[]; /* n residues, then n poles */
} stored_set;

struct fdgpu_table {
    stored_set **sets;
    int count;
    int capacity;
};

fdgpu_status fd_table_create(fdgpu_solver *solver, fdgpu_table **table)
{
    *table = fd_allocate_zeroed(solver, 1, sizeof **table, "a pole table");
    return *table ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

void fd_table_truncate(fdgpu_table *table, int count)
{
    while (table->count > count) {
        free(table->sets[--table->count]);
    }
}

void fdgpu_table_free(fdgpu_table *table)
{
    if (table) {
        fd_table_truncate(table, 0);
        free(table->sets);
        free(table);
    }
}

int fdgpu_table_count(const fdgpu_table *table)
{
    return table ? table->count : 0;
}

const fdgpu_pole_set *fd_table_set(const fdgpu_table *table, int index)
{
    return &table->sets[index]->set;
}

static double complex number(const double *parts, int64_t index)
{
    return parts[2 * index] + I * parts[2 * index + 1];
}

static bool are_conjugate(double complex first, double complex second)
{
    return cabs(first - conj(second)) <= conjugate_tolerance * fmax(cabs(first), cabs(second));
}

static bool starts_pair(const fdgpu_pole_set *set, int i)
{
    return i + 1 < set->n && cimag(number(set->poles, i)) * cimag(number(set->poles, i + 1)) < 0 &&
           are_conjugate(number(set->poles, i), number(set->poles, i + 1)) &&
           are_conjugate(number(set->residues, i), number(set->residues, i + 1));
}

static bool is_real(const fdgpu_pole_set *set, int i)
{
    const double complex pole = number(set->poles, i);
    const double complex residue = number(set->residues, i);
    return are_conjugate(pole, pole) && are_conjugate(residue, residue);
}

static fdgpu_status check_header(fdgpu_solver *solver, const fdgpu_pole_set *set)
{
    if (set->n < 1 || set->n > FD_MAX_SET_POLES) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT, "a pole set has from 1 to %d poles, not %d",
                       FD_MAX_SET_POLES, set->n);
    }
    if (!(set->error > 0 && isfinite(set->error))) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the error of a pole set must be positive and finite, not %g", set->error);
    }
    if (!(set->y > 0 && set->y <= FD_LARGEST_NUMBER)) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the y of a pole set must be positive and at most %g, not %g",
                       FD_LARGEST_NUMBER, set->y);
    }
    if (set->gap != 0 && !(set->gap >= 1 / FD_LARGEST_NUMBER && set->gap < set->y)) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the gap of a pole set must be 0 or lie between %g and its y = %g, not %g",
                       1 / FD_LARGEST_NUMBER, set->y, set->gap);
    }
    if (!fd_is_smearing(set->smearing)) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the pole set is for smearing %d, and there is none such",
                       (int)set->smearing);
    }
    if (set->gap > 0 && set->smearing != FDGPU_SMEARING_FERMI) {
        return FD_FAIL(
            solver, FDGPU_ERROR_INPUT,
            "a pole set with a gap is for the step function, and cannot be for %s smearing too",
            fd_smearing_name(set->smearing));
    }
    return FDGPU_OK;
}

fdgpu_status fd_check_poles(fdgpu_solver *solver, const fdgpu_pole_set *set)
{
    if (!set->residues || !set->poles) {
        return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                       "the set has no poles: a Chebyshev polynomial cannot serve as a pole set");
    }
    for (int i = 0; i < 2 * set->n; i++) {
        if (!(fabs(set->residues[i]) <= FD_LARGEST_NUMBER &&
              fabs(set->poles[i]) <= FD_LARGEST_NUMBER)) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "pole %d of %d or its residue is not a number of size %g or less",
                           i / 2 + 1, set->n, FD_LARGEST_NUMBER);
        }
    }
    return FDGPU_OK;
}

static fdgpu_status count_real_poles(fdgpu_solver *solver, const fdgpu_pole_set *set, int *count)
{
    *count = 0;
    for (int i = 0; i < set->n; i++) {
        if (starts_pair(set, i)) {
            i++;
        } else if (is_real(set, i)) {
            ++*count;
        } else {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "the pole set is not conjugate-symmetric: pole %d of %d, with its "
                           "residue, is neither real nor followed by its conjugate",
                           i + 1, set->n);
        }
    }
    return FDGPU_OK;
}

/* The mean of a pair leaves the real part of the sum unchanged to first order. */
static void symmetrise(const fdgpu_pole_set *set, const double *parts, int real_count,
                       double complex *numbers)
{
    double complex *next_real = numbers;
    double complex *next_pair = numbers + real_count;
    for (int i = 0; i < set->n; i++) {
        if (starts_pair(set, i)) {
            const double complex mean = (number(parts, i) + conj(number(parts, i + 1))) / 2;
            const double complex upper = cimag(number(set->poles, i)) > 0 ? mean : conj(mean);
            *next_pair++ = upper;
            *next_pair++ = conj(upper);
            i++;
        } else {
            *next_real++ = creal(number(parts, i));
        }
    }
}

/* Adds a set with the header of `set`, and room for `number_count` numbers. */
static stored_set *add_set(fdgpu_solver *solver, fdgpu_table *table, const fdgpu_pole_set *set,
                           size_t number_count)
{
    if (table->count == table->capacity) {
        const int capacity = 2 * table->capacity + 16;
        stored_set **sets =
            fd_reallocate(solver, table->sets, capacity, sizeof *sets, "a pole table");
        if (!sets) {
            return NULL;
        }
        table->sets = sets;
        table->capacity = capacity;
    }
    const size_t bytes = sizeof(stored_set) + number_count * sizeof(double complex);
    stored_set *stored = fd_allocate(solver, 1, bytes, "a pole set");
    if (stored) {
        stored->set = (fdgpu_pole_set){.struct_size = sizeof stored->set,
                                       .n = set->n,
                                       .symmetric = set->symmetric != 0,
                                       .error = set->error,
                                       .y = set->y,
                                       .gap = set->gap,
                                       .smearing = set->smearing};
        table->sets[table->count++] = stored;
    }
    return stored;
}

fdgpu_status fd_table_append(fdgpu_solver *solver, fdgpu_table *table, const fdgpu_pole_set *set)
{
    int real_count = 0;
    FD_TRY(check_header(solver, set));
    FD_TRY(fd_check_poles(solver, set));
    FD_TRY(count_real_poles(solver, set, &real_count));
    stored_set *stored = add_set(solver, table, set, 2 * (size_t)set->n);
    if (!stored) {
        return FDGPU_ERROR_MEMORY;
    }
    symmetrise(set, set->residues, real_count, stored->numbers);
    symmetrise(set, set->poles, real_count, stored->numbers + set->n);
    stored->set.residues = (const double *)stored->numbers;
    stored->set.poles = (const double *)(stored->numbers + set->n);
    return FDGPU_OK;
}

fdgpu_status fd_table_append_polynomial(fdgpu_solver *solver, fdgpu_table *table,
                                        const fdgpu_pole_set *set)
{
    return add_set(solver, table, set, 0) ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

fdgpu_status fd_check_table(fdgpu_solver *solver, const void *table)
{
    return table ? FDGPU_OK : FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the table is a null pointer");
}

fdgpu_status fdgpu_table_create(fdgpu_solver *solver, fdgpu_table **table)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_table(solver, table));
    return fd_table_create(solver, table);
}

fdgpu_status fdgpu_table_get(fdgpu_solver *solver, const fdgpu_table *table, int index,
                             fdgpu_pole_set *set)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_table(solver, table));
    FD_TRY(fd_check_struct(solver, set, FD_FIRST_POLE_SET_SIZE, "the pole set"));
    if (index < 0 || index >= table->count) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "a table of %d sets has no index %d",
                       table->count, index);
    }
    fd_export_struct(set, fd_table_set(table, index), sizeof *set);
    return FDGPU_OK;
}

fdgpu_status fdgpu_table_append(fdgpu_solver *solver, fdgpu_table *table, const fdgpu_pole_set *set)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_table(solver, table));
    fdgpu_pole_set own = FDGPU_POLE_SET_INIT;
    FD_TRY(fd_import_struct(solver, set, FD_FIRST_POLE_SET_SIZE, "the pole set", &own, sizeof own));
    return fd_table_append(solver, table, &own);
}
