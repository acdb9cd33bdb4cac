! fdgpu across the ranks of a communicator. Only a program that uses this needs libfdgpu_mpi.
module fdgpu_mpi
    use fdgpu_c
    use fdgpu_handles
    implicit none
    private
    public :: fdgpu_mpi_attach, fdgpu_mpi_detach

    interface
        integer(c_int) function c_attach(solver, communicator) &
            bind(c, name="fdgpu_mpi_attach_fortran")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: communicator
        end function
    end interface

contains

    ! Collective. With mpi_f08, pass communicator%MPI_VAL.
    integer function fdgpu_mpi_attach(solver, communicator) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: communicator
        status = c_attach(begin(solver), int(communicator, c_int))
    end function

    ! Collective. The handle works alone again.
    integer function fdgpu_mpi_detach(solver) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        status = c_set_team(begin(solver), c_null_ptr)
    end function
end module
