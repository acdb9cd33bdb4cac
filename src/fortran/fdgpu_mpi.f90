! fdgpu across the ranks of a communicator. Only a program that uses this needs libfdgpu_mpi.
module fdgpu_mpi
    use fdgpu_c
    use fdgpu_handles
    use fdgpu_mpi_matrices
    implicit none
    private
    public :: fdgpu_mpi_attach, fdgpu_mpi_detach
    public :: fdgpu_mpi_matrix, fdgpu_mpi_dense, fdgpu_mpi_columns, fdgpu_mpi_cyclic_columns, &
        fdgpu_mpi_coordinates, fdgpu_mpi_convert
    public :: fdgpu_mpi_block, fdgpu_mpi_solve, fdgpu_mpi_solve_blocks, fdgpu_mpi_energy_density, &
        fdgpu_mpi_work, fdgpu_mpi_block_work

    integer, parameter :: ALL_RANKS = -huge(0), FAULT_LENGTH = 80

    type :: fdgpu_mpi_block
        integer :: index = 1, group = 1
        real(c_double) :: weight = 1
        integer :: communicator = ALL_RANKS ! of the handle; with mpi_f08, communicator%MPI_VAL
        type(fdgpu_mpi_matrix) :: hamiltonian, overlap, observable, density, energy_density
        logical :: same_overlap = .false.
    end type

    type, bind(c) :: c_mpi_block
        integer(c_size_t) :: struct_size
        integer(c_int) :: index, group
        real(c_double) :: weight
        type(c_ptr) :: communicator, fortran_communicator
        type(c_ptr) :: matrices(5)
        integer(c_int) :: same_overlap
    end type

    type, bind(c) :: fdgpu_mpi_work
        integer(c_size_t) :: struct_size = 0
        integer(c_int) :: grid_rows = 0, grid_columns = 0
        real(c_double) :: flops = 0, words = 0, messages = 0
    end type

    interface
        integer(c_int) function c_attach(solver, communicator) &
            bind(c, name="fdgpu_mpi_attach_fortran")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: communicator
        end function

        integer(c_int) function c_convert(solver, source, target) bind(c, name="fdgpu_mpi_convert")
            import
            type(c_ptr), value :: solver, source, target
        end function

        integer(c_int) function c_solve_pieces(solver, count, blocks, result) &
            bind(c, name="fdgpu_mpi_solve_blocks")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: count
            type(c_mpi_block), intent(in) :: blocks(*)
            type(fdgpu_result), intent(inout) :: result
        end function

        integer(c_int) function c_fetch(solver, count, pieces) &
            bind(c, name="fdgpu_mpi_energy_density")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: count
            type(c_ptr), intent(in) :: pieces(*)
        end function

        integer(c_int) function c_work(solver, position, work) bind(c, name="fdgpu_mpi_block_work")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: position
            type(fdgpu_mpi_work), intent(inout) :: work
        end function
    end interface

    interface fdgpu_mpi_energy_density
        module procedure fetch_one, fetch_each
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

    ! The rank whose piece was at fault has a better message than the library's.
    subroutine explain(solver, fault, status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: fault
        integer, intent(inout) :: status
        if (fault /= "") status = refuse(solver, (status), trim(fault))
    end subroutine

    integer function fdgpu_mpi_convert(solver, source, target) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_matrix), intent(in) :: source, target
        type(c_piece), target :: room(2)
        type(c_ptr) :: from, to
        character(FAULT_LENGTH) :: fault
        fault = ""
        from = translate_piece(solver, source, room(1), fault)
        to = translate_piece(solver, target, room(2), fault)
        status = c_convert(begin(solver), from, to)
        call explain(solver, fault, status)
    end function

    integer function fdgpu_mpi_solve_blocks(solver, blocks, result) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_block), intent(in) :: blocks(:)
        type(fdgpu_result), intent(out) :: result
        type(c_piece), target :: room(5, size(blocks))
        integer(c_int), target :: communicators(size(blocks))
        type(c_mpi_block) :: c(size(blocks)), own
        type(fdgpu_mpi_matrix) :: pieces(5)
        character(FAULT_LENGTH) :: fault
        integer :: b, i
        fault = ""
        do b = 1, size(blocks)
            associate (given => blocks(b))
                own = c_mpi_block(c_sizeof(own), given%index - 1, given%group - 1, given%weight, &
                                  c_null_ptr, c_null_ptr, c_null_ptr, merge(1, 0, given%same_overlap))
                communicators(b) = given%communicator
                pieces = [given%hamiltonian, given%overlap, given%observable, given%density, &
                          given%energy_density]
            end associate
            if (communicators(b) /= ALL_RANKS) own%fortran_communicator = c_loc(communicators(b))
            do i = 1, size(pieces)
                own%matrices(i) = translate_piece(solver, pieces(i), room(i, b), fault)
            end do
            c(b) = own
        end do
        result%struct_size = c_sizeof(result)
        status = c_solve_pieces(begin(solver), size(blocks, kind=c_int), c, result)
        call explain(solver, fault, status)
    end function

    integer function fdgpu_mpi_solve(solver, hamiltonian, result, overlap, density, energy_density) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_matrix), intent(in) :: hamiltonian
        type(fdgpu_result), intent(out) :: result
        type(fdgpu_mpi_matrix), intent(in), optional :: overlap, density, energy_density
        type(fdgpu_mpi_block) :: blocks(1)
        blocks(1)%hamiltonian = hamiltonian
        if (present(overlap)) blocks(1)%overlap = overlap
        if (present(density)) blocks(1)%density = density
        if (present(energy_density)) blocks(1)%energy_density = energy_density
        status = fdgpu_mpi_solve_blocks(solver, blocks, result)
    end function

    integer function fetch_each(solver, energy_densities) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_matrix), intent(in) :: energy_densities(:)
        type(c_piece), target :: room(size(energy_densities))
        type(c_ptr) :: pointers(size(energy_densities))
        character(FAULT_LENGTH) :: fault
        integer :: b
        fault = ""
        do b = 1, size(pointers)
            pointers(b) = translate_piece(solver, energy_densities(b), room(b), fault)
        end do
        status = c_fetch(begin(solver), size(pointers, kind=c_int), pointers)
        call explain(solver, fault, status)
    end function

    integer function fetch_one(solver, energy_density) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_matrix), intent(in) :: energy_density
        status = fetch_each(solver, [energy_density])
    end function

    integer function fdgpu_mpi_block_work(solver, position, work) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: position
        type(fdgpu_mpi_work), intent(out) :: work
        work%struct_size = c_sizeof(work)
        status = c_work(begin(solver), int(position - 1, c_int), work)
    end function
end module
