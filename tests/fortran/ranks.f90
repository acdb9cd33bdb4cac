! Ranks that share a Fortran communicator solve one problem together, and notice if theirs differ.
program ranks
    use, intrinsic :: iso_fortran_env, only: dp => real64, int64
    use mpi_f08
    use fdgpu
    use fdgpu_mpi
    implicit none

    real(dp), parameter :: h(2, 2) = reshape([0, -1, -1, 0], [2, 2]) ! levels at -1 and 1
    type(fdgpu_solver) :: solver
    type(fdgpu_result) :: result
    real(dp) :: p(2, 2)
    integer :: rank, count, status

    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, count)
    if (fdgpu_create(solver) /= FDGPU_OK) error stop "create"
    if (fdgpu_set_temperature(solver, 0.5_dp) /= FDGPU_OK) error stop "kT"
    if (fdgpu_mpi_attach(solver, MPI_COMM_WORLD%MPI_VAL) /= FDGPU_OK) error stop "attach"
    if (fdgpu_solve(solver, h, result, density=p) /= FDGPU_OK) error stop "solve"
    if (abs(p(1, 2) - tanh(1.0_dp) / 2) > result%density_bound) error stop "P"

    if (count == 2) call solve_on_pieces()

    status = fdgpu_solve(solver, h + rank, result)
    if (count > 1 .and. status == FDGPU_OK) error stop "the ranks are no team"
    if (fdgpu_mpi_detach(solver) /= FDGPU_OK) error stop "detach"
    if (fdgpu_solve(solver, h + rank, result) /= FDGPU_OK) error stop "the ranks are still a team"
    call fdgpu_destroy(solver)
    call MPI_Finalize()
    print '(a)', "passed"

contains

    ! Each of the two ranks has one column of H, in every sparse layout.
    subroutine solve_on_pieces()
        integer, target :: starts(2), rows(2), columns(2)
        integer(int64), target :: long_starts(2), long_rows(2)
        real(dp), target :: values(2), density(2), spaced(4)
        complex(dp), target :: weighted(2)
        type(fdgpu_mpi_block) :: blocks(1)
        type(fdgpu_mpi_matrix) :: listed
        type(fdgpu_mpi_work) :: work
        starts = [1, 3]
        rows = [2, 1]
        columns = rank + 1
        long_starts = starts
        long_rows = rows
        values = h(rows, rank + 1)
        status = fdgpu_mpi_solve(solver, fdgpu_mpi_columns(2, rank + 1, starts, rows, values), &
                                 result, density=fdgpu_mpi_coordinates(2, rows, columns, density))
        if (status /= FDGPU_OK) error stop "solve on pieces"
        if (abs(density(1 + rank) - tanh(1.0_dp) / 2) > result%density_bound) error stop "piece of P"
        status = fdgpu_mpi_energy_density(solver, fdgpu_mpi_cyclic_columns(2, 1, 2, rank, &
                                                                           long_starts, long_rows, weighted))
        if (status /= FDGPU_OK) error stop "W after the fact"
        if (abs(weighted(1 + rank) + 0.5_dp) > result%energy_density_bound) error stop "piece of W"
        if (fdgpu_mpi_block_work(solver, 1, work) /= FDGPU_OK) error stop "work"

        listed = fdgpu_mpi_coordinates(2, rows, columns, density)
        status = fdgpu_mpi_convert(solver, fdgpu_mpi_columns(2, rank + 1, long_starts, rows, values), &
                                   listed)
        if (status /= FDGPU_OK .or. any(abs(density - values) > 0)) error stop "convert"

        ! A block for each rank: the single level -1 on the first, and 1 on the second.
        starts = [1, 2]
        rows = 1
        values = 2 * rank - 1
        blocks(1)%index = rank + 1
        blocks(1)%communicator = MPI_COMM_SELF%MPI_VAL
        blocks(1)%hamiltonian = fdgpu_mpi_columns(1, 1, starts, rows, values)
        if (fdgpu_mpi_solve_blocks(solver, blocks, result) /= FDGPU_OK) error stop "blocks"
        if (abs(result%band_energy + tanh(1.0_dp)) > result%band_energy_bound) error stop "energy"

        spaced = 0
        if (rank == 1) listed = fdgpu_mpi_coordinates(2, rows, columns, spaced(::2))
        if (fdgpu_mpi_solve(solver, listed, result) /= FDGPU_ERROR_ARGUMENT) error stop "stride"
        if (rank == 0) return
        if (index(fdgpu_message(solver), "stride") == 0) error stop "its message"
    end subroutine
end program
