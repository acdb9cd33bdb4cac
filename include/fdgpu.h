/* fdgpu: the Fermi-Dirac function of a Hermitian matrix from minimax poles.
 *
 *     P = kT sum_i w_i (H - (mu + kT z_i) S)^-1
 *
 * Every call that can fail returns a status and leaves a sentence in fdgpu_message(). A handle
 * stays usable after any error. One thread uses a handle at a time; separate handles are
 * independent. The library never prints, exits or changes its inputs.
 *
 * Structs begin with their own size, so that later releases can append fields. Start each from its
 * constructor or its FDGPU_*_INIT initialiser. A complex number is two doubles, real part first.
 */
#ifndef FDGPU_H
#define FDGPU_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FDGPU_VERSION "0.2.0"

#if defined(__GNUC__)
#define FDGPU_API __attribute__((visibility("default")))
#else
#define FDGPU_API
#endif

/* ---- The handle ---------------------------------------------------------------------------- */

typedef enum fdgpu_status {
    FDGPU_OK = 0,
    FDGPU_ERROR_ARGUMENT = 1,  /* a null pointer, or a size or option out of range */
    FDGPU_ERROR_INPUT = 2,     /* a file, matrix or pole table is missing, broken or unsuitable */
    FDGPU_ERROR_OUTPUT = 3,    /* a file could not be written */
    FDGPU_ERROR_MEMORY = 4,    /* host or device memory does not suffice */
    FDGPU_ERROR_COVERAGE = 5,  /* the poles do not cover the spectrum */
    FDGPU_ERROR_NO_GAP = 6,    /* the step function needs a gap, and there is none */
    FDGPU_ERROR_DEVICE = 7,    /* the device is absent or failed */
    FDGPU_ERROR_NUMERICAL = 8, /* no result that can be trusted was reached */
    FDGPU_ERROR_CANCELLED = 9, /* the progress callback asked to stop */
    FDGPU_ERROR_TEAM = 10      /* the processes of a team could not communicate */
} fdgpu_status;

/* Holds the options, the last message, and all that a self-consistent loop can reuse. */
typedef struct fdgpu_solver fdgpu_solver;

FDGPU_API const char *fdgpu_version(void);
FDGPU_API const char *fdgpu_status_name(fdgpu_status status);

FDGPU_API fdgpu_status fdgpu_create(fdgpu_solver **solver);
FDGPU_API void fdgpu_destroy(fdgpu_solver *solver);

/* Frees what the handle keeps between solves, and forgets the last mu. The options stay. */
FDGPU_API void fdgpu_reset(fdgpu_solver *solver);

/* The cause of the last call's failure ("" after success), and that call's warnings. The strings
 * last until the next call on the handle that returns a status. */
FDGPU_API const char *fdgpu_message(const fdgpu_solver *solver);
FDGPU_API int fdgpu_warning_count(const fdgpu_solver *solver);
FDGPU_API const char *fdgpu_warning(const fdgpu_solver *solver, int index);

/* Where the last solve spent its wall time. Returns the name of a step, or NULL past the last. */
FDGPU_API const char *fdgpu_step(const fdgpu_solver *solver, int index, double *seconds);

/* Called on the caller's thread with the fraction done of a stage. Non-zero cancels the work. */
typedef int (*fdgpu_progress_callback)(void *user, const char *stage, double fraction);
FDGPU_API fdgpu_status fdgpu_set_progress(fdgpu_solver *solver, fdgpu_progress_callback callback,
                                          void *user);

/* ---- Matrices ------------------------------------------------------------------------------ */

typedef enum fdgpu_scalar { FDGPU_REAL = 0, FDGPU_COMPLEX = 1 } fdgpu_scalar;
typedef enum fdgpu_layout {
    FDGPU_DENSE = 0,
    FDGPU_CSC = 1,
    FDGPU_CSR = 2,
    FDGPU_DENSE_GPU =
        3 /* dense, with `values` in the memory of the handle's GPU; for solves only */
} fdgpu_layout;

/* Which entries are stored. A dense triangle's other half is neither read nor written. */
typedef enum fdgpu_triangle { FDGPU_FULL = 0, FDGPU_LOWER = 1, FDGPU_UPPER = 2 } fdgpu_triangle;

/* A view of a Hermitian matrix in the caller's memory. As an output it says which entries are
 * wanted, and only `values` is written. */
typedef struct fdgpu_matrix {
    size_t struct_size;
    fdgpu_scalar scalar;
    fdgpu_layout layout;
    fdgpu_triangle triangle;
    int index_base; /* sparse: 0 or 1, for `starts` and `indices` alike */
    int64_t size;
    int64_t leading_dimension; /* dense: column-major */
    const int64_t *starts;     /* sparse: size + 1 offsets */
    const int32_t *indices;    /* sparse: strictly ascending within a column (CSC) or row (CSR) */
    double *values;
} fdgpu_matrix;

/* Views with both triangles; set `triangle` afterwards for one. They are checked when used. */
FDGPU_API fdgpu_matrix fdgpu_dense(fdgpu_scalar scalar, int64_t size, const void *values,
                                   int64_t leading_dimension);
FDGPU_API fdgpu_matrix fdgpu_dense_gpu(fdgpu_scalar scalar, int64_t size, const void *values,
                                       int64_t leading_dimension);
FDGPU_API fdgpu_matrix fdgpu_sparse(fdgpu_scalar scalar, fdgpu_layout layout, int64_t size,
                                    const int64_t *starts, const int32_t *indices,
                                    const void *values, int index_base);

typedef enum fdgpu_entries { FDGPU_ENTRIES_ALL = 0, FDGPU_ENTRIES_PATTERN = 1 } fdgpu_entries;

/* Allocates a matrix to receive P or W: dense and full, or the lower triangle (CSC, base 0) of the
 * entries where H or S has one. `overlap` may be NULL for the identity, so the diagonal is there.
 */
FDGPU_API fdgpu_status fdgpu_allocate_result(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                                             const fdgpu_matrix *overlap, fdgpu_entries entries,
                                             fdgpu_matrix **matrix);

/* Frees a matrix that the library allocated. */
FDGPU_API void fdgpu_matrix_free(fdgpu_matrix *matrix);

/* ---- Poles --------------------------------------------------------------------------------- */

typedef enum fdgpu_method {
    FDGPU_METHOD_MINIMAX = 0,
    FDGPU_METHOD_STEP = 1,     /* minimax for the step function outside (-gap, gap) */
    FDGPU_METHOD_CONTOUR = 2,  /* Lin, Lu, Ying and E (2009) */
    FDGPU_METHOD_PADE = 3,     /* Ozaki (2007) */
    FDGPU_METHOD_CHEBYSHEV = 4 /* a polynomial of degree n: it has an error but no poles */
} fdgpu_method;

/* The occupation f of a level at x = (E - mu)/kT. */
typedef enum fdgpu_smearing {
    FDGPU_SMEARING_FERMI = 0,    /* 1/(1 + e^x) */
    FDGPU_SMEARING_GAUSSIAN = 1, /* erfc(x)/2 */
    FDGPU_SMEARING_MP1 = 2,      /* Methfessel and Paxton (1989), of order 1 */
    FDGPU_SMEARING_MP2 = 3,      /* and of order 2 */
    FDGPU_SMEARING_COLD = 4      /* Marzari, Vanderbilt, De Vita and Payne (1999) */
} fdgpu_smearing;

/* |f(x) - sum_i w_i/(x - z_i)| <= error on [-y, infinity). */
typedef struct fdgpu_pole_set {
    size_t struct_size;
    int n;         /* counts both members of a conjugate pair */
    int symmetric; /* non-zero: holds on [-y, y] only */
    double error;
    double y;
    double gap;             /* positive: approximates the step function, for |x| >= gap only */
    const double *residues; /* n complex numbers: real poles first, then pairs side by side */
    const double *poles;
    fdgpu_smearing smearing;
} fdgpu_pole_set;
#define FDGPU_POLE_SET_INIT                                                                        \
    {                                                                                              \
        sizeof(fdgpu_pole_set), 0, 0, 0, 0, 0, NULL, NULL, FDGPU_SMEARING_FERMI                    \
    }

/* Two of n, y and error give the third; leave that one 0. Given y and error, n is the least that
 * suffices. The answer's y is never less, and its error never more, than one that was given. */
typedef struct fdgpu_pole_request {
    size_t struct_size;
    fdgpu_method method;
    int n;
    double y;
    double error;
    double gap;              /* for FDGPU_METHOD_STEP */
    fdgpu_smearing smearing; /* for FDGPU_METHOD_MINIMAX */
} fdgpu_pole_request;
#define FDGPU_POLE_REQUEST_INIT                                                                    \
    {                                                                                              \
        sizeof(fdgpu_pole_request), FDGPU_METHOD_MINIMAX, 0, 0, 0, 0, FDGPU_SMEARING_FERMI         \
    }

/* What a scan of the residual found. */
typedef struct fdgpu_certificate {
    size_t struct_size;
    double error;    /* the largest |residual| on the domain */
    double error_at; /* the x where it occurs */
    double floor;    /* the smallest of the alternating extrema: with 2n + 1 of them, no n poles
                        do better than this */
    int alternations;
    int holds;   /* non-zero: the stated error is met */
    int optimal; /* non-zero: 2n + 1 alternating extrema of equal size */
} fdgpu_certificate;
#define FDGPU_CERTIFICATE_INIT                                                                     \
    {                                                                                              \
        sizeof(fdgpu_certificate), 0, 0, 0, 0, 0, 0                                                \
    }

/* A list of pole sets, as in a table file. */
typedef struct fdgpu_table fdgpu_table;

FDGPU_API fdgpu_status fdgpu_table_create(fdgpu_solver *solver, fdgpu_table **table);
FDGPU_API void fdgpu_table_free(fdgpu_table *table);
FDGPU_API int fdgpu_table_count(const fdgpu_table *table);

/* The arrays in `set` belong to the table and last as long as it does. */
FDGPU_API fdgpu_status fdgpu_table_get(fdgpu_solver *solver, const fdgpu_table *table, int index,
                                       fdgpu_pole_set *set);

/* Appends a copy of the caller's set, which must be conjugate-symmetric. */
FDGPU_API fdgpu_status fdgpu_table_append(fdgpu_solver *solver, fdgpu_table *table,
                                          const fdgpu_pole_set *set);

/* Appends the set that answers a request, with its measured error. */
FDGPU_API fdgpu_status fdgpu_table_compute(fdgpu_solver *solver, fdgpu_table *table,
                                           const fdgpu_pole_request *request);

/* Appends the minimax sets of n poles at errors 1e-2 ... 1e-13, as far as they have y >= 1. */
FDGPU_API fdgpu_status fdgpu_table_compute_decades(fdgpu_solver *solver, fdgpu_table *table, int n);

/* Measures a set. A set that misses its stated error is no failure: see `holds`. */
FDGPU_API fdgpu_status fdgpu_certify(fdgpu_solver *solver, const fdgpu_pole_set *set,
                                     fdgpu_certificate *certificate);

/* The residual, target minus approximation, at `count` points. */
FDGPU_API fdgpu_status fdgpu_residual(fdgpu_solver *solver, const fdgpu_pole_set *set,
                                      int64_t count, const double *x, double *residual);

/* ---- Options ------------------------------------------------------------------------------- */

typedef enum fdgpu_engine {
    FDGPU_ENGINE_AUTO = 0,
    FDGPU_ENGINE_LU = 1,
    FDGPU_ENGINE_BAND = 2,
    FDGPU_ENGINE_SPARSE = 3
} fdgpu_engine;

typedef enum fdgpu_device {
    FDGPU_DEVICE_AUTO = 0,
    FDGPU_DEVICE_CPU = 1,
    FDGPU_DEVICE_CUDA = 2
} fdgpu_device;

/* kT in the units of H; 0.03 by default. 0 needs a gap. */
FDGPU_API fdgpu_status fdgpu_set_temperature(fdgpu_solver *solver, double kT);
FDGPU_API fdgpu_status fdgpu_set_spin_degeneracy(fdgpu_solver *solver, double degeneracy);

/* kT is the width of any smearing; Fermi-Dirac by default. */
FDGPU_API fdgpu_status fdgpu_set_smearing(fdgpu_solver *solver, fdgpu_smearing smearing);

/* Drops the eigenvectors of S whose eigenvalue is below `cutoff`. 0, the default, drops none. */
FDGPU_API fdgpu_status fdgpu_set_overlap_cutoff(fdgpu_solver *solver, double cutoff);

/* The latest of these three holds; mu = 0 by default. With the third, the blocks whose `group` is g
 * hold electrons[g], and have a mu of their own. */
FDGPU_API fdgpu_status fdgpu_set_mu(fdgpu_solver *solver, double mu);
FDGPU_API fdgpu_status fdgpu_set_electrons(fdgpu_solver *solver, double electrons);
FDGPU_API fdgpu_status fdgpu_set_group_electrons(fdgpu_solver *solver, int count,
                                                 const double *electrons);

/* The latest of these three holds; a tolerance of 1e-8 by default. The table is copied, and of its
 * sets the most accurate that covers the spectrum is used. */
FDGPU_API fdgpu_status fdgpu_set_tolerance(fdgpu_solver *solver, double error);
FDGPU_API fdgpu_status fdgpu_set_pole_count(fdgpu_solver *solver, int n);
FDGPU_API fdgpu_status fdgpu_set_table(fdgpu_solver *solver, const fdgpu_table *table);

FDGPU_API fdgpu_status fdgpu_set_engine(fdgpu_solver *solver, fdgpu_engine engine);
FDGPU_API fdgpu_status fdgpu_set_device(fdgpu_solver *solver, fdgpu_device device);

/* Which GPU to use, modulo the number present; 0 by default. */
FDGPU_API fdgpu_status fdgpu_set_gpu(fdgpu_solver *solver, int index);

/* A cudaStream_t of that GPU, on which its work is queued after the caller's. With NULL, the
 * default, the handle uses its own, and matrices on the GPU are first waited for on the default
 * stream. Either way a call returns when its work is done. */
FDGPU_API fdgpu_status fdgpu_set_stream(fdgpu_solver *solver, void *stream);

/* 0, the default, follows OpenMP. Handles that work at the same time, on more than one thread each,
 * all take the count of the one that began first. */
FDGPU_API fdgpu_status fdgpu_set_threads(fdgpu_solver *solver, int threads);

/* Processes that make the same calls with the same input and share the work. fdgpu_mpi.h fills
 * this in from a communicator. */
typedef struct fdgpu_team {
    size_t struct_size;
    int rank;
    int size;
    /* Replaces `values` by their sum over all ranks, the same on each. Returns 0 on success. */
    int (*sum)(void *user, double *values, int64_t count);
    void (*release)(void *user); /* called when the handle is done with `user`; may be NULL */
    void *user;
    int node_size; /* the ranks that share this one's memory, itself included */
} fdgpu_team;
#define FDGPU_TEAM_INIT                                                                            \
    {                                                                                              \
        sizeof(fdgpu_team), 0, 1, NULL, NULL, NULL, 1                                              \
    }

/* NULL returns to working alone. */
FDGPU_API fdgpu_status fdgpu_set_team(fdgpu_solver *solver, const fdgpu_team *team);

/* ---- Solving ------------------------------------------------------------------------------- */

/* One k-point or spin channel. All matrices but H may be NULL. The weight enters the sums in
 * fdgpu_result, but not this block's P and W, and may be 0. Blocks with equal S share its factor.
 */
typedef struct fdgpu_block {
    size_t struct_size;
    double weight;
    const fdgpu_matrix *hamiltonian;
    const fdgpu_matrix *overlap;
    const fdgpu_matrix *observable;
    fdgpu_matrix *density;
    fdgpu_matrix *energy_density;
    int group; /* from 0; read only after fdgpu_set_group_electrons */
} fdgpu_block;
#define FDGPU_BLOCK_INIT                                                                           \
    {                                                                                              \
        sizeof(fdgpu_block), 1, NULL, NULL, NULL, NULL, NULL, 0                                    \
    }

/* Sums, P, W and the bounds include the spin degeneracy. */
typedef struct fdgpu_result {
    size_t struct_size;
    double mu;
    double electrons;   /* tr(PS) */
    double band_energy; /* tr(PH) */
    double entropy;     /* in units of k_B */
    double free_energy; /* band_energy - kT entropy */
    double observable;  /* tr(PX) */

    double density_bound;        /* on the 2-norm of S^1/2 (P - exact) S^1/2, in every block */
    double energy_density_bound; /* likewise for W */
    double electrons_bound;
    double band_energy_bound;
    double entropy_bound;
    double observable_bound;

    double pole_error;
    double pole_y;
    int pole_count;
    int pole_evaluations;
    fdgpu_engine engine; /* of the largest block */
    fdgpu_device device;
    double pole_seconds; /* spent on making poles */
    double solve_seconds;

    double mu_bound; /* on the distance from the exact mu of the electron count; 0 at a given mu */
    /* If `has_gap`, the highest level below mu lies in [homo_low, homo_high], the lowest above it
     * in [lumo_low, lumo_high], and none between. Otherwise all four are 0. */
    double homo_low, homo_high, lumo_low, lumo_high;
    int64_t dropped; /* by the overlap cutoff, in all blocks together */
    int has_gap;
} fdgpu_result;
#define FDGPU_RESULT_INIT                                                                          \
    {                                                                                              \
        sizeof(fdgpu_result), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, FDGPU_ENGINE_AUTO,   \
            FDGPU_DEVICE_AUTO, 0, 0, 0, 0, 0, 0, 0, 0, 0                                           \
    }

/* `overlap`, `density` and `energy_density` may be NULL. After a failure the outputs' values are
 * undefined. */
FDGPU_API fdgpu_status fdgpu_solve(fdgpu_solver *solver, const fdgpu_matrix *hamiltonian,
                                   const fdgpu_matrix *overlap, fdgpu_matrix *density,
                                   fdgpu_matrix *energy_density, fdgpu_result *result);

/* Blocks that share one mu. They may differ in size. */
FDGPU_API fdgpu_status fdgpu_solve_blocks(fdgpu_solver *solver, int count,
                                          const fdgpu_block *blocks, fdgpu_result *result);

/* One group's own part of the last solve or diagonalisation. The result of the whole has the sums
 * over all groups, and the mu and the gap of group 0. */
FDGPU_API fdgpu_status fdgpu_group_result(fdgpu_solver *solver, int group, fdgpu_result *result);

/* W of the last solve, one matrix or NULL for each of its `count` blocks, from what the engines
 * have kept: H and S may have been overwritten or freed since. The sparse engine gives entries
 * within the pattern of that solve's matrices. */
FDGPU_API fdgpu_status fdgpu_energy_density(fdgpu_solver *solver, int count,
                                            fdgpu_matrix *const *energy_densities);

/* The same problem by LAPACK's eigensolver on the CPU, as a check. Bounds and pole fields are 0. */
FDGPU_API fdgpu_status fdgpu_diagonalise(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                                         fdgpu_result *result);

/* The 2-norm of S^1/2 (A - B) S^1/2, which the density bound is about. `overlap` may be NULL. */
FDGPU_API fdgpu_status fdgpu_distance(fdgpu_solver *solver, const fdgpu_matrix *first,
                                      const fdgpu_matrix *second, const fdgpu_matrix *overlap,
                                      double *distance);

/* ---- Devices ------------------------------------------------------------------------------- */

/* Describes a device in `text`, or fails with the reason why it cannot run here. Neither this
 * call nor the next takes FDGPU_DEVICE_AUTO. */
FDGPU_API fdgpu_status fdgpu_device_describe(fdgpu_solver *solver, fdgpu_device device, char *text,
                                             size_t capacity);

/* Compares a device's operations with independent results from the CPU, at length. An absent GPU
 * is FDGPU_ERROR_DEVICE, and a faulty one FDGPU_ERROR_NUMERICAL. */
FDGPU_API fdgpu_status fdgpu_device_test(fdgpu_solver *solver, fdgpu_device device,
                                         double *largest_difference);

/* ---- Files --------------------------------------------------------------------------------- */

/* Reads any format of docs/formats.md, told by content, plain or gzip; "-" is standard input. The
 * matrix is exactly Hermitian: dense and full from a dense format, else the lower triangle as CSC
 * with base 0. */
FDGPU_API fdgpu_status fdgpu_read_matrix(fdgpu_solver *solver, const char *path,
                                         fdgpu_matrix **matrix);

/* Reads a pole table. Stated errors are checked by fdgpu_set_table and fdgpu_certify. */
FDGPU_API fdgpu_status fdgpu_read_table(fdgpu_solver *solver, const char *path,
                                        fdgpu_table **table);

/* The path of the table `name`: itself if it exists, else the installed table of that name. */
FDGPU_API fdgpu_status fdgpu_find_table(fdgpu_solver *solver, const char *name, char *path,
                                        size_t capacity);

/* A file that appears whole, at fdgpu_output_commit, or not at all. A name in ".gz" is compressed;
 * "-" is standard output. */
typedef struct fdgpu_output fdgpu_output;

FDGPU_API fdgpu_status fdgpu_output_open(fdgpu_solver *solver, const char *path,
                                         fdgpu_output **output);
FDGPU_API fdgpu_status fdgpu_output_write(fdgpu_solver *solver, fdgpu_output *output,
                                          const void *bytes, size_t count);

/* Finishes all `count` files before any takes its name. NULL entries are skipped. */
FDGPU_API fdgpu_status fdgpu_output_commit(fdgpu_solver *solver, int count,
                                           fdgpu_output *const *outputs);

/* Frees the output, and discards what was not committed. */
FDGPU_API void fdgpu_output_free(fdgpu_output *output);

/* To the last bit: for NumPy or SciPy if the output's name ends in .npy or .npz, and otherwise as
 * Matrix Market, with `comment`, which may be NULL. */
FDGPU_API fdgpu_status fdgpu_write_matrix(fdgpu_solver *solver, fdgpu_output *output,
                                          const fdgpu_matrix *matrix, const char *comment);
FDGPU_API fdgpu_status fdgpu_write_table(fdgpu_solver *solver, fdgpu_output *output,
                                         const fdgpu_table *table);

#ifdef __cplusplus
}
#endif

#endif
