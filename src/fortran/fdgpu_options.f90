! The options of a handle, and the devices that it can use.
module fdgpu_options
    use fdgpu_c
    use fdgpu_handles
    implicit none

contains

    integer function fdgpu_set_temperature(solver, kT) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: kT
        status = c_set_temperature(begin(solver), kT)
    end function

    integer function fdgpu_set_spin_degeneracy(solver, degeneracy) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: degeneracy
        status = c_set_spin_degeneracy(begin(solver), degeneracy)
    end function

    integer function fdgpu_set_smearing(solver, smearing) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: smearing
        status = c_set_smearing(begin(solver), int(smearing, c_int))
    end function

    integer function fdgpu_set_overlap_cutoff(solver, cutoff) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: cutoff
        status = c_set_overlap_cutoff(begin(solver), cutoff)
    end function

    integer function fdgpu_set_mu(solver, mu) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: mu
        status = c_set_mu(begin(solver), mu)
    end function

    integer function fdgpu_set_electrons(solver, electrons) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: electrons
        status = c_set_electrons(begin(solver), electrons)
    end function

    integer function fdgpu_set_group_electrons(solver, electrons) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: electrons(:)
        status = c_set_group_electrons(begin(solver), size(electrons, kind=c_int), electrons)
    end function

    integer function fdgpu_set_tolerance(solver, error) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), intent(in) :: error
        status = c_set_tolerance(begin(solver), error)
    end function

    integer function fdgpu_set_pole_count(solver, n) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: n
        status = c_set_pole_count(begin(solver), int(n, c_int))
    end function

    integer function fdgpu_set_engine(solver, engine) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: engine
        status = c_set_engine(begin(solver), int(engine, c_int))
    end function

    integer function fdgpu_set_device(solver, device) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: device
        status = c_set_device(begin(solver), int(device, c_int))
    end function

    integer function fdgpu_set_gpu(solver, index) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: index
        status = c_set_gpu(begin(solver), int(index, c_int))
    end function

    ! CUDA Fortran and OpenACC hold a stream as an integer of this size.
    integer function fdgpu_set_stream(solver, stream) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer(c_intptr_t), intent(in) :: stream
        status = c_set_stream(begin(solver), transfer(stream, c_null_ptr))
    end function

    integer function fdgpu_set_threads(solver, threads) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: threads
        status = c_set_threads(begin(solver), int(threads, c_int))
    end function

    integer function fdgpu_device_describe(solver, device, text) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: device
        character(:), allocatable, intent(out) :: text
        character(TEXT_CAPACITY, c_char) :: buffer
        buffer = c_null_char
        status = c_device_describe(begin(solver), int(device, c_int), buffer, len(buffer, c_size_t))
        text = buffer(:index(buffer, c_null_char) - 1)
    end function

    integer function fdgpu_device_test(solver, device, largest_difference) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: device
        real(c_double), intent(out) :: largest_difference
        largest_difference = 0
        status = c_device_test(begin(solver), int(device, c_int), largest_difference)
    end function
end module
