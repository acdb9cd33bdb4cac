! The constants and structs of fdgpu.h. Programs use the module fdgpu, which has the public ones.
module fdgpu_types
    use, intrinsic :: iso_c_binding
    implicit none

    enum, bind(c)
        enumerator :: FDGPU_OK = 0, FDGPU_ERROR_ARGUMENT, FDGPU_ERROR_INPUT, FDGPU_ERROR_OUTPUT, &
            FDGPU_ERROR_MEMORY, FDGPU_ERROR_COVERAGE, FDGPU_ERROR_NO_GAP, FDGPU_ERROR_DEVICE, &
            FDGPU_ERROR_NUMERICAL, FDGPU_ERROR_CANCELLED, FDGPU_ERROR_TEAM
        enumerator :: FDGPU_REAL = 0, FDGPU_COMPLEX
        ! FDGPU_DENSE in C. Fortran ignores case, and that name goes to the function.
        enumerator :: FDGPU_DENSE_LAYOUT = 0, FDGPU_CSC, FDGPU_CSR, FDGPU_DENSE_GPU_LAYOUT
        enumerator :: FDGPU_FULL = 0, FDGPU_LOWER, FDGPU_UPPER
        enumerator :: FDGPU_ENTRIES_ALL = 0, FDGPU_ENTRIES_PATTERN
        enumerator :: FDGPU_METHOD_MINIMAX = 0, FDGPU_METHOD_STEP, FDGPU_METHOD_CONTOUR, &
            FDGPU_METHOD_PADE, FDGPU_METHOD_CHEBYSHEV
        enumerator :: FDGPU_SMEARING_FERMI = 0, FDGPU_SMEARING_GAUSSIAN, FDGPU_SMEARING_MP1, &
            FDGPU_SMEARING_MP2, FDGPU_SMEARING_COLD
        enumerator :: FDGPU_ENGINE_AUTO = 0, FDGPU_ENGINE_LU, FDGPU_ENGINE_BAND, FDGPU_ENGINE_SPARSE
        enumerator :: FDGPU_DEVICE_AUTO = 0, FDGPU_DEVICE_CPU, FDGPU_DEVICE_CUDA
    end enum

    type, bind(c) :: fdgpu_result
        integer(c_size_t) :: struct_size = 0
        real(c_double) :: mu = 0, electrons = 0, band_energy = 0, entropy = 0, free_energy = 0
        real(c_double) :: observable = 0
        real(c_double) :: density_bound = 0, energy_density_bound = 0, electrons_bound = 0
        real(c_double) :: band_energy_bound = 0, entropy_bound = 0, observable_bound = 0
        real(c_double) :: pole_error = 0, pole_y = 0
        integer(c_int) :: pole_count = 0, pole_evaluations = 0, engine = 0, device = 0
        real(c_double) :: pole_seconds = 0, solve_seconds = 0
        real(c_double) :: mu_bound = 0, homo_low = 0, homo_high = 0, lumo_low = 0, lumo_high = 0
        integer(c_int64_t) :: dropped = 0
        integer(c_int) :: has_gap = 0
    end type

    type, bind(c) :: fdgpu_certificate
        integer(c_size_t) :: struct_size = 0
        real(c_double) :: error = 0, error_at = 0, floor = 0
        integer(c_int) :: alternations = 0, holds = 0, optimal = 0
    end type

    type, bind(c) :: c_matrix
        integer(c_size_t) :: struct_size
        integer(c_int) :: scalar, layout, triangle, index_base
        integer(c_int64_t) :: size, leading_dimension
        type(c_ptr) :: starts, indices, values
    end type

    type, bind(c) :: c_block
        integer(c_size_t) :: struct_size
        real(c_double) :: weight
        type(c_ptr) :: matrices(5) ! H, S, the observable, P and W
        integer(c_int) :: group
    end type

    type, bind(c) :: c_pole_set
        integer(c_size_t) :: struct_size
        integer(c_int) :: n, symmetric
        real(c_double) :: error, y, gap
        type(c_ptr) :: residues, poles
        integer(c_int) :: smearing
    end type

    type, bind(c) :: c_pole_request
        integer(c_size_t) :: struct_size
        integer(c_int) :: method = FDGPU_METHOD_MINIMAX, n = 0
        real(c_double) :: y = 0, error = 0, gap = 0
        integer(c_int) :: smearing = FDGPU_SMEARING_FERMI
    end type
end module
