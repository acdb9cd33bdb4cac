! Solves on plain arrays, on views and on blocks.
module fdgpu_solves
    use fdgpu_c
    use fdgpu_handles
    use fdgpu_matrices
    implicit none
    private
    public :: fdgpu_block, fdgpu_solve, fdgpu_solve_blocks, fdgpu_diagonalise, fdgpu_distance
    public :: fdgpu_allocate_result, fdgpu_group_result, fdgpu_energy_density

    type :: fdgpu_block
        real(c_double) :: weight = 1
        type(fdgpu_matrix) :: hamiltonian = fdgpu_matrix(), overlap = fdgpu_matrix()
        type(fdgpu_matrix) :: observable = fdgpu_matrix()
        type(fdgpu_matrix) :: density = fdgpu_matrix(), energy_density = fdgpu_matrix()
        integer :: group = 1 ! read only after fdgpu_set_group_electrons
    end type

    interface fdgpu_solve
        module procedure solve_views, solve_real, solve_complex
    end interface

    interface fdgpu_energy_density
        module procedure weigh_views, weigh_view, weigh_real, weigh_complex
    end interface

contains

    integer function translate_block(solver, block, room, c) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_block), intent(in) :: block
        type(translation), target, intent(inout) :: room(:)
        type(c_block), intent(out) :: c
        character(*), parameter :: names(5) = [character(40) :: "H", "S", "the observable", &
            "the density matrix", "the energy-weighted density matrix"]
        type(fdgpu_matrix) :: matrices(5)
        integer :: i
        c = c_block(c_sizeof(c), block%weight, c_null_ptr, block%group - 1)
        matrices = [block%hamiltonian, block%overlap, block%observable, block%density, &
                    block%energy_density]
        do i = 1, size(matrices)
            status = translate(solver, matrices(i), trim(names(i)), room(i), c%matrices(i))
            if (status /= FDGPU_OK) return
        end do
    end function

    integer function run_blocks(routine, solver, blocks, result) result(status)
        procedure(c_solve_blocks) :: routine
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_block), intent(in) :: blocks(:)
        type(fdgpu_result), intent(out) :: result
        type(translation), allocatable, target :: room(:, :)
        type(c_block), allocatable, target :: c(:)
        integer :: b
        allocate (room(5, size(blocks)), c(max(1, size(blocks))), stat=status)
        if (status /= 0) then
            status = refuse(solver, FDGPU_ERROR_MEMORY, "there is no memory for the blocks")
            return
        end if
        do b = 1, size(blocks)
            status = translate_block(solver, blocks(b), room(:, b), c(b))
            if (status /= FDGPU_OK) return
        end do
        result%struct_size = c_sizeof(result)
        status = routine(begin(solver), size(blocks, kind=c_int), c_loc(c), result)
    end function

    integer function fdgpu_solve_blocks(solver, blocks, result) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_block), intent(in) :: blocks(:)
        type(fdgpu_result), intent(out) :: result
        status = run_blocks(c_solve_blocks, solver, blocks, result)
    end function

    integer function fdgpu_diagonalise(solver, blocks, result) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_block), intent(in) :: blocks(:)
        type(fdgpu_result), intent(out) :: result
        status = run_blocks(c_diagonalise, solver, blocks, result)
    end function

    integer function solve_views(solver, hamiltonian, result, overlap, density, energy_density) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in) :: hamiltonian
        type(fdgpu_result), intent(out) :: result
        type(fdgpu_matrix), intent(in), optional :: overlap, density, energy_density
        type(fdgpu_block) :: blocks(1)
        blocks(1)%hamiltonian = hamiltonian
        if (present(overlap)) blocks(1)%overlap = overlap
        if (present(density)) blocks(1)%density = density
        if (present(energy_density)) blocks(1)%energy_density = energy_density
        status = fdgpu_solve_blocks(solver, blocks, result)
    end function

    integer function solve_real(solver, hamiltonian, result, overlap, density, energy_density) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), target, contiguous, intent(in) :: hamiltonian(:, :)
        type(fdgpu_result), intent(out) :: result
        real(c_double), target, contiguous, intent(in), optional :: overlap(:, :)
        real(c_double), target, contiguous, intent(out), optional :: density(:, :), &
            energy_density(:, :)
        type(fdgpu_matrix) :: s, p, w
        if (present(overlap)) s = fdgpu_dense(overlap)
        if (present(density)) p = fdgpu_dense(density)
        if (present(energy_density)) w = fdgpu_dense(energy_density)
        status = solve_views(solver, fdgpu_dense(hamiltonian), result, s, p, w)
    end function

    integer function solve_complex(solver, hamiltonian, result, overlap, density, energy_density) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        complex(c_double_complex), target, contiguous, intent(in) :: hamiltonian(:, :)
        type(fdgpu_result), intent(out) :: result
        complex(c_double_complex), target, contiguous, intent(in), optional :: overlap(:, :)
        complex(c_double_complex), target, contiguous, intent(out), optional :: density(:, :), &
            energy_density(:, :)
        type(fdgpu_matrix) :: s, p, w
        if (present(overlap)) s = fdgpu_dense(overlap)
        if (present(density)) p = fdgpu_dense(density)
        if (present(energy_density)) w = fdgpu_dense(energy_density)
        status = solve_views(solver, fdgpu_dense(hamiltonian), result, s, p, w)
    end function

    integer function fdgpu_group_result(solver, group, result) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: group
        type(fdgpu_result), intent(out) :: result
        character(80) :: message
        result%struct_size = c_sizeof(result)
        status = c_group_result(begin(solver), int(max(group, 0) - 1, c_int), result)
        if (status /= FDGPU_ERROR_ARGUMENT) return
        write (message, '(a, i0, a)') "there is no result of group ", group, ", counting from 1"
        status = refuse(solver, status, message)
    end function

    ! One view for each block of the last solve. Those that were never set are left out.
    integer function weigh_views(solver, energy_density) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in) :: energy_density(:)
        type(translation), allocatable, target :: room(:)
        type(c_ptr), allocatable :: c(:)
        integer :: b
        allocate (room(size(energy_density)), c(max(1, size(energy_density))), stat=status)
        if (status /= 0) then
            status = refuse(solver, FDGPU_ERROR_MEMORY, "there is no memory for the blocks")
            return
        end if
        do b = 1, size(energy_density)
            status = translate(solver, energy_density(b), "the energy-weighted density matrix", &
                               room(b), c(b))
            if (status /= FDGPU_OK) return
        end do
        status = c_energy_density(begin(solver), size(energy_density, kind=c_int), c)
    end function

    integer function weigh_view(solver, energy_density) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in) :: energy_density
        status = weigh_views(solver, [energy_density])
    end function

    integer function weigh_real(solver, energy_density) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        real(c_double), target, contiguous, intent(out) :: energy_density(:, :)
        status = weigh_view(solver, fdgpu_dense(energy_density))
    end function

    integer function weigh_complex(solver, energy_density) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        complex(c_double_complex), target, contiguous, intent(out) :: energy_density(:, :)
        status = weigh_view(solver, fdgpu_dense(energy_density))
    end function

    integer function fdgpu_distance(solver, first, second, distance, overlap) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in) :: first, second
        real(c_double), intent(out) :: distance
        type(fdgpu_matrix), intent(in), optional :: overlap
        type(translation), target :: room(3)
        type(c_ptr) :: a, b, s
        distance = 0
        status = translate(solver, first, "the first matrix", room(1), a)
        if (status == FDGPU_OK) status = translate(solver, second, "the second matrix", room(2), b)
        if (status == FDGPU_OK) status = translate(solver, overlap, "S", room(3), s)
        if (status == FDGPU_OK) status = c_distance(begin(solver), a, b, s, distance)
    end function

    integer function fdgpu_allocate_result(solver, hamiltonian, entries, matrix, overlap) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in) :: hamiltonian
        integer, intent(in) :: entries
        type(fdgpu_matrix), intent(out) :: matrix
        type(fdgpu_matrix), intent(in), optional :: overlap
        type(translation), target :: room(2)
        type(c_ptr) :: h, s, allocation
        allocation = c_null_ptr
        status = translate(solver, hamiltonian, "H", room(1), h)
        if (status == FDGPU_OK) status = translate(solver, overlap, "S", room(2), s)
        if (status /= FDGPU_OK) return
        status = c_allocate_result(begin(solver), h, s, int(entries, c_int), allocation)
        matrix = adopt(allocation)
    end function
end module
