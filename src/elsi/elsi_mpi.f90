! MPI's own module, under the name by which some of ELSI's clients use it.
module elsi_mpi
    use mpi
    implicit none
end module
