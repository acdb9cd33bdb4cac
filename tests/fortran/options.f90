! Smearings, the overlap cutoff, groups, the gap and W after the fact, on the levels -1 and 1.
program options
    use checks
    implicit none

    real(dp), parameter :: pair(2, 2) = reshape([0, -1, -1, 0], [2, 2])
    real(dp), parameter :: kT = 0.5_dp, close = 1e-8_dp
    type(fdgpu_result) :: result

    call ok(fdgpu_create(solver))
    call ok(fdgpu_set_temperature(solver, kT))
    call ok(fdgpu_set_tolerance(solver, 1e-11_dp))
    call groups()
    call smearing()
    call gap_and_cutoff()
    call fdgpu_destroy(solver)

contains

    ! W of the pair, whose levels have these occupations.
    function weighted(low, high)
        real(dp), intent(in) :: low, high
        real(dp) :: weighted(2, 2)
        weighted = reshape([high - low, -high - low, -high - low, high - low], [2, 2]) / 2
    end function

    subroutine groups()
        real(dp), parameter :: mu(2) = [0.4_dp, -0.7_dp]
        real(dp), parameter :: low(2) = 1 / (1 + exp((-1 - mu) / kT))
        real(dp), parameter :: high(2) = 1 / (1 + exp((1 - mu) / kT))
        real(dp), target :: h(2, 2), w(2, 2)
        type(fdgpu_block) :: blocks(2)
        integer :: g
        h = pair
        blocks = [fdgpu_block(hamiltonian=fdgpu_dense(h), group=2), &
                  fdgpu_block(hamiltonian=fdgpu_dense(h))]
        call ok(fdgpu_set_group_electrons(solver, low + high))
        call ok(fdgpu_solve_blocks(solver, blocks, result))
        call check(abs(result%band_energy - sum(high - low)) < close, "the sum over groups")
        do g = 1, 2
            call ok(fdgpu_group_result(solver, g, result))
            call check(abs(result%mu - mu(g)) <= result%mu_bound, "a group's mu")
            call check(result%mu_bound < close, "its bound")
        end do
        call refused(fdgpu_group_result(solver, 0, result), FDGPU_ERROR_ARGUMENT, "group 0")
        call refused(fdgpu_group_result(solver, 3, result), FDGPU_ERROR_ARGUMENT, "group 3")
        h = 0
        call ok(fdgpu_energy_density(solver, [fdgpu_dense(w), fdgpu_matrix()]))
        call check(maxval(abs(w - weighted(low(2), high(2)))) < close, "W of the first block")
        call check(fdgpu_energy_density(solver, w) == FDGPU_ERROR_ARGUMENT, "a W too few")
    end subroutine

    subroutine smearing()
        real(dp), parameter :: low = erfc(-1.2_dp / kT) / 2, high = erfc(0.8_dp / kT) / 2
        real(dp) :: w(2, 2)
        complex(dp) :: complex_w(2, 2)
        type(fdgpu_table) :: table
        type(fdgpu_pole_set) :: set
        type(fdgpu_certificate) :: certificate
        call ok(fdgpu_set_mu(solver, 0.2_dp))
        call ok(fdgpu_set_smearing(solver, FDGPU_SMEARING_GAUSSIAN))
        call ok(fdgpu_solve(solver, pair, result))
        call check(abs(result%electrons - low - high) < close, "Gaussian occupations")
        call ok(fdgpu_energy_density(solver, w))
        call check(maxval(abs(w - weighted(low, high))) < close, "a real W")
        call ok(fdgpu_solve(solver, cmplx(pair, kind=dp), result))
        call ok(fdgpu_energy_density(solver, complex_w))
        call check(maxval(abs(complex_w - weighted(low, high))) < close, "a complex W")

        call ok(fdgpu_table_create(solver, table))
        call ok(fdgpu_table_compute(solver, table, y=20.0_dp, error=1e-6_dp, &
                                    smearing=FDGPU_SMEARING_GAUSSIAN))
        call ok(fdgpu_table_get(solver, table, 1, set))
        call check(set%smearing == FDGPU_SMEARING_GAUSSIAN, "a set names its smearing")
        call check(abs(sum(set%residues / (1 - set%poles)) - erfc(1.0_dp) / 2) <= 1e-6_dp, "f(1)")
        call ok(fdgpu_certify(solver, set, certificate))
        call check(certificate%holds /= 0, "and is measured against it")
        call fdgpu_table_free(table)
        call ok(fdgpu_set_smearing(solver, FDGPU_SMEARING_FERMI))
    end subroutine

    ! The first orbital stands in the basis twice.
    subroutine gap_and_cutoff()
        real(dp), parameter :: basis(2, 3) = reshape([1, 0, 1, 0, 0, 1], [2, 3])
        call ok(fdgpu_set_temperature(solver, 0.0_dp))
        call ok(fdgpu_set_electrons(solver, 1.0_dp))
        call ok(fdgpu_set_overlap_cutoff(solver, 1e-6_dp))
        call ok(fdgpu_solve(solver, matmul(transpose(basis), matmul(pair, basis)), result, &
                            overlap=matmul(transpose(basis), basis)))
        call check(result%dropped == 1 .and. abs(result%band_energy + 1) < close, "the cutoff")
        call check(result%has_gap /= 0 .and. result%homo_high < result%lumo_low, "a gap")
        call check(result%homo_low <= -1 .and. -1 <= result%homo_high, "the HOMO")
        call check(result%lumo_low <= 1 .and. 1 <= result%lumo_high, "the LUMO")
    end subroutine
end program
