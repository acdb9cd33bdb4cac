! fdgpu for Fortran 2008: the names of fdgpu.h, with Fortran's arrays and strings, counting from 1.
module fdgpu
    use fdgpu_types
    use fdgpu_handles
    use fdgpu_options
    use fdgpu_matrices
    use fdgpu_solves
    use fdgpu_tables
    use fdgpu_files
    implicit none
    private

    public :: FDGPU_OK, FDGPU_ERROR_ARGUMENT, FDGPU_ERROR_INPUT, FDGPU_ERROR_OUTPUT, &
        FDGPU_ERROR_MEMORY, FDGPU_ERROR_COVERAGE, FDGPU_ERROR_NO_GAP, FDGPU_ERROR_DEVICE, &
        FDGPU_ERROR_NUMERICAL, FDGPU_ERROR_CANCELLED, FDGPU_ERROR_TEAM
    public :: fdgpu_solver, fdgpu_version, fdgpu_status_name, fdgpu_create, fdgpu_destroy, &
        fdgpu_reset, fdgpu_message, fdgpu_warning_count, fdgpu_warning, fdgpu_step, &
        fdgpu_progress_callback, fdgpu_set_progress

    public :: FDGPU_REAL, FDGPU_COMPLEX, FDGPU_DENSE_LAYOUT, FDGPU_CSC, FDGPU_CSR, FDGPU_FULL, &
        FDGPU_LOWER, FDGPU_UPPER, FDGPU_ENTRIES_ALL, FDGPU_ENTRIES_PATTERN, FDGPU_DENSE_GPU_LAYOUT
    public :: fdgpu_matrix, fdgpu_dense, fdgpu_dense_gpu, fdgpu_sparse, fdgpu_allocate_result, &
        fdgpu_matrix_free

    public :: FDGPU_METHOD_MINIMAX, FDGPU_METHOD_STEP, FDGPU_METHOD_CONTOUR, FDGPU_METHOD_PADE, &
        FDGPU_METHOD_CHEBYSHEV
    public :: FDGPU_SMEARING_FERMI, FDGPU_SMEARING_GAUSSIAN, FDGPU_SMEARING_MP1, &
        FDGPU_SMEARING_MP2, FDGPU_SMEARING_COLD
    public :: fdgpu_pole_set, fdgpu_certificate, fdgpu_table, fdgpu_table_create, &
        fdgpu_table_free, fdgpu_table_count, fdgpu_table_get, fdgpu_table_append, &
        fdgpu_table_compute, fdgpu_table_compute_decades, fdgpu_certify, fdgpu_residual

    public :: FDGPU_ENGINE_AUTO, FDGPU_ENGINE_LU, FDGPU_ENGINE_BAND, FDGPU_ENGINE_SPARSE, &
        FDGPU_DEVICE_AUTO, FDGPU_DEVICE_CPU, FDGPU_DEVICE_CUDA
    public :: fdgpu_set_temperature, fdgpu_set_spin_degeneracy, fdgpu_set_mu, &
        fdgpu_set_electrons, fdgpu_set_tolerance, fdgpu_set_pole_count, fdgpu_set_table, &
        fdgpu_set_engine, fdgpu_set_device, fdgpu_set_gpu, fdgpu_set_stream, fdgpu_set_threads, &
        fdgpu_set_smearing, fdgpu_set_overlap_cutoff, fdgpu_set_group_electrons, &
        fdgpu_device_describe, fdgpu_device_test

    public :: fdgpu_block, fdgpu_result, fdgpu_solve, fdgpu_solve_blocks, fdgpu_diagonalise, &
        fdgpu_group_result, fdgpu_energy_density, fdgpu_distance

    public :: fdgpu_read_matrix, fdgpu_read_table, fdgpu_find_table, fdgpu_write_matrix, &
        fdgpu_write_table
end module
