/* ELSI's matrix files: what the ranks write is what fdgpu's own reader finds, and reads back. */
#include <stdint.h>

#include "client.h"

enum { SIZE = 11, READ = 0, WRITE = 1 };
static const char PATH[] = "files.csc";
static const int USER[8] = {1, 2, 3, 4, 5, 6, 7, 1111};

static elsi_rw_handle open_files(layout where, int task)
{
    elsi_rw_handle handle = NULL;
    c_elsi_init_rw(&handle, task, 1, task == WRITE ? SIZE : 0, task == WRITE ? 7.0 : 0.0);
    c_elsi_set_rw_mpi(handle, MPI_Comm_c2f(where.ranks));
    c_elsi_set_rw_blacs(handle, where.context, BLOCK);
    return handle;
}

static void write_file(layout where, square a)
{
    elsi_rw_handle handle = open_files(where, WRITE);
    void *values = local_values(where, a);
    c_elsi_set_rw_header(handle, USER);
    c_elsi_set_rw_csc(handle, 0, where.count, where.column_count);
    if (where.format == DENSE && where.is_complex) {
        c_elsi_write_mat_complex(handle, PATH, values);
    } else if (where.format == DENSE) {
        c_elsi_write_mat_real(handle, PATH, values);
    } else if (where.is_complex) {
        c_elsi_write_mat_complex_sparse(handle, PATH, where.rows, where.starts, values);
    } else {
        c_elsi_write_mat_real_sparse(handle, PATH, where.rows, where.starts, values);
    }
    free(values);
    c_elsi_finalize_rw(handle);

    fdgpu_solver *solver = test_solver();
    fdgpu_matrix *matrix = NULL;
    CHECK_OK(solver, fdgpu_read_matrix(solver, PATH, &matrix));
    const square read = to_square(matrix);
    for (int k = 0; k < SIZE * SIZE; k++) {
        CHECK(read.at[k] == a.at[k]);
    }
    free(read.at);
    fdgpu_matrix_free(matrix);
    fdgpu_destroy(solver);
}

static void read_dense(layout where, square a)
{
    elsi_rw_handle handle = open_files(where, READ);
    double electrons = 0;
    int size = 0, rows = 0, columns = 0, user[8];
    c_elsi_read_mat_dim(handle, PATH, &electrons, &size, &rows, &columns);
    c_elsi_get_rw_header(handle, user);
    CHECK(electrons == 7 && size == SIZE && rows * columns == where.count);
    CHECK(memcmp(user, USER, sizeof user) == 0);
    void *values = test_array(where.count, sizeof(double complex));
    if (where.is_complex) {
        c_elsi_read_mat_complex(handle, PATH, values);
    } else {
        c_elsi_read_mat_real(handle, PATH, values);
    }
    check_values(where, values, a, 0);
    c_elsi_finalize_rw(handle);
}

static void read_sparse(layout where, square a)
{
    elsi_rw_handle handle = open_files(where, READ);
    double electrons = 0;
    int size = 0, all = 0, count = 0, columns = 0, rows[SIZE * SIZE], starts[SIZE + 1];
    c_elsi_read_mat_dim_sparse(handle, PATH, &electrons, &size, &all, &count, &columns);
    CHECK(size == SIZE && count == where.count && columns == where.column_count);
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, where.ranks);
    CHECK(all == count);
    void *values = test_array(where.count, sizeof(double complex));
    if (where.is_complex) {
        c_elsi_read_mat_complex_sparse(handle, PATH, rows, starts, values);
    } else {
        c_elsi_read_mat_real_sparse(handle, PATH, rows, starts, values);
    }
    CHECK(memcmp(starts, where.starts, (size_t)(columns + 1) * sizeof *starts) == 0);
    where.rows = rows;
    check_values(where, values, a, 0);
    c_elsi_finalize_rw(handle);
}

/* Rewrites the file as older releases have it, with 32 bits in its header and column starts. */
static void narrow_file(void)
{
    enum { WORDS = 16 + SIZE };
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank_in(MPI_COMM_WORLD) == 0) {
        int64_t words[WORDS];
        char rest[SIZE * SIZE * 20];
        FILE *file = fopen(PATH, "rb");
        CHECK(file && fread(words, sizeof words, 1, file) == 1);
        const size_t length = fread(rest, 1, sizeof rest, file);
        file = freopen(PATH, "wb", file);
        CHECK(file);
        for (int i = 0; i < WORDS; i++) {
            CHECK(fwrite(&(int32_t){(int32_t)words[i]}, sizeof(int32_t), 1, file) == 1);
        }
        CHECK(fwrite(rest, 1, length, file) == length && fclose(file) == 0);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    for (int k = 0; k < 4; k++) {
        test_case("complex %d, written from format %d", k % 2, k / 2);
        const pencil problem = random_pencil(1 + k, SIZE, k % 2, true);
        const layout dense = make_layout(MPI_COMM_WORLD, DENSE, problem, 0);
        const layout sparse = make_layout(MPI_COMM_WORLD, COLUMNS, problem, 0);
        write_file(k / 2 == DENSE ? dense : sparse, problem.h);
        read_dense(dense, problem.h);
        read_sparse(sparse, problem.h);
        narrow_file();
        read_sparse(sparse, problem.h);
        free_layout(dense);
        free_layout(sparse);
        free_pencil(problem);
    }
    MPI_Finalize();
    return 0;
}
