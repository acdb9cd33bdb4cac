#include "client.h"

int Csys2blacs_handle(MPI_Comm ranks);
void Cfree_blacs_system_handle(int system);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridinfo(int context, int *rows, int *columns, int *row, int *column);
void Cblacs_gridexit(int context);

int rank_in(MPI_Comm ranks)
{
    int rank = 0;
    MPI_Comm_rank(ranks, &rank);
    return rank;
}

int count_of(MPI_Comm ranks)
{
    int count = 0;
    MPI_Comm_size(ranks, &count);
    return count;
}

pencil random_pencil(uint64_t seed, int size, bool is_complex, bool is_unit)
{
    pencil problem = {.h = random_hermitian(&seed, size, is_complex, 0.4),
                      .is_complex = is_complex};
    problem.s = is_unit ? zero_square(size) : random_overlap(&seed, size, is_complex, 0.2, 10);
    for (int i = 0; is_unit && i < size; i++) {
        AT(problem.s, i, i) = 1;
    }
    problem.exact = diagonalise(problem.h, problem.s);
    return problem;
}

void free_pencil(pencil problem)
{
    free(problem.h.at);
    free(problem.s.at);
    free_spectrum(problem.exact);
}

static int column_owner(int format, int size, int column, int count)
{
    if (format == CYCLIC_COLUMNS) {
        return column / BLOCK % count;
    }
    const int share = size / count;
    return share > 0 && column / share < count ? column / share : count - 1;
}

static void add_entry(layout *where, int i, int j)
{
    where->rows[where->count] = i + 1;
    where->columns[where->count++] = j + 1;
}

static void add_dense(layout *where, int size)
{
    int rows = 0, columns = 0, row = 0, column = 0;
    Cblacs_gridinfo(where->context, &rows, &columns, &row, &column);
    for (int j = 0; j < size; j++) {
        for (int i = 0; i < size; i++) {
            if (i / BLOCK % rows == row && j / BLOCK % columns == column) {
                add_entry(where, i, j);
            }
        }
    }
}

static void add_sparse(layout *where, pencil problem, int rank, int count)
{
    const int size = problem.h.size;
    const bool by_entry = where->format == COORDINATES;
    where->starts[0] = 1;
    for (int j = 0; j < size; j++) {
        if (!by_entry && column_owner(where->format, size, j, count) != rank) {
            continue;
        }
        for (int i = size - 1; i >= 0; i--) {
            const bool is_stored = AT(problem.h, i, j) != 0 || AT(problem.s, i, j) != 0;
            if (is_stored && (!by_entry || (5 * i + j * j) % count == rank)) {
                add_entry(where, i, j);
            }
        }
        where->starts[++where->column_count] = where->count + 1;
    }
}

layout make_layout(MPI_Comm ranks, int format, pencil problem, int holders)
{
    const int size = problem.h.size, count = holders > 0 ? holders : count_of(ranks);
    layout where = {.ranks = ranks, .format = format, .is_complex = problem.is_complex};
    where.rows = test_array((int64_t)size * size, sizeof(int));
    where.columns = test_array((int64_t)size * size, sizeof(int));
    where.starts = test_array(size + 1, sizeof(int));

    int shape[2] = {0, 0};
    MPI_Dims_create(count_of(ranks), 2, shape);
    const int system = where.context = Csys2blacs_handle(ranks);
    Cblacs_gridinit(&where.context, "C", shape[0], shape[1]);
    Cfree_blacs_system_handle(system);
    if (format == DENSE) {
        add_dense(&where, size);
    } else {
        add_sparse(&where, problem, rank_in(ranks) % count, count);
    }
    return where;
}

void free_layout(layout where)
{
    Cblacs_gridexit(where.context);
    free(where.rows);
    free(where.columns);
    free(where.starts);
}

void set_layout(elsi_handle handle, layout where)
{
    int all = 0;
    MPI_Allreduce(&where.count, &all, 1, MPI_INT, MPI_SUM, where.ranks);
    if (where.format == DENSE) {
        c_elsi_set_blacs(handle, where.context, BLOCK);
    } else if (where.format == COORDINATES) {
        c_elsi_set_coo(handle, all, where.count, where.rows, where.columns);
    } else {
        c_elsi_set_csc(handle, all, where.count, where.column_count, where.rows, where.starts);
        c_elsi_set_csc_blk(handle, BLOCK);
        c_elsi_set_pexsi_np_per_pole(handle, count_of(where.ranks));
    }
    c_elsi_set_mpi(handle, MPI_Comm_c2f(where.ranks));
}

elsi_handle open_handle(layout where, int solver, int size, double electrons)
{
    elsi_handle handle = NULL;
    c_elsi_init(&handle, solver, 1, where.format, size, electrons, size);
    set_layout(handle, where);
    return handle;
}

static double *new_values(layout where)
{
    return test_array(where.count, sizeof(double complex));
}

static double complex value_at(layout where, const double *values, int k)
{
    return where.is_complex ? ((const double complex *)values)[k] : values[k];
}

double *local_values(layout where, square a)
{
    double *values = new_values(where);
    for (int k = 0; k < where.count; k++) {
        const double complex entry = AT(a, where.rows[k] - 1, where.columns[k] - 1);
        if (where.is_complex) {
            ((double complex *)values)[k] = entry;
        } else {
            values[k] = creal(entry);
        }
    }
    return values;
}

square gather_dense(layout where, int size, const double *values)
{
    square whole = zero_square(size);
    for (int k = 0; k < where.count; k++) {
        AT(whole, where.rows[k] - 1, where.columns[k] - 1) = value_at(where, values, k);
    }
    MPI_Allreduce(MPI_IN_PLACE, whole.at, 2 * size * size, MPI_DOUBLE, MPI_SUM, where.ranks);
    return whole;
}

static void spoil(layout where, double *values)
{
    for (volatile double *value = values; value < values + 2 * (int64_t)where.count; value++) {
        *value = NAN;
    }
    free(values);
}

double *solve_density(elsi_handle handle, layout where, square h, square s, double *energy)
{
    double *ham = local_values(where, h), *ovlp = local_values(where, s), *dm = new_values(where);
    if (where.is_complex) {
        (where.format == DENSE ? c_elsi_dm_complex : c_elsi_dm_complex_sparse)(
            handle, (void *)ham, (void *)ovlp, (void *)dm, energy);
    } else {
        (where.format == DENSE ? c_elsi_dm_real : c_elsi_dm_real_sparse)(handle, ham, ovlp, dm,
                                                                         energy);
    }
    spoil(where, ham);
    spoil(where, ovlp);
    return dm;
}

double *fetch_energy_density(elsi_handle handle, layout where)
{
    double *edm = new_values(where);
    if (where.is_complex) {
        (where.format == DENSE ? c_elsi_get_edm_complex
                               : c_elsi_get_edm_complex_sparse)(handle, (void *)edm);
    } else {
        (where.format == DENSE ? c_elsi_get_edm_real : c_elsi_get_edm_real_sparse)(handle, edm);
    }
    return edm;
}

void check_values(layout where, double *values, square expected, double tolerance)
{
    for (int k = 0; k < where.count; k++) {
        const double complex entry = AT(expected, where.rows[k] - 1, where.columns[k] - 1);
        CHECK_NEAR(cabs(value_at(where, values, k) - entry), 0, tolerance);
    }
    free(values);
}
