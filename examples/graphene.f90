! Doped graphene in a non-orthogonal tight-binding basis. Each k-point is a block with a complex H
! and S, and all share the mu that gives 2.1 electrons to a cell. Energies are in eV.
program graphene
    use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
    use fdgpu
    implicit none

    integer, parameter :: mesh = 12, points = mesh**2
    real(dp), parameter :: hopping = -3.0_dp, overlap = 0.13_dp, pi = acos(-1.0_dp)

    ! The blocks point into these arrays.
    complex(dp), target :: h(2, 2, points), s(2, 2, points), p(2, 2, points)
    type(fdgpu_block) :: blocks(points)
    type(fdgpu_solver) :: solver
    type(fdgpu_result) :: result
    complex(dp) :: phases(points)
    integer :: k

    do k = 1, points
        phases(k) = 1 + phase(mod(k - 1, mesh)) + phase((k - 1) / mesh)
        h(:, :, k) = two_sites(0.0_dp, hopping * phases(k))
        s(:, :, k) = two_sites(1.0_dp, overlap * phases(k))
        blocks(k)%weight = 1.0_dp / points
        blocks(k)%hamiltonian = fdgpu_dense(h(:, :, k))
        blocks(k)%overlap = fdgpu_dense(s(:, :, k))
        blocks(k)%density = fdgpu_dense(p(:, :, k))
    end do

    call check(fdgpu_create(solver))
    call check(fdgpu_set_temperature(solver, 0.1_dp))
    call check(fdgpu_set_spin_degeneracy(solver, 2.0_dp))
    call check(fdgpu_set_electrons(solver, 2.1_dp))
    call check(fdgpu_set_tolerance(solver, 1e-10_dp))
    call check(fdgpu_solve_blocks(solver, blocks, result))
    call fdgpu_destroy(solver)

    print '(a, f15.10)', "electrons    ", result%electrons
    print '(a, f15.10)', "mu           ", result%mu
    print '(a, f15.10, a, es8.1)', "band energy  ", result%band_energy, " +-", &
        result%band_energy_bound
    print '(a, f15.10)', "bond order   ", sum(real(p(2, 1, :) * phases)) / (3 * points)

contains

    complex(dp) function phase(step)
        integer, intent(in) :: step
        phase = exp(cmplx(0, 2 * pi * step / mesh, dp))
    end function

    function two_sites(diagonal, coupling) result(matrix)
        real(dp), intent(in) :: diagonal
        complex(dp), intent(in) :: coupling
        complex(dp) :: matrix(2, 2)
        matrix = diagonal
        matrix(1, 2) = coupling
        matrix(2, 1) = conjg(coupling)
    end function

    subroutine check(status)
        integer, intent(in) :: status
        if (status == FDGPU_OK) return
        write (error_unit, '(2a)') "graphene: ", fdgpu_message(solver)
        error stop 1
    end subroutine
end program
