/* What cannot be honoured stops with its cause, and options reach the solver. MPI_Abort is replaced
 * here, so that one process can meet many errors; with the argument "abort" it is MPI's own. */
#include <setjmp.h>
#include <unistd.h>

#include "client.h"

static const char MESSAGES[] = "refusals.messages", SCRATCH[] = "refusals.scratch";
static jmp_buf stopped;
static bool is_expected;

/* Two orbitals with levels -2/3 and 2. */
static const double HAM[4] = {0, -1, -1, 0}, OVLP[4] = {1, 0.5, 0.5, 1};
static const int ROWS[4] = {1, 2, 1, 2}, STARTS[3] = {1, 3, 5};
static elsi_handle handle;
static double dm[4], energy;

__attribute__((visibility("default"))) int MPI_Abort(MPI_Comm comm, int errorcode)
{
    if (is_expected) {
        longjmp(stopped, 1);
    }
    return PMPI_Abort(comm, errorcode);
}

static bool file_has(const char *path, const char *words)
{
    char text[4096] = "";
    FILE *file = fopen(path, "r");
    CHECK(file && fread(text, 1, sizeof text - 1, file) < sizeof text - 1);
    fclose(file);
    test_case("\"%s\" in: %s", words, text);
    return strstr(text, words) != NULL;
}

static void write_scratch(const char *text)
{
    FILE *file = fopen(SCRATCH, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Sends a stream to MESSAGES, and returns what `restore` needs. */
static int divert(FILE *stream)
{
    fflush(stream);
    const int saved = dup(fileno(stream));
    FILE *file = fopen(MESSAGES, "w");
    CHECK(saved >= 0 && file && dup2(fileno(file), fileno(stream)) >= 0 && fclose(file) == 0);
    return saved;
}

static void restore(FILE *stream, int saved)
{
    fflush(stream);
    CHECK(dup2(saved, fileno(stream)) >= 0 && close(saved) == 0);
}

#define CHECK_STOPS(statement, words)                                                              \
    do {                                                                                           \
        const int stream_before = divert(stderr);                                                  \
        is_expected = true;                                                                        \
        if (setjmp(stopped) == 0) {                                                                \
            statement;                                                                             \
            is_expected = false;                                                                   \
        }                                                                                          \
        restore(stderr, stream_before);                                                            \
        CHECK(file_has(MESSAGES, words) && is_expected);                                           \
        is_expected = false;                                                                       \
    } while (0)

static void start(int solver, int format, double electrons)
{
    c_elsi_finalize(handle);
    c_elsi_init(&handle, solver, 1, format, 2, electrons, 2);
    c_elsi_set_mpi(handle, MPI_Comm_c2f(MPI_COMM_SELF));
    c_elsi_set_csc(handle, 4, 4, 2, ROWS, STARTS);
}

static void solve(void)
{
    c_elsi_dm_real_sparse(handle, HAM, OVLP, dm, &energy);
}

static void missing_steps(void)
{
    CHECK_STOPS(c_elsi_set_output(NULL, 1), "elsi_set_output: the handle is not initialised");
    CHECK_STOPS(start(8, DENSE, 2), "the solver is 8");
    handle = NULL;
    start(ELPA, DENSE, 2);
    CHECK_STOPS(solve(), "elsi_init chose format 0");
    CHECK_STOPS(c_elsi_dm_real(handle, HAM, OVLP, dm, &energy), "call elsi_set_blacs");
    start(ELPA, CYCLIC_COLUMNS, 2);
    CHECK_STOPS(solve(), "call elsi_set_csc_blk");
    start(ELPA, COORDINATES, 2);
    CHECK_STOPS(solve(), "call elsi_set_coo");
    start(PEXSI, COLUMNS, 2);
    CHECK_STOPS(solve(), "elsi_set_pexsi_np_per_pole");
    start(ELPA, COLUMNS, 2);
    CHECK_STOPS(c_elsi_get_edm_real_sparse(handle, dm), "there is no density matrix");
    c_elsi_set_kpoint(handle, 3, 1, 0.5);
    CHECK_STOPS(solve(), "call elsi_set_mpi_global");
    c_elsi_set_mpi_global(handle, MPI_Comm_c2f(MPI_COMM_SELF));
    CHECK_STOPS(solve(), "3 k-points need a group of ranks each");
}

static void bad_matrices(void)
{
    start(ELPA, COLUMNS, 2);
    c_elsi_set_csc(handle, 4, 4, 2, ROWS, (int[]){0, 2, 4});
    CHECK_STOPS(solve(), "must run from 1 to nnz_l + 1 = 5");
    c_elsi_set_csc(handle, 2, 2, 1, ROWS, STARTS);
    CHECK_STOPS(solve(), "adds up to 1 over the ranks, but n_basis is 2");
    c_elsi_set_csc(handle, 4, 4, 2, (int[]){1, 2, 1, 3}, STARTS);
    CHECK_STOPS(solve(), "error in elsi_dm_real_sparse");
    start(ELPA, COLUMNS, 2);
    CHECK_STOPS(c_elsi_dm_real_sparse(handle, HAM, (double[]){1, 2, 2, 1}, dm, &energy),
                "positive definite");

    double levels[2];
    c_elsi_finalize(handle);
    c_elsi_init(&handle, ELPA, 0, DENSE, 2, 2, 2);
    CHECK_STOPS(c_elsi_ev_real(handle, (double[]){0, NAN, NAN, 0}, OVLP, levels, dm),
                "H has an entry");
    c_elsi_reinit(handle);
    c_elsi_set_illcond_check(handle, 0);
    CHECK_STOPS(c_elsi_ev_real(handle, HAM, (double[]){1, 2, 2, 1}, levels, dm),
                "S is not positive definite");
}

static void other_physics(void)
{
    start(ELPA, COLUMNS, 2);
    CHECK_STOPS(c_elsi_set_n_frozen(handle, 1), "no frozen-core approximation");
    CHECK_STOPS(c_elsi_set_mu_broaden_width(handle, 0), "must be positive");
    c_elsi_set_mu_broaden_scheme(handle, CUBIC);
    CHECK_STOPS(solve(), "no cubic smearing");
    c_elsi_set_mu_broaden_scheme(handle, METHFESSEL_PAXTON);
    c_elsi_set_mu_mp_order(handle, 3);
    CHECK_STOPS(solve(), "up to order 2, not 3");
    start(OMM, COLUMNS, 3);
    CHECK_STOPS(solve(), "3 electrons fill 1.5");
    start(NTPOLY, COLUMNS, 2);
    CHECK_STOPS(c_elsi_dm_real_sparse(handle, OVLP, OVLP, dm, &energy), "NTPoly mean kT = 0");
    start(NTPOLY, COLUMNS, 2);
    solve();
    CHECK_NEAR(energy, -4.0 / 3, 1e-10);
    CHECK_STOPS(c_elsi_get_eval(handle, dm), "name the ELPA solver");
    CHECK_STOPS(c_elsi_get_edm_complex_sparse(handle, (void *)dm), "was real");
}

static void input_file(void)
{
    start(ELPA, COLUMNS, 2);
    write_scratch("# mu_mp_order x\n\n MU_Broaden_Scheme = 1\r\nelpa_solver 2\n"
                  "mu_broaden_width\t0.5D0 # hartree\noutput_log .true.\nmu_width 3");
    const int saved = divert(stderr);
    c_elsi_set_input_file(handle, SCRATCH);
    restore(stderr, saved);
    CHECK(file_has(MESSAGES, "scratch:7: \"mu_width\" is no keyword"));
    remove("fdgpu_log.jsonl");
    solve();
    const double lower = 2 / (1 + exp(-4.0 / 3 / 0.5)); /* mu lies midway */
    CHECK_NEAR(energy, -2.0 / 3 * lower + 2 * (2 - lower), 1e-10);
    CHECK(file_has("fdgpu_log.jsonl", "\"smearing\": \"fermi\", \"kT\": 0.5,"));

    write_scratch("output 1\nmu_mp_order 1.5\n");
    CHECK_STOPS(c_elsi_set_input_file(handle, SCRATCH), "scratch:2: mu_mp_order needs an integer");
    CHECK_STOPS(c_elsi_set_input_file(handle, "absent.in"), "cannot read absent.in");
}

static void environment(void)
{
    setenv("FDGPU_ENGINE", "band", 1);
    setenv("FDGPU_DEVICE", "CPU", 1);
    int poles[2] = {0, 0};
    for (int is_loose = 0; is_loose < 2; is_loose++) {
        setenv("FDGPU_TOLERANCE", is_loose ? "1d-4" : "", 1);
        start(ELPA, COLUMNS, 1);
        c_elsi_set_mu_broaden_scheme(handle, FERMI);
        c_elsi_set_output(handle, !is_loose);
        setenv("FDGPU_OUTPUT", is_loose ? "1" : "", 1);
        const int saved = divert(stdout);
        solve();
        restore(stdout, saved);
        CHECK(file_has(MESSAGES, "band engine on cpu") && file_has(MESSAGES, "bounds: density"));
        FILE *file = fopen(MESSAGES, "r");
        CHECK(file && fscanf(file, "%*[^,], %d poles", &poles[is_loose]) == 1);
        fclose(file);
    }
    CHECK(0 < poles[1] && poles[1] < poles[0]);

    setenv("FDGPU_ENGINE", "dense", 1);
    start(ELPA, COLUMNS, 2);
    CHECK_STOPS(solve(), "FDGPU_ENGINE is \"dense\", and must be auto, lu, band or sparse");
    setenv("FDGPU_TOLERANCE", "1e-8 Ha", 1);
    start(ELPA, COLUMNS, 2);
    CHECK_STOPS(solve(), "FDGPU_TOLERANCE is \"1e-8 Ha\"");
}

static bool warns_of_asymmetry(double size)
{
    const int saved = divert(stderr);
    c_elsi_dm_real_sparse(handle, (double[]){0, -1, -1 + size, 0}, OVLP, dm, &energy);
    restore(stderr, saved);
    return file_has(MESSAGES, "asymmetric");
}

static void one_warning_for_each_geometry(void)
{
    start(ELPA, COLUMNS, 2);
    CHECK(warns_of_asymmetry(1e-8));
    CHECK(!warns_of_asymmetry(2.5e-8));
    c_elsi_reinit(handle);
    CHECK(warns_of_asymmetry(1e-8));
}

static void bad_files(void)
{
    static elsi_rw_handle files;
    int size = 0, rows = 0, columns = 0;
    c_elsi_init_rw(&files, 1, 0, 2, 2);
    CHECK_STOPS(c_elsi_write_mat_real(files, "absent/h.csc", HAM), "absent/h.csc");
    c_elsi_write_mat_real(files, SCRATCH, HAM);
    CHECK_STOPS(c_elsi_read_mat_complex(files, SCRATCH, (void *)dm), "holds a real matrix");
    CHECK(truncate(SCRATCH, 150) == 0);
    CHECK_STOPS(c_elsi_read_mat_dim(files, SCRATCH, &energy, &size, &rows, &columns), "truncated");
    write_scratch("%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 1\n2 1 1\n2 2 1\n");
    CHECK_STOPS(c_elsi_read_mat_real(files, SCRATCH, dm), "is not a matrix file of ELSI");
    c_elsi_finalize_rw(files);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    if (argc > 1) { /* one rank fails while the other waits for it */
        start(ELPA, COLUMNS, 2);
        c_elsi_set_n_frozen(handle, rank_in(MPI_COMM_WORLD));
        MPI_Barrier(MPI_COMM_WORLD);
        return 0;
    }
    missing_steps();
    bad_matrices();
    other_physics();
    input_file();
    one_warning_for_each_geometry();
    bad_files();
    environment();
    c_elsi_finalize(handle);
    MPI_Finalize();
    return 0;
}
