/* What an ELSI handle holds. Setters come in any order, so they only record, and each solve checks
 * that the whole makes sense. */
#ifndef FD_ELSI_HANDLE_H
#define FD_ELSI_HANDLE_H

#include "eigen.h"
#include "elsi.h"
#include "stop.h"

/* ELSI's numbers for its solvers, matrix formats and broadening schemes. */
enum { SOLVER_OMM = 2, SOLVER_PEXSI = 3, SOLVER_NTPOLY = 6, SOLVER_MAGMA = 7 };
enum { FORMAT_DENSE, FORMAT_COLUMNS, FORMAT_CYCLIC_COLUMNS, FORMAT_COORDINATES };
enum { SCHEME_GAUSSIAN, SCHEME_FERMI, SCHEME_METHFESSEL_PAXTON, SCHEME_CUBIC, SCHEME_COLD };

enum { WARNING_KINDS = 8 }; /* any more are repeated */

typedef void fd_elsi_printer(int unit, const char *line, int length);

/* The sparse entries of this rank. Compressed columns have `starts`, and coordinates `columns`. */
typedef struct {
    int64_t count;
    int column_count;
    int *rows, *columns;
    int64_t *starts;
} fd_elsi_pattern;

/* The matrices as a solve took them. */
typedef struct {
    fdgpu_mpi_matrix piece; /* their distribution, with no values */
    int width;
    int64_t count;   /* scalars of this rank */
    int holders;     /* the first so many ranks have the matrix, and any others a copy */
    double *overlap; /* NULL for S = I */
    double cutoff;
    double *hamiltonian; /* of the last density matrix, if its eigenpairs may be asked for */

    bool is_current;     /* the next solve has the same S */
    bool solver_knows_s; /* fdgpu has this S from its last solve */
    fd_basis basis;      /* of this S, once eigenpairs have needed it; until then `kept` is 0 */
} fd_elsi_matrices;

/* The last density matrix. */
typedef struct {
    bool exists;
    fdgpu_smearing smearing;
    double kT, degeneracy;
    fdgpu_result result;
    double *levels; /* once they have been asked for */
} fd_elsi_solution;

struct fdgpu_elsi {
    const char *routine; /* that the caller is in */
    int named_solver, mode, format, size, states;
    double electrons;

    MPI_Comm block_ranks, all_ranks; /* the caller's, or MPI_COMM_NULL */
    int spins, kpoints;
    double weight;
    fd_grid grid;
    fd_elsi_pattern pattern;
    int column_block, ranks_per_pole; /* 0 until they are set */

    bool is_unit_overlap;
    enum { CHECK_DEFAULT, CHECK_OFF, CHECK_ON } overlap_check;
    double cutoff;
    double degeneracy; /* 0: by the number of spins */
    int scheme, order;
    double width, pexsi_kT;
    double mu_min, mu_max;

    int output_level;
    bool is_logged;
    fd_elsi_printer *printer; /* NULL: standard output */
    int unit;
    bool has_noted_smearing;
    uint64_t warned[WARNING_KINDS]; /* hashes of the solver's warnings since elsi_reinit */
    int warned_count;

    fdgpu_solver *solver;
    MPI_Comm solver_ranks;  /* those that `solver` is attached to */
    bool has_own_tolerance; /* from the environment */
    int concessions;        /* how often the default tolerance was loosened for `conceded_kT` */
    double conceded_kT;
    fd_elsi_matrices matrices;
    fd_elsi_solution solution;
    int dropped;
};

/* handle.c: the first step of every routine. */
void fd_elsi_enter(elsi_handle handle, const char *routine);
MPI_Comm fd_elsi_block_ranks(elsi_handle handle);
void fd_elsi_forget_solution(elsi_handle handle);

/* settings.c: for Fortran, whose output goes to a unit. */
void fd_elsi_set_printer(elsi_handle handle, fd_elsi_printer *printer, int unit);

/* matrices.c. The first step of a solve, and collective over the block's ranks: checks the
 * distribution, and copies S unless the last one still holds. */
void fd_elsi_take_overlap(elsi_handle handle, int width, bool is_sparse, const double *overlap,
                          double cutoff);
void fd_elsi_forget_matrices(elsi_handle handle);
void fd_elsi_require_format(elsi_handle handle, bool is_sparse);

/* The caller's array as a piece in the distribution that the last solve took. */
fdgpu_mpi_matrix fd_elsi_piece(elsi_handle handle, const double *values);

/* Collective: gives an output to the ranks that hold a copy of the matrix. */
void fd_elsi_share_output(elsi_handle handle, double *values);

/* results.c: the first step of a routine that needs a density matrix, of this width unless 0. */
void fd_elsi_enter_solved(elsi_handle handle, const char *routine, int width);

/* eigenpairs.c. Collective: how many directions of this block's S are below the cutoff. */
int fd_elsi_count_dropped(elsi_handle handle);

/* environment.c: the tolerance, engine, device and output level. */
int fd_elsi_output_level(elsi_handle handle);
void fd_elsi_apply_environment(elsi_handle handle);
extern const char *const FD_ENGINE_NAMES[], *const FD_DEVICE_NAMES[];

/* input.c: a finite number as C or Fortran writes it, with nothing after it. */
bool fd_elsi_parse_real(const char *text, double *value);

/* report.c: what the caller's output level and log ask for, and any warnings. */
void fd_elsi_report_density(elsi_handle handle, double energy);
__attribute__((format(printf, 3, 4))) void fd_elsi_say(elsi_handle handle, int level,
                                                       const char *format, ...);
__attribute__((format(printf, 2, 3))) void fd_elsi_warn(elsi_handle handle, const char *format,
                                                        ...);

#endif
