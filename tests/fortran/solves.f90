! Every way to pass a matrix, on a ring with a flux. Plane waves diagonalise it: with the hopping
! -e^(i flux) and the overlap s e^(i flux), a level is -2c/(1 + 2sc) for c = cos(k + flux).
module rings
    use checks
    implicit none

    integer, parameter :: n = 12
    real(dp), parameter :: kT = 0.2_dp, mu = 0.3_dp, pi = acos(-1.0_dp), close = 1e-9_dp

    type :: ring
        complex(dp) :: h(n, n) = 0, s(n, n) = 0, p(n, n) = 0, w(n, n) = 0
        real(dp) :: electrons = 0, band_energy = 0
    end type

    integer :: reports = 0

contains

    type(ring) function make_ring(flux, overlap) result(r)
        real(dp), intent(in) :: flux, overlap
        complex(dp) :: wave(n, 1)
        real(dp) :: c, level, filling
        integer :: i, j
        do i = 1, n
            r%h(i, mod(i, n) + 1) = -exp(cmplx(0, flux, dp))
            r%h(mod(i, n) + 1, i) = -exp(cmplx(0, -flux, dp))
        end do
        r%s = -overlap * r%h
        do i = 1, n
            r%s(i, i) = 1
            c = cos(2 * pi * i / n + flux)
            level = -2 * c / (1 + 2 * overlap * c)
            filling = 2 / (1 + exp((level - mu) / kT))
            wave(:, 1) = [(exp(cmplx(0, 2 * pi * i * j / n, dp)), j=1, n)] &
                         / sqrt(n * (1 + 2 * overlap * c))
            r%p = r%p + filling * matmul(wave, conjg(transpose(wave)))
            r%w = r%w + filling * level * matmul(wave, conjg(transpose(wave)))
            r%electrons = r%electrons + filling
            r%band_energy = r%band_energy + filling * level
        end do
    end function

    subroutine plain_arrays()
        type(ring) :: r
        type(fdgpu_result) :: result
        complex(dp) :: p(n, n), w(n, n)
        real(dp) :: strided(2 * n, n), seconds
        r = make_ring(0.4_dp, 0.1_dp)
        call ok(fdgpu_solve(solver, r%h, result, overlap=r%s, density=p, energy_density=w))
        call check(maxval(abs(p - r%p)) < close, "complex P")
        call check(maxval(abs(w - r%w)) < 10 * close, "complex W")
        call check(abs(result%band_energy - r%band_energy) <= result%band_energy_bound, "energy")
        call check(fdgpu_step(solver, 1, seconds) /= "", "a first step")
        call check(fdgpu_step(solver, 1000, seconds) == "", "no step past the last")

        r = make_ring(0.0_dp, 0.0_dp)
        call ok(fdgpu_solve(solver, real(r%h), result, density=strided(::2, :)))
        call check(maxval(abs(strided(::2, :) - r%p)) < close, "real P in a strided section")
    end subroutine

    subroutine dense_views()
        type(ring) :: r
        type(fdgpu_result) :: result
        complex(dp), target :: h(0:n + 4, -1:n), p(n + 1, n), exact(n, n), empty(0, 0)
        real(dp), pointer :: absent(:, :) => null()
        real(dp) :: distance
        integer :: j
        r = make_ring(0.4_dp, 0.0_dp)
        h = 99
        do j = 1, n
            h(j:n, j) = r%h(j:n, j)
        end do
        p = 7
        exact = r%p
        call ok(fdgpu_solve(solver, fdgpu_dense(h(1:n, 1:n), FDGPU_LOWER), result, &
                            density=fdgpu_dense(p(:n, :))))
        call check(maxval(abs(p(:n, :) - r%p)) < close, "P from a triangle in a larger array")
        call check(all(abs(p(n + 1, :) - 7) < close), "the padding is untouched")
        call ok(fdgpu_distance(solver, fdgpu_dense(p(:n, :)), fdgpu_dense(exact), distance))
        call check(distance > 0 .and. distance <= result%density_bound, "the bound holds")

        call refused(fdgpu_solve(solver, fdgpu_dense(p), result), FDGPU_ERROR_ARGUMENT, &
                     "H is not square")
        call refused(fdgpu_solve(solver, fdgpu_dense(p(1:4:2, 1:2)), result), &
                     FDGPU_ERROR_ARGUMENT, "stride")
        call refused(fdgpu_solve(solver, r%h, result, density=p(:3, :3)), FDGPU_ERROR_INPUT, "size")
        call refused(fdgpu_solve(solver, empty, result), FDGPU_ERROR_ARGUMENT, "size 0")
        call refused(fdgpu_solve(solver, fdgpu_dense(absent), result), FDGPU_ERROR_ARGUMENT, &
                     "not allocated")
    end subroutine

    subroutine sparse_views()
        use, intrinsic :: iso_fortran_env, only: int64
        type(ring) :: r
        type(fdgpu_result) :: result
        integer, target :: starts(n + 1), columns(2 * n)
        integer(int64), target :: wide_starts(0:n)
        complex(dp), target :: h(2 * n), p(2 * n)
        real(dp), target :: real_h(2 * n)
        integer :: i, j
        r = make_ring(0.4_dp, 0.0_dp)
        starts = [(2 * i + 1, i=0, n)]
        columns = [(pack([(j, j=1, n)], abs(r%h(i, :)) > 0), i=1, n)]
        h = pack(transpose(r%h), abs(r%h) > 0)
        call ok(fdgpu_solve(solver, fdgpu_sparse(FDGPU_CSR, starts, columns, h), result, &
                            density=fdgpu_sparse(FDGPU_CSR, starts, columns, p)))
        call check(maxval(abs(p - pack(transpose(r%p), abs(r%h) > 0))) < close, "P by rows")
        call refused(fdgpu_solve(solver, fdgpu_sparse(FDGPU_CSR, starts, columns, h(2:)), result), &
                     FDGPU_ERROR_ARGUMENT, "fewer")
        call refused(fdgpu_solve(solver, fdgpu_sparse(FDGPU_CSR, starts, columns, h(2 * n:1:-1)), &
                                 result), FDGPU_ERROR_ARGUMENT, "stride")

        r = make_ring(0.0_dp, 0.0_dp)
        wide_starts = starts - 1
        columns = columns - 1
        real_h = -1
        call ok(fdgpu_solve(solver, fdgpu_sparse(FDGPU_CSC, wide_starts, columns, real_h, &
                                                 index_base=0), result))
        call check(abs(result%electrons - r%electrons) <= result%electrons_bound, "base 0")
    end subroutine

    subroutine files()
        type(ring), target :: r
        type(fdgpu_result) :: result
        type(fdgpu_matrix) :: h, p
        character(40), parameter :: path = "ring.mtx.gz"
        integer :: j
        r = make_ring(0.4_dp, 0.0_dp)
        call ok(fdgpu_write_matrix(solver, path, fdgpu_dense(r%h)))
        call ok(fdgpu_read_matrix(solver, path, h))
        call ok(fdgpu_allocate_result(solver, h, FDGPU_ENTRIES_PATTERN, p))
        call ok(fdgpu_solve(solver, h, result, density=p))
        call check(size(p%complex_values) >= n, "an entry for each bond")
        do j = 1, n
            associate (first => p%starts(j), last => p%starts(j + 1) - 1)
                call check(all(abs(p%complex_values(first:last) - r%p(p%indices(first:last), j)) &
                               < close), "P on the pattern, counting from 1")
            end associate
        end do
        call fdgpu_matrix_free(h)
        call fdgpu_matrix_free(p)
        call refused(fdgpu_read_matrix(solver, "absent.mtx", h), FDGPU_ERROR_INPUT, "absent.mtx")
        call fdgpu_matrix_free(h)
    end subroutine

    subroutine weighted_blocks()
        type(ring), target :: r(2)
        type(fdgpu_block) :: blocks(2)
        type(fdgpu_result) :: result
        complex(dp), target :: p(n, n)
        real(dp), parameter :: weights(2) = [0.25_dp, 0.75_dp]
        r = [make_ring(0.1_dp, 0.0_dp), make_ring(0.2_dp, 0.2_dp)]
        blocks(1) = fdgpu_block(weights(1), fdgpu_dense(r(1)%h), observable=fdgpu_dense(r(1)%h))
        blocks(2) = fdgpu_block(weights(2), fdgpu_dense(r(2)%h), fdgpu_dense(r(2)%s), &
                                density=fdgpu_dense(p))
        call ok(fdgpu_set_electrons(solver, sum(weights * r%electrons)))
        call ok(fdgpu_solve_blocks(solver, blocks, result))
        call check(abs(result%mu - mu) < 10 * close, "the shared mu")
        call check(maxval(abs(p - r(2)%p)) < 10 * close, "a block's P")
        call check(abs(result%observable - weights(1) * r(1)%band_energy) < 100 * close, "tr(PX)")
        call ok(fdgpu_diagonalise(solver, blocks, result))
        call check(abs(result%band_energy - sum(weights * r%band_energy)) < close, "LAPACK's")
        call refused(fdgpu_solve_blocks(solver, blocks(:0), result), FDGPU_ERROR_ARGUMENT, "0 bl")
    end subroutine

    logical function cancel(stage, fraction)
        character(*), intent(in) :: stage
        real(dp), intent(in) :: fraction
        call check(len(stage) > 0 .and. fraction >= 0 .and. fraction <= 1, "a report")
        reports = reports + 1
        cancel = reports == 2
    end function

    subroutine progress_and_warnings()
        type(ring) :: r
        type(fdgpu_result) :: result
        r = make_ring(0.4_dp, 0.0_dp)
        call fdgpu_reset(solver)
        call ok(fdgpu_set_progress(solver, cancel))
        call refused(fdgpu_solve(solver, r%h, result), FDGPU_ERROR_CANCELLED, "cancelled")
        call ok(fdgpu_set_progress(solver))
        r%h(1, 2) = r%h(1, 2) + 1e-9_dp
        call ok(fdgpu_solve(solver, r%h, result))
        call check(reports == 2, "no more reports")
        call check(fdgpu_warning_count(solver) == 1, "one warning")
        call check(index(fdgpu_warning(solver, 1), "asymmetric") > 0, "its text")
    end subroutine
end module

program solves
    use rings
    implicit none

    call refused(fdgpu_set_mu(solver, mu), FDGPU_ERROR_ARGUMENT, "handle is null")
    call ok(fdgpu_create(solver))
    call refused(fdgpu_set_temperature(solver, -1.0_dp), FDGPU_ERROR_ARGUMENT, "negative")
    call ok(fdgpu_set_temperature(solver, kT))
    call ok(fdgpu_set_mu(solver, mu))
    call ok(fdgpu_set_spin_degeneracy(solver, 2.0_dp))
    call ok(fdgpu_set_tolerance(solver, 1e-11_dp))
    call ok(fdgpu_set_threads(solver, 1))
    call plain_arrays()
    call dense_views()
    call sparse_views()
    call files()
    call weighted_blocks()
    call progress_and_warnings()
    call fdgpu_destroy(solver)
    call fdgpu_destroy(solver)
end program
