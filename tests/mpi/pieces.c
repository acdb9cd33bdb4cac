#include "mpi/pieces.h"

int rank_in(MPI_Comm communicator)
{
    int rank = 0;
    MPI_Comm_rank(communicator, &rank);
    return rank;
}

int size_of(MPI_Comm communicator)
{
    int size = 1;
    MPI_Comm_size(communicator, &size);
    return size;
}

piece_form dense_form(MPI_Comm communicator, bool is_complex, int block)
{
    const int size = size_of(communicator);
    return (piece_form){.is_complex = is_complex,
                        .grid_rows = size >= 4 && size % 2 == 0 ? 2 : 1,
                        .owners = size,
                        .row_block = block,
                        .column_block = block,
                        .index_bytes = 4,
                        .start_bytes = 4};
}

piece_form random_form(uint64_t *seed, MPI_Comm communicator, bool is_complex)
{
    piece_form form = dense_form(communicator, is_complex, 1 + random_below(seed, 40));
    form.layout = (fdgpu_mpi_layout)random_below(seed, 4);
    form.triangle = (fdgpu_triangle)random_below(seed, 3);
    form.owners = random_below(seed, 2) ? form.owners : 1 + random_below(seed, form.owners);
    do {
        form.grid_rows = 1 + random_below(seed, form.owners);
    } while (form.owners % form.grid_rows != 0);
    form.row_block = 1 + random_below(seed, 70);
    form.index_base = random_below(seed, 2);
    form.index_bytes = 4 << random_below(seed, 2);
    form.start_bytes = 4 << random_below(seed, 2);
    return form;
}

static void put_index(void *array, int bytes, int64_t at, int64_t index)
{
    if (bytes == 4) {
        ((int32_t *)array)[at] = (int32_t)index;
    } else {
        ((int64_t *)array)[at] = index;
    }
}

static void add_entry(piece *p, square a, int i, int j, int64_t at)
{
    const fdgpu_mpi_matrix *m = &p->matrix;
    if ((m->triangle == FDGPU_LOWER && i < j) || (m->triangle == FDGPU_UPPER && i > j)) {
        return;
    }
    const int64_t offset = at * (m->scalar == FDGPU_COMPLEX ? 2 : 1);
    m->values[offset] = creal(AT(a, i, j));
    if (m->scalar == FDGPU_COMPLEX) {
        m->values[offset + 1] = cimag(AT(a, i, j));
    }
    put_index(p->rows, m->index_bytes, p->count, i + m->index_base);
    put_index(p->columns, m->index_bytes, p->count, j + m->index_base);
    p->positions[p->count][0] = i;
    p->positions[p->count][1] = j;
    p->offsets[p->count++] = offset;
}

/* The grid is numbered down its columns, unlike the engine's own. */
static void cut_dense(piece *p, square a, piece_form form, int rank)
{
    fdgpu_mpi_matrix *m = &p->matrix;
    m->grid_rows = form.grid_rows;
    m->grid_columns = form.owners / form.grid_rows;
    m->grid_row = rank < form.owners ? rank % form.grid_rows : -1;
    m->grid_column = rank / form.grid_rows;
    m->leading_dimension = a.size + 1;
    for (int j = 0, column = 0; j < a.size && rank < form.owners; j++) {
        if (j / form.column_block % m->grid_columns != m->grid_column) {
            continue;
        }
        for (int i = 0, row = 0; i < a.size; i++) {
            if (i / form.row_block % m->grid_rows == m->grid_row) {
                add_entry(p, a, i, j, row++ + column * m->leading_dimension);
            }
        }
        column++;
    }
}

static void cut_sparse(piece *p, square a, piece_form form, int rank)
{
    fdgpu_mpi_matrix *m = &p->matrix;
    const int own = rank % form.owners;
    const int run = a.size / form.owners; /* the last rank takes the rest */
    m->is_copy = rank >= form.owners;
    m->grid_columns = form.owners;
    m->grid_column = own;
    m->first_column = (int64_t)own * run;
    for (int j = 0; j < a.size; j++) {
        const bool in_run = j >= own * run && (j < (own + 1) * run || own == form.owners - 1);
        if ((form.layout == FDGPU_MPI_COLUMNS && !in_run) ||
            (form.layout == FDGPU_MPI_CYCLIC_COLUMNS &&
             j / form.column_block % form.owners != own)) {
            continue;
        }
        put_index(p->starts, form.start_bytes, m->count++, p->count + form.index_base);
        for (int k = 0; k < a.size; k++) {
            const int i = (a.size + j / 2 - k) % a.size;
            if (AT(a, i, j) != 0 &&
                (form.layout != FDGPU_MPI_COORDINATES || (i / 3 + 7 * j) % form.owners == own)) {
                add_entry(p, a, i, j, p->count);
            }
        }
    }
    put_index(p->starts, form.start_bytes, m->count, p->count + form.index_base);
    m->count = form.layout == FDGPU_MPI_COORDINATES ? p->count : m->count;
}

piece cut(MPI_Comm communicator, square a, piece_form form)
{
    piece p = {.matrix = FDGPU_MPI_MATRIX_INIT};
    if (!a.at) {
        return p;
    }
    const int64_t most = (int64_t)a.size * (a.size + 1);
    fdgpu_mpi_matrix *m = &p.matrix;
    m->scalar = form.is_complex ? FDGPU_COMPLEX : FDGPU_REAL;
    m->layout = form.layout;
    m->triangle = form.triangle;
    m->size = a.size;
    m->row_block = form.row_block;
    m->column_block = form.column_block;
    m->index_base = form.index_base;
    m->index_bytes = form.index_bytes;
    m->start_bytes = form.start_bytes;
    p.doubles = most * (form.is_complex ? 2 : 1);
    m->values = test_array(p.doubles, sizeof(double));
    m->starts = p.starts = test_array(a.size + 1, sizeof(int64_t));
    m->rows = p.rows = test_array(most, sizeof(int64_t));
    m->columns = p.columns = test_array(most, sizeof(int64_t));
    p.positions = test_array(most, sizeof *p.positions);
    p.offsets = test_array(most, sizeof *p.offsets);
    spoil(&p);
    (form.layout == FDGPU_MPI_BLOCK_CYCLIC ? cut_dense : cut_sparse)(&p, a, form,
                                                                     rank_in(communicator));
    return p;
}

fdgpu_mpi_matrix *given(piece *p)
{
    return p->matrix.size > 0 ? &p->matrix : NULL;
}

void spoil(piece *p)
{
    for (int64_t i = 0; i < p->doubles; i++) {
        p->matrix.values[i] = NAN;
    }
}

void free_piece(piece *p)
{
    free(p->matrix.values);
    free(p->starts);
    free(p->rows);
    free(p->columns);
    free(p->positions);
    free(p->offsets);
}

static double complex value_of(const piece *p, int64_t k)
{
    const double *value = p->matrix.values + p->offsets[k];
    return value[0] + I * (p->matrix.scalar == FDGPU_COMPLEX ? value[1] : 0);
}

double piece_error(const piece *p, square a)
{
    int64_t written = 0;
    for (int64_t i = 0; i < p->doubles; i++) {
        written += !isnan(p->matrix.values[i]);
    }
    double largest = written == p->count * (p->matrix.scalar == FDGPU_COMPLEX ? 2 : 1) ? 0 : NAN;
    for (int64_t k = 0; k < p->count && !isnan(largest); k++) {
        const double error = cabs(value_of(p, k) - AT(a, p->positions[k][0], p->positions[k][1]));
        largest = error <= largest ? largest : error;
    }
    return largest;
}

square assemble(MPI_Comm communicator, const piece *p)
{
    const square a = zero_square((int)p->matrix.size);
    for (int64_t k = 0; k < p->count; k++) {
        const int *at = p->positions[k];
        if (p->matrix.triangle != FDGPU_FULL) {
            AT(a, at[1], at[0]) = conj(value_of(p, k));
        }
        AT(a, at[0], at[1]) = value_of(p, k);
    }
    MPI_Allreduce(MPI_IN_PLACE, a.at, 2 * a.size * a.size, MPI_DOUBLE, MPI_SUM, communicator);
    return a;
}

fdgpu_solver *start_ranks(int *argc, char ***argv)
{
    int level = 0;
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &level);
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_mpi_attach(solver, MPI_COMM_WORLD));
    return solver;
}

int stop_ranks(fdgpu_solver *solver)
{
    fdgpu_destroy(solver);
    MPI_Finalize();
    return 0;
}
