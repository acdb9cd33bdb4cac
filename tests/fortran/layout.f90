! The constants and structs of the module are those of fdgpu.h.
program layout
    use, intrinsic :: iso_c_binding
    use checks
    use fdgpu_types, only: c_matrix, c_block, c_pole_set, c_pole_request
    implicit none

    interface
        integer(c_int) function c_constants(constants) bind(c)
            import
            integer(c_int), intent(out) :: constants(*)
        end function
        subroutine c_sizes(sizes) bind(c)
            import
            integer(c_size_t), intent(out) :: sizes(6)
        end subroutine
        subroutine c_numbered(result, certificate) bind(c)
            import
            type(fdgpu_result), intent(out) :: result
            type(fdgpu_certificate), intent(out) :: certificate
        end subroutine
    end interface

    integer, parameter :: constants(*) = [FDGPU_OK, FDGPU_ERROR_ARGUMENT, FDGPU_ERROR_INPUT, &
        FDGPU_ERROR_OUTPUT, FDGPU_ERROR_MEMORY, FDGPU_ERROR_COVERAGE, FDGPU_ERROR_NO_GAP, &
        FDGPU_ERROR_DEVICE, FDGPU_ERROR_NUMERICAL, FDGPU_ERROR_CANCELLED, FDGPU_ERROR_TEAM, &
        FDGPU_REAL, FDGPU_COMPLEX, FDGPU_DENSE_LAYOUT, FDGPU_CSC, FDGPU_CSR, FDGPU_FULL, &
        FDGPU_LOWER, FDGPU_UPPER, FDGPU_ENTRIES_ALL, FDGPU_ENTRIES_PATTERN, &
        FDGPU_METHOD_MINIMAX, FDGPU_METHOD_STEP, FDGPU_METHOD_CONTOUR, FDGPU_METHOD_PADE, &
        FDGPU_METHOD_CHEBYSHEV, FDGPU_ENGINE_AUTO, FDGPU_ENGINE_LU, FDGPU_ENGINE_BAND, &
        FDGPU_ENGINE_SPARSE, FDGPU_DEVICE_AUTO, FDGPU_DEVICE_CPU, FDGPU_DEVICE_CUDA, &
        FDGPU_SMEARING_FERMI, FDGPU_SMEARING_GAUSSIAN, FDGPU_SMEARING_MP1, FDGPU_SMEARING_MP2, &
        FDGPU_SMEARING_COLD, FDGPU_DENSE_GPU_LAYOUT]
    integer(c_int) :: theirs(100)
    integer(c_size_t) :: sizes(6)
    type(fdgpu_result) :: r
    type(fdgpu_certificate) :: c
    type(c_matrix) :: matrix
    type(c_block) :: block
    type(c_pole_set) :: set
    type(c_pole_request) :: request
    integer :: i

    call check(c_constants(theirs) == size(constants), "as many constants")
    call check(all(theirs(:size(constants)) == constants), "equal constants")

    call c_sizes(sizes)
    call check(all(sizes == [c_sizeof(r), c_sizeof(c), c_sizeof(matrix), c_sizeof(block), &
                             c_sizeof(set), c_sizeof(request)]), "equal sizes")

    call c_numbered(r, c)
    call check(all(nint([real(dp) :: r%mu, r%electrons, r%band_energy, r%entropy, r%free_energy, &
        r%observable, r%density_bound, r%energy_density_bound, r%electrons_bound, &
        r%band_energy_bound, r%entropy_bound, r%observable_bound, r%pole_error, r%pole_y, &
        r%pole_count, r%pole_evaluations, r%engine, r%device, r%pole_seconds, r%solve_seconds, &
        r%mu_bound, r%homo_low, r%homo_high, r%lumo_low, r%lumo_high, r%dropped, r%has_gap]) &
        == [(i, i=1, 27)]), "result")
    call check(all(nint([real(dp) :: c%error, c%error_at, c%floor, c%alternations, c%holds, &
        c%optimal]) == [(i, i=1, 6)]), "certificate")
end program
