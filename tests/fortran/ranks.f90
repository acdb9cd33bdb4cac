! Ranks that share a Fortran communicator solve one problem together, and notice if theirs differ.
program ranks
    use, intrinsic :: iso_fortran_env, only: dp => real64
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

    status = fdgpu_solve(solver, h + rank, result)
    if (count > 1 .and. status == FDGPU_OK) error stop "the ranks are no team"
    if (fdgpu_mpi_detach(solver) /= FDGPU_OK) error stop "detach"
    if (fdgpu_solve(solver, h + rank, result) /= FDGPU_OK) error stop "the ranks are still a team"
    call fdgpu_destroy(solver)
    call MPI_Finalize()
    print '(a)', "passed"
end program
