! Matrices in device memory and a stream of the program's own, on CUDA's stand-ins.
program gpu
    use, intrinsic :: iso_c_binding
    use fdgpu
    use checks
    implicit none

    type, bind(c) :: standin_program
        type(c_funptr) :: allocate, release, make_stream, end_stream, copy, wait, operations
    end type
    abstract interface
        type(c_ptr) function allocation(bytes) bind(c)
            import
            integer(c_size_t), value :: bytes
        end function
        integer(c_intptr_t) function stream_maker() bind(c)
            import
        end function
        subroutine copier(to, from, bytes, stream) bind(c)
            import
            type(c_ptr), value :: to, from
            integer(c_size_t), value :: bytes
            integer(c_intptr_t), value :: stream
        end subroutine
        subroutine waiter(stream) bind(c)
            import
            integer(c_intptr_t), value :: stream
        end subroutine
    end interface
    interface
        type(c_ptr) function test_host() bind(c)
            import
        end function
    end interface

    type(standin_program), pointer :: host
    procedure(allocation), pointer :: gpu_allocate
    procedure(stream_maker), pointer :: make_stream
    procedure(copier), pointer :: copy
    procedure(waiter), pointer :: wait_for
    ! The levels -1 and 1, in the lower triangle of an array with a spare row.
    real(c_double), target :: h(3, 2) = reshape([0, -1, 7, 7, 0, 7], [3, 2]), p(2, 2) = 0
    type(c_ptr) :: gpu_h, gpu_p
    integer(c_intptr_t) :: stream
    type(fdgpu_result) :: result

    call c_f_pointer(test_host(), host)
    call c_f_procpointer(host%allocate, gpu_allocate)
    call c_f_procpointer(host%make_stream, make_stream)
    call c_f_procpointer(host%copy, copy)
    call c_f_procpointer(host%wait, wait_for)
    gpu_h = gpu_allocate(c_sizeof(h))
    gpu_p = gpu_allocate(c_sizeof(p))
    stream = make_stream()

    call ok(fdgpu_create(solver))
    call ok(fdgpu_set_stream(solver, stream))
    call copy(gpu_h, c_loc(h), c_sizeof(h), stream)
    call ok(fdgpu_solve(solver, fdgpu_dense_gpu(FDGPU_REAL, 2, gpu_h, 3, FDGPU_LOWER), result, &
                        density=fdgpu_dense_gpu(FDGPU_REAL, 2, gpu_p)))
    call copy(c_loc(p), gpu_p, c_sizeof(p), stream)
    call wait_for(stream)
    call check(result%device == FDGPU_DEVICE_CUDA, "the device")
    call check(all(abs(p - 0.5_c_double) < 1e-7_c_double), "P")
    call fdgpu_destroy(solver)
end program
