/* Eigenvalues, occupations and eigenvectors. Poles give none, so ScaLAPACK diagonalises, and only
 * when a caller asks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "handle.h"
#include "poles/smearing.h"

/* ELSI fills the places of dropped directions with a level this far above the highest. */
static const double DROPPED_LEVEL_OFFSET = 10;

/* The caller's grid, or one of our own where the caller has none. */
static fd_eigen_layout open_layout(elsi_handle handle)
{
    MPI_Comm ranks = fd_elsi_block_ranks(handle);
    const bool is_given = handle->mode != 0 && handle->grid.block > 0;
    return (fd_eigen_layout){.routine = handle->routine,
                             .ranks = ranks,
                             .grid = is_given ? handle->grid : fd_grid_open(ranks),
                             .size = handle->size,
                             .width = handle->matrices.width};
}

/* A dense copy of a matrix in the caller's format. */
static double *on_grid(elsi_handle handle, const fd_eigen_layout *layout, const double *values)
{
    const fd_elsi_matrices *taken = &handle->matrices;
    for (int64_t i = 0; i < taken->count * taken->width; i++) {
        if (!values || !isfinite(values[i])) {
            fd_elsi_stop(handle->routine, "%s has an entry that is missing or not a finite number",
                         values == taken->overlap ? "S" : "H");
        }
    }
    if (handle->format == FORMAT_DENSE) {
        return fd_elsi_copy(handle->routine, values, taken->count * taken->width, sizeof *values);
    }
    double *dense = fd_eigen_matrix(layout);
    fd_piece_convert(handle->routine, layout->ranks, fd_elsi_piece(handle, values),
                     fd_grid_piece(layout->grid, layout->size, layout->width, dense));
    return dense;
}

static fd_basis basis_of_overlap(elsi_handle handle, const fd_eigen_layout *layout)
{
    fd_elsi_matrices *taken = &handle->matrices;
    if (!taken->overlap) {
        taken->basis.kept = handle->size;
    } else if (taken->basis.kept == 0) {
        double *overlap = on_grid(handle, layout, taken->overlap);
        taken->basis = fd_eigen_basis(layout, overlap, taken->cutoff);
        free(overlap);
    }
    return taken->basis;
}

int fd_elsi_count_dropped(elsi_handle handle)
{
    const fd_eigen_layout layout = open_layout(handle);
    const int kept = basis_of_overlap(handle, &layout).kept;
    fd_grid_close(layout.grid);
    return handle->size - kept;
}

/* All n_basis levels, and their vectors unless `vectors` is NULL. */
static void diagonalise(elsi_handle handle, const double *ham, double *levels, double *vectors)
{
    const double start = MPI_Wtime();
    if (vectors || handle->grid.block > 0) {
        fd_grid_require(handle->routine, handle->grid, fd_elsi_block_ranks(handle),
                        "elsi_set_blacs");
    }
    const fd_eigen_layout layout = open_layout(handle);
    const fd_basis basis = basis_of_overlap(handle, &layout);
    double *hamiltonian = on_grid(handle, &layout, ham);
    fd_eigen_solve(&layout, basis, hamiltonian, levels, vectors);
    free(hamiltonian);
    fd_grid_close(layout.grid);
    for (int i = basis.kept; i < handle->size; i++) {
        levels[i] = levels[basis.kept - 1] + DROPPED_LEVEL_OFFSET;
    }
    handle->dropped = handle->size - basis.kept;
    fd_elsi_say(handle, 1, "%s from ScaLAPACK, not from poles, in %.3f s",
                vectors ? "eigenvectors" : "eigenvalues", MPI_Wtime() - start);
}

static void eigenpairs(elsi_handle handle, const char *routine, int width, bool is_sparse,
                       const void *ham, const void *ovlp, double *eval, void *evec)
{
    fd_elsi_enter(handle, routine);
    fd_elsi_take_overlap(handle, width, is_sparse, ovlp,
                         handle->overlap_check == CHECK_OFF ? 0 : handle->cutoff);
    /* A rank that owns no entry may pass a null pointer, and must still ask for vectors. */
    double none[2] = {0, 0};
    diagonalise(handle, ham, eval, evec ? evec : none);
}

void c_elsi_ev_real(elsi_handle handle, const double *ham, const double *ovlp, double *eval,
                    double *evec)
{
    eigenpairs(handle, __func__, FD_REAL_WIDTH, false, ham, ovlp, eval, evec);
}

void c_elsi_ev_real_sparse(elsi_handle handle, const double *ham, const double *ovlp, double *eval,
                           double *evec)
{
    eigenpairs(handle, __func__, FD_REAL_WIDTH, true, ham, ovlp, eval, evec);
}

void c_elsi_ev_complex(elsi_handle handle, const double _Complex *ham, const double _Complex *ovlp,
                       double *eval, double _Complex *evec)
{
    eigenpairs(handle, __func__, FD_COMPLEX_WIDTH, false, ham, ovlp, eval, evec);
}

void c_elsi_ev_complex_sparse(elsi_handle handle, const double _Complex *ham,
                              const double _Complex *ovlp, double *eval, double _Complex *evec)
{
    eigenpairs(handle, __func__, FD_COMPLEX_WIDTH, true, ham, ovlp, eval, evec);
}

/* The levels of the last density matrix, and if `width` is not 0 their vectors. */
static const double *solved_levels(elsi_handle handle, const char *routine, int width, void *evec)
{
    fd_elsi_enter_solved(handle, routine, width);
    fd_elsi_solution *solution = &handle->solution;
    if (!handle->matrices.hamiltonian) {
        fd_elsi_stop(routine,
                     "PEXSI, OMM and NTPoly keep no H to diagonalise: name the ELPA solver "
                     "in elsi_init");
    }
    if (!solution->levels || width != 0) {
        double none[2] = {0, 0}, *vectors = evec ? evec : none;
        free(solution->levels);
        solution->levels = fd_elsi_array(routine, handle->size, sizeof *solution->levels);
        diagonalise(handle, handle->matrices.hamiltonian, solution->levels, width ? vectors : NULL);
    }
    return solution->levels;
}

void c_elsi_get_eval(elsi_handle handle, double *eval)
{
    const double *levels = solved_levels(handle, __func__, 0, NULL);
    memcpy(eval, levels, (size_t)handle->states * sizeof *eval);
}

void c_elsi_get_evec_real(elsi_handle handle, double *evec)
{
    solved_levels(handle, __func__, FD_REAL_WIDTH, evec);
}

void c_elsi_get_evec_complex(elsi_handle handle, double _Complex *evec)
{
    solved_levels(handle, __func__, FD_COMPLEX_WIDTH, evec);
}

void c_elsi_get_occ(elsi_handle handle, double *occ)
{
    const double *levels = solved_levels(handle, __func__, 0, NULL);
    const fd_elsi_solution *solution = &handle->solution;
    for (int i = 0; i < handle->states; i++) {
        const double x = (levels[i] - solution->result.mu) / solution->kT;
        const bool is_kept = i < handle->size - handle->dropped;
        occ[i] = is_kept ? solution->degeneracy * fd_smeared_occupation(solution->smearing, x) : 0;
    }
}
