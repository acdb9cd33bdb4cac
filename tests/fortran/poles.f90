! Pole sets and tables against the Fermi-Dirac function, and the options that choose a method.
program poles
    use checks
    implicit none

    real(dp), parameter :: x(*) = [-900.0_dp, -3.0_dp, 0.5_dp, 40.0_dp]

    call ok(fdgpu_create(solver))
    call sets()
    call methods()
    call fdgpu_destroy(solver)

contains

    subroutine sets()
        type(fdgpu_table) :: table
        type(fdgpu_pole_set) :: set
        type(fdgpu_certificate) :: certificate
        real(dp) :: expected(size(x)), residual(size(x))
        integer :: i
        call ok(fdgpu_table_create(solver, table))
        call ok(fdgpu_table_compute(solver, table, n=15, y=1000.0_dp))
        call ok(fdgpu_table_get(solver, table, 1, set))
        expected = [(1 / (1 + exp(max(x(i), -99.0_dp))) &
                     - real(sum(set%residues / (x(i) - set%poles))), i=1, size(x))]
        call check(set%n == 15 .and. all(abs(expected) <= set%error), "the stated error")
        call ok(fdgpu_residual(solver, set, x, residual))
        call check(all(abs(residual - expected) < 1e-13_dp), "the residual")
        call ok(fdgpu_certify(solver, set, certificate))
        call check(certificate%optimal /= 0 .and. certificate%alternations == 31, "optimal")

        call ok(fdgpu_table_append(solver, table, set))
        call ok(fdgpu_write_table(solver, "twice.txt", table))
        call fdgpu_table_free(table)
        call ok(fdgpu_read_table(solver, "twice.txt", table))
        call check(fdgpu_table_count(table) == 2, "two sets")
        call refused(fdgpu_table_get(solver, table, 3, set), FDGPU_ERROR_ARGUMENT, "no index 3")
        call ok(fdgpu_table_compute(solver, table, y=100.0_dp, error=1e-3_dp, &
                                    method=FDGPU_METHOD_STEP, gap=2.0_dp))
        call ok(fdgpu_table_get(solver, table, 3, set))
        call check(abs(set%gap - 2) < 1e-9_dp .and. set%error <= 1e-3_dp, "a step function")
        set%n = set%n + 2
        call check(fdgpu_certify(solver, set, certificate) /= FDGPU_OK, "too few poles for n")
        call ok(fdgpu_table_compute_decades(solver, table, 4))
        call check(fdgpu_table_count(table) > 3, "more sets")
        call fdgpu_table_free(table)
    end subroutine

    subroutine methods()
        type(fdgpu_table) :: table
        type(fdgpu_result) :: result
        character(:), allocatable :: text
        real(dp), parameter :: level(1, 1) = -0.03_dp ! one kT below mu, by default
        real(dp) :: difference
        call ok(fdgpu_find_table(solver, "table25.txt", text))
        call ok(fdgpu_read_table(solver, text, table))
        call ok(fdgpu_set_table(solver, table))
        call fdgpu_table_free(table)
        call ok(fdgpu_set_engine(solver, FDGPU_ENGINE_LU))
        call ok(fdgpu_set_device(solver, FDGPU_DEVICE_CPU))
        call ok(fdgpu_set_gpu(solver, 1))
        call ok(fdgpu_solve(solver, level, result))
        call check(result%pole_count == 25 .and. result%engine == FDGPU_ENGINE_LU, "the table")
        call check(abs(result%electrons - 1 / (1 + exp(-1.0_dp))) < 1e-11_dp, "its occupation")
        call ok(fdgpu_set_pole_count(solver, 6))
        call ok(fdgpu_solve(solver, level, result))
        call check(result%pole_count == 6 .and. result%device == FDGPU_DEVICE_CPU, "six poles")

        call ok(fdgpu_device_describe(solver, FDGPU_DEVICE_CPU, text))
        call check(len(text) > 0 .and. len(text) < 200, "a description")
        call refused(fdgpu_device_test(solver, 99, difference), FDGPU_ERROR_ARGUMENT, "device")
        call check(fdgpu_status_name(FDGPU_ERROR_NO_GAP) == "no gap", "a status's name")
        call check(verify(fdgpu_version(), "0123456789.") == 0, "the version")
    end subroutine
end program
