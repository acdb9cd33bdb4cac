! A Fortran client on any number of ranks: a ring of orbitals threaded by a flux, whose levels are
! 2 t cos(q) / (1 + 2 s cos(q)) with q = 2 pi k / n + phase.
program ring
    use elsi
    use elsi_mpi
    use elsi_precision, only: r8, i8
    implicit none

    integer, parameter :: n = 14, elpa = 1, pexsi = 3, dense = 0, columns = 1, coordinates = 3
    real(r8), parameter :: pi = acos(-1.0_r8), t = -1, s = 0.2_r8, kT = 0.1_r8, electrons = 11
    type(elsi_handle) :: eh
    integer :: rank, ranks, error, first, n_lcol, nnz_l, j
    integer, allocatable :: row_ind(:), col_ind(:), col_ptr(:)

    call MPI_Init(error)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
    first = rank*(n/ranks)
    n_lcol = merge(n - first, n/ranks, rank == ranks - 1)
    nnz_l = 3*n_lcol
    row_ind = [(modulo(j, n) + 1, j, modulo(j - 2, n) + 1, j=first + 1, first + n_lcol)]
    col_ind = [(j, j, j, j=first + 1, first + n_lcol)]
    col_ptr = [(3*j + 1, j=0, n_lcol)]

    call short_answers()
    call real_columns()
    call complex_coordinates()
    call through_files()
    call elsi_finalize(eh)
    call elsi_get_initialized(eh, j)
    call check(j == 0, "a finalised handle")
    call MPI_Finalize(error)

contains

    subroutine check(holds, what)
        logical, intent(in) :: holds
        character(*), intent(in) :: what
        if (holds) return
        print *, "wrong: ", what
        error stop 1
    end subroutine

    ! The values of this rank's columns.
    function matrix(diagonal, neighbour, phase)
        real(r8), intent(in) :: diagonal, neighbour, phase
        complex(r8) :: matrix(nnz_l)
        matrix(1::3) = neighbour*exp(cmplx(0, -phase, r8))
        matrix(2::3) = diagonal
        matrix(3::3) = conjg(matrix(1))
    end function

    function levels(phase)
        real(r8), intent(in) :: phase
        real(r8) :: levels(n)
        integer :: k
        levels = [(cos(2*pi*k/n + phase), k=1, n)]
        levels = 2*t*levels/(1 + 2*s*levels)
    end function

    ! Every site is alike, so a diagonal entry is a mean over the levels.
    subroutine check_solve(phase, energy, dm_diagonal, edm_diagonal)
        real(r8), intent(in) :: phase, energy, dm_diagonal(:), edm_diagonal(:)
        real(r8) :: mu, ts, e(n), f(n), norms(n)
        call elsi_get_mu(eh, mu)
        call elsi_get_entropy(eh, ts)
        e = levels(phase)
        f = 1/(1 + exp((e - mu)/kT))
        norms = t/(t - s*e)
        call check(abs(2*sum(f) - electrons) < 1e-9_r8, "mu")
        call check(abs(energy - 2*sum(f*e)) < 1e-9_r8, "the band energy")
        call check(abs(ts + 2*kT*sum(f*log(f) + (1 - f)*log(1 - f))) < 1e-8_r8, "TS")
        call check(all(abs(dm_diagonal - 2*sum(f/norms)/n) < 1e-9_r8), "P")
        call check(all(abs(edm_diagonal - 2*sum(f*e/norms)/n) < 1e-9_r8), "W")
    end subroutine

    subroutine short_answers()
        external :: elsi_get_pexsi_enabled
        integer :: major, minor, patch, date, enabled
        call elsi_get_version(major, minor, patch)
        call elsi_get_datestamp(date)
        call elsi_get_pexsi_enabled(enabled)
        call check(all([major, minor, patch, date, enabled] == [2, 9, 1, 20220525, 1]), "version")
    end subroutine

    ! As SIESTA calls it: arrays with a second dimension for spin, and output on one rank.
    subroutine real_columns()
        real(r8) :: ham(nnz_l, 1), ovlp(nnz_l), dm(nnz_l, 1), edm(nnz_l, 1), energy, eval(n), occ(n)
        character(200) :: line
        integer :: unit
        ham(:, 1) = real(matrix(0.0_r8, t, 0.0_r8))
        ovlp = real(matrix(1.0_r8, s, 0.0_r8))
        call elsi_init(eh, elpa, 1, columns, n, electrons, n)
        if (rank == 0) then
            open (newunit=unit, status="scratch")
            call elsi_set_output(eh, 1)
            call elsi_set_write_unit(eh, unit)
        end if
        call elsi_set_sing_check(eh, 0)
        call elsi_set_mu_broaden_scheme(eh, 0)
        call elsi_set_mu_broaden_scheme(eh, 1)
        call elsi_set_mu_broaden_width(eh, kT)
        call elsi_set_elpa_solver(eh, 2)
        call elsi_set_build_dm_method(eh, 0)
        call elsi_set_ntpoly_filter(eh, 0.5_r8)
        call elsi_set_csc(eh, 3*n, nnz_l, n_lcol, row_ind, col_ptr)
        call elsi_set_mpi(eh, MPI_COMM_WORLD)
        call elsi_dm_real_sparse(eh, ham, ovlp, dm, energy)
        ham = 0
        call elsi_get_eval(eh, eval)
        call elsi_get_occ(eh, occ)
        call check(abs(eval(1) - minval(levels(0.0_r8))) < 1e-12_r8, "the lowest level")
        call check(abs(sum(occ*eval) - energy) < 1e-9_r8, "the occupations")
        call elsi_set_csc(eh, int(3*n, i8), int(nnz_l, i8), n_lcol, row_ind, int(col_ptr, i8))
        call elsi_get_edm_real_sparse(eh, edm)
        call check_solve(0.0_r8, energy, dm(2::3, 1), edm(2::3, 1))
        if (rank == 0) then
            rewind (unit)
            read (unit, "(a)") line
            call check(index(line, "fdgpu: density matrix") == 1, "the output unit")
            close (unit)
        end if
    end subroutine

    ! The handle is initialised again without having been finalised.
    subroutine complex_coordinates()
        real(r8), parameter :: phase = 0.1_r8
        complex(r8) :: dm(nnz_l), edm(nnz_l)
        real(r8) :: energy
        call elsi_init(eh, pexsi, 1, coordinates, n, electrons, n)
        call elsi_set_mpi(eh, MPI_COMM_WORLD)
        call elsi_set_coo(eh, int(3*n, i8), int(nnz_l, i8), row_ind, col_ind)
        call elsi_set_pexsi_temp(eh, kT)
        call elsi_dm_complex_sparse(eh, matrix(0.0_r8, t, phase), matrix(1.0_r8, s, phase), dm, &
                                    energy)
        call elsi_get_edm_complex_sparse(eh, edm)
        call check_solve(phase, energy, real(dm(2::3)), real(edm(2::3)))
    end subroutine

    ! Written in columns, and read back both so and as dense matrices, which are diagonalised.
    subroutine through_files()
        character(20), parameter :: h_file = "ring_h.csc", s_file = "ring_s.csc"
        type(elsi_rw_handle) :: rwh
        real(r8), allocatable :: ham(:, :), ovlp(:, :), evec(:, :)
        real(r8) :: count, eval(n), values(nnz_l)
        integer :: context, order, rows, cols, rows_read(nnz_l)
        integer(i8) :: all_entries, own_entries, starts(n_lcol + 1)

        call elsi_init_rw(rwh, 1, 1, n, electrons)
        call elsi_set_rw_mpi(rwh, MPI_COMM_WORLD)
        call elsi_set_rw_csc(rwh, 3*n, nnz_l, n_lcol)
        call elsi_write_mat_real_sparse(rwh, h_file, row_ind, col_ptr, &
                                        real(matrix(0.0_r8, t, 0.0_r8)))
        call elsi_write_mat_real_sparse(rwh, s_file, row_ind, int(col_ptr, i8), &
                                        real(matrix(1.0_r8, s, 0.0_r8)))
        call elsi_init_rw(rwh, 0, 1, 0, 0.0_r8)
        call elsi_set_rw_mpi(rwh, MPI_COMM_WORLD)
        call elsi_read_mat_dim_sparse(rwh, h_file, count, order, all_entries, own_entries, cols)
        call check(all_entries == 3*n .and. own_entries == nnz_l .and. cols == n_lcol, "the counts")
        call elsi_read_mat_real_sparse(rwh, h_file, rows_read, starts, values)
        call check(all(rows_read == row_ind) .and. all(starts == col_ptr), "the pattern")

        call blacs_get(0, 0, context)
        call blacs_gridinit(context, "R", 1, ranks)
        call elsi_set_rw_blacs(rwh, context, 4)
        call elsi_read_mat_dim(rwh, h_file, count, order, rows, cols)
        allocate (ham(rows, cols), ovlp(rows, cols), evec(rows, cols))
        call elsi_read_mat_real(rwh, h_file, ham)
        call elsi_read_mat_real(rwh, s_file, ovlp)
        call elsi_finalize_rw(rwh)

        call elsi_init(eh, elpa, 1, dense, order, count, order)
        call elsi_set_blacs(eh, context, 4)
        call elsi_set_mpi(eh, MPI_COMM_WORLD)
        call elsi_ev_real(eh, ham, ovlp, eval, evec)
        call check(abs(sum(eval**2) - sum(levels(0.0_r8)**2)) < 1e-11_r8, "the levels")
        if (rank == 0) then
            call check(all(abs(evec(:, 1)**2 - 1/(n*(1 + 2*s))) < 1e-12_r8), "the lowest state")
        end if
        call blacs_gridexit(context)
    end subroutine
end program
