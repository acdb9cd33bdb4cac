! Views of Fortran arrays, and their translation to and from C's.
!
! A view's arrays arrive as pointers with intent(in). The compiler then demands the TARGET attribute
! and never passes a temporary copy, which would be gone by the time of the solve.
module fdgpu_matrices
    use fdgpu_c
    use fdgpu_handles
    implicit none
    private
    public :: fdgpu_matrix, fdgpu_dense, fdgpu_dense_gpu, fdgpu_sparse, fdgpu_matrix_free
    public :: translation, translate, adopt

    integer, parameter :: NO_MATRIX = -1
    integer, parameter :: NOT_SQUARE = 1, STRIDED = 2, TOO_SHORT = 3, UNALLOCATED = 4
    character(*), parameter :: faults(4) = [character(80) :: "is not square", &
        "is an array section with a stride", "has fewer indices or values than its starts count", &
        "has an array that is not allocated"]

    type :: fdgpu_matrix
        integer :: scalar = FDGPU_REAL, layout = NO_MATRIX, triangle = FDGPU_FULL, index_base = 1
        integer(c_int64_t) :: size = 0, leading_dimension = 0
        integer(c_int64_t), pointer :: starts(:) => null()
        integer(c_int32_t), pointer :: indices(:) => null()
        real(c_double), pointer :: real_values(:) => null()
        complex(c_double_complex), pointer :: complex_values(:) => null()
        integer(c_int32_t), pointer, private :: narrow_starts(:) => null()
        integer, private :: fault = 0
        type(c_ptr), private :: allocation = c_null_ptr ! if the library made the matrix
        type(c_ptr), private :: gpu_values = c_null_ptr
    end type

    ! What C sees of a view, for the length of one call.
    type :: translation
        type(c_matrix) :: matrix
        integer(c_int64_t), allocatable :: starts(:)
    end type

    interface fdgpu_dense
        module procedure dense_real, dense_complex
    end interface

    interface fdgpu_sparse
        module procedure sparse_real, sparse_complex, narrow_sparse_real, narrow_sparse_complex
    end interface

contains

    integer(c_intptr_t) function bytes_between(first, second)
        type(c_ptr), intent(in) :: first, second
        bytes_between = transfer(second, bytes_between) - transfer(first, bytes_between)
    end function

    subroutine point_at_values(matrix, first, count)
        type(fdgpu_matrix), intent(inout) :: matrix
        type(c_ptr), intent(in) :: first
        integer(c_int64_t), intent(in) :: count
        if (matrix%scalar == FDGPU_REAL) then
            call c_f_pointer(first, matrix%real_values, [count])
        else
            call c_f_pointer(first, matrix%complex_values, [count])
        end if
    end subroutine

    type(fdgpu_matrix) function dense_shape(scalar, extents, triangle) result(matrix)
        integer, intent(in) :: scalar, extents(2)
        integer, intent(in), optional :: triangle
        matrix%scalar = scalar
        matrix%layout = FDGPU_DENSE_LAYOUT
        matrix%size = extents(1)
        matrix%leading_dimension = extents(1)
        if (present(triangle)) matrix%triangle = triangle
        if (extents(1) /= extents(2)) matrix%fault = NOT_SQUARE
    end function

    ! The addresses of a(1, 1), a(2, 1) and a(1, 2) give the strides of a section.
    subroutine locate_dense(matrix, first, below, beside)
        type(fdgpu_matrix), intent(inout) :: matrix
        type(c_ptr), intent(in) :: first, below, beside
        integer(c_intptr_t) :: width
        width = merge(1, 2, matrix%scalar == FDGPU_REAL) * c_sizeof(0.0_c_double)
        if (matrix%size > 1) then
            matrix%leading_dimension = bytes_between(first, beside) / width
            if (bytes_between(first, below) /= width .or. matrix%leading_dimension < matrix%size &
                .or. mod(bytes_between(first, beside), width) /= 0) then
                matrix%fault = STRIDED
                return
            end if
        end if
        call point_at_values(matrix, first, &
                             matrix%leading_dimension * (matrix%size - 1) + matrix%size)
    end subroutine

    ! From an address in the GPU's memory, which no Fortran pointer may hold.
    type(fdgpu_matrix) function fdgpu_dense_gpu(scalar, size, values, leading_dimension, triangle) &
        result(matrix)
        integer, intent(in) :: scalar, size
        type(c_ptr), intent(in) :: values
        integer, intent(in), optional :: leading_dimension, triangle
        matrix = dense_shape(scalar, [size, size], triangle)
        matrix%layout = FDGPU_DENSE_GPU_LAYOUT
        matrix%gpu_values = values
        if (present(leading_dimension)) matrix%leading_dimension = leading_dimension
    end function

    type(fdgpu_matrix) function dense_real(values, triangle) result(matrix)
        real(c_double), pointer, intent(in) :: values(:, :)
        integer, intent(in), optional :: triangle
        real(c_double), pointer :: a(:, :)
        integer :: next
        matrix = fdgpu_matrix(layout=FDGPU_DENSE_LAYOUT, fault=UNALLOCATED)
        if (associated(values)) matrix = dense_shape(FDGPU_REAL, shape(values), triangle)
        if (matrix%size == 0 .or. matrix%fault /= 0) return
        a => values(:, :) ! counts from 1
        next = min(2, size(a, 1))
        call locate_dense(matrix, c_loc(a(1, 1)), c_loc(a(next, 1)), c_loc(a(1, next)))
    end function

    type(fdgpu_matrix) function dense_complex(values, triangle) result(matrix)
        complex(c_double_complex), pointer, intent(in) :: values(:, :)
        integer, intent(in), optional :: triangle
        complex(c_double_complex), pointer :: a(:, :)
        integer :: next
        matrix = fdgpu_matrix(layout=FDGPU_DENSE_LAYOUT, fault=UNALLOCATED)
        if (associated(values)) matrix = dense_shape(FDGPU_COMPLEX, shape(values), triangle)
        if (matrix%size == 0 .or. matrix%fault /= 0) return
        a => values(:, :)
        next = min(2, size(a, 1))
        call locate_dense(matrix, c_loc(a(1, 1)), c_loc(a(next, 1)), c_loc(a(1, next)))
    end function

    type(fdgpu_matrix) function sparse_shape(layout, indices, has_others, triangle, index_base) &
        result(matrix)
        integer, intent(in) :: layout
        integer(c_int32_t), pointer, intent(in) :: indices(:)
        logical, intent(in) :: has_others
        integer, intent(in), optional :: triangle, index_base
        matrix%layout = merge(layout, huge(layout), layout == FDGPU_CSC .or. layout == FDGPU_CSR)
        if (has_others .and. associated(indices)) then
            matrix%indices => indices(:)
        else
            matrix%fault = UNALLOCATED
        end if
        if (present(triangle)) matrix%triangle = triangle
        if (present(index_base)) matrix%index_base = index_base
    end function

    function sparse_real(layout, starts, indices, values, triangle, index_base) &
        result(matrix)
        integer, intent(in) :: layout
        integer(c_int64_t), pointer, intent(in) :: starts(:)
        integer(c_int32_t), pointer, intent(in) :: indices(:)
        real(c_double), pointer, intent(in) :: values(:)
        integer, intent(in), optional :: triangle, index_base
        type(fdgpu_matrix) :: matrix
        matrix = sparse_shape(layout, indices, associated(starts) .and. associated(values), &
                              triangle, index_base)
        if (matrix%fault /= 0) return
        matrix%size = size(starts) - 1
        matrix%starts => starts(:)
        matrix%real_values => values(:)
    end function

    function sparse_complex(layout, starts, indices, values, triangle, index_base) &
        result(matrix)
        integer, intent(in) :: layout
        integer(c_int64_t), pointer, intent(in) :: starts(:)
        integer(c_int32_t), pointer, intent(in) :: indices(:)
        complex(c_double_complex), pointer, intent(in) :: values(:)
        integer, intent(in), optional :: triangle, index_base
        type(fdgpu_matrix) :: matrix
        matrix = sparse_shape(layout, indices, associated(starts) .and. associated(values), &
                              triangle, index_base)
        if (matrix%fault /= 0) return
        matrix%scalar = FDGPU_COMPLEX
        matrix%size = size(starts) - 1
        matrix%starts => starts(:)
        matrix%complex_values => values(:)
    end function

    function narrow_sparse_real(layout, starts, indices, values, triangle, index_base) &
        result(matrix)
        integer, intent(in) :: layout
        integer(c_int32_t), pointer, intent(in) :: starts(:)
        integer(c_int32_t), pointer, intent(in) :: indices(:)
        real(c_double), pointer, intent(in) :: values(:)
        integer, intent(in), optional :: triangle, index_base
        type(fdgpu_matrix) :: matrix
        matrix = sparse_shape(layout, indices, associated(starts) .and. associated(values), &
                              triangle, index_base)
        if (matrix%fault /= 0) return
        matrix%size = size(starts) - 1
        matrix%narrow_starts => starts(:)
        matrix%real_values => values(:)
    end function

    function narrow_sparse_complex(layout, starts, indices, values, triangle, index_base) &
        result(matrix)
        integer, intent(in) :: layout
        integer(c_int32_t), pointer, intent(in) :: starts(:)
        integer(c_int32_t), pointer, intent(in) :: indices(:)
        complex(c_double_complex), pointer, intent(in) :: values(:)
        integer, intent(in), optional :: triangle, index_base
        type(fdgpu_matrix) :: matrix
        matrix = sparse_shape(layout, indices, associated(starts) .and. associated(values), &
                              triangle, index_base)
        if (matrix%fault /= 0) return
        matrix%scalar = FDGPU_COMPLEX
        matrix%size = size(starts) - 1
        matrix%narrow_starts => starts(:)
        matrix%complex_values => values(:)
    end function

    ! C reads `count` neighbours from the address of an array's first element.
    integer function list_fault(first, last, length, width, count) result(fault)
        type(c_ptr), intent(in) :: first, last
        integer(c_int64_t), intent(in) :: length, count
        integer, intent(in) :: width ! in bits
        fault = 0
        if (bytes_between(first, last) /= (length - 1) * (width / 8)) fault = STRIDED
        if (length < count) fault = TOO_SHORT
    end function

    ! Sets the addresses of the values and indices, and returns a fault or 0.
    integer function locate_lists(matrix, count, c) result(fault)
        type(fdgpu_matrix), intent(in) :: matrix
        integer(c_int64_t), intent(in) :: count
        type(c_matrix), intent(inout) :: c
        integer(c_int64_t) :: n
        fault = TOO_SHORT
        if (associated(matrix%real_values)) then
            n = size(matrix%real_values, kind=c_int64_t)
            if (n == 0) return
            c%values = c_loc(matrix%real_values(1))
            fault = list_fault(c%values, c_loc(matrix%real_values(n)), n, &
                               storage_size(matrix%real_values), count)
        else if (associated(matrix%complex_values)) then
            n = size(matrix%complex_values, kind=c_int64_t)
            if (n == 0) return
            c%values = c_loc(matrix%complex_values(1))
            fault = list_fault(c%values, c_loc(matrix%complex_values(n)), n, &
                               storage_size(matrix%complex_values), count)
        end if
        if (fault /= 0 .or. matrix%layout == FDGPU_DENSE_LAYOUT) return
        fault = TOO_SHORT
        n = size(matrix%indices, kind=c_int64_t)
        if (n == 0) return
        c%indices = c_loc(matrix%indices(1))
        fault = list_fault(c%indices, c_loc(matrix%indices(n)), n, storage_size(matrix%indices), &
                           count)
    end function

    ! `address` points into `room`, or is null for a view that is absent or was never set.
    integer function translate(solver, matrix, name, room, address) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_matrix), intent(in), optional :: matrix
        character(*), intent(in) :: name
        type(translation), target, intent(out) :: room
        type(c_ptr), intent(out) :: address
        integer(c_int64_t) :: count
        integer :: fault
        status = FDGPU_OK
        address = c_null_ptr
        if (.not. present(matrix)) return
        if (matrix%layout == NO_MATRIX) return
        address = c_loc(room%matrix)
        room%matrix = c_matrix(c_sizeof(room%matrix), matrix%scalar, matrix%layout, &
                               matrix%triangle, matrix%index_base, matrix%size, &
                               matrix%leading_dimension, c_null_ptr, c_null_ptr, c_null_ptr)
        if (matrix%layout == FDGPU_DENSE_GPU_LAYOUT) then
            room%matrix%values = matrix%gpu_values
            return
        end if
        count = matrix%size
        if (matrix%layout /= FDGPU_DENSE_LAYOUT .and. matrix%size > 0) then
            allocate (room%starts(matrix%size + 1), source=0_c_int64_t, stat=status)
            if (status /= 0) then
                status = refuse(solver, FDGPU_ERROR_MEMORY, "there is no memory for "//name)
                return
            end if
            if (associated(matrix%starts)) room%starts(:) = matrix%starts
            if (associated(matrix%narrow_starts)) room%starts(:) = matrix%narrow_starts
            room%matrix%starts = c_loc(room%starts)
            count = room%starts(matrix%size + 1) - room%starts(1)
        end if
        fault = matrix%fault
        if (fault == 0 .and. count > 0) fault = locate_lists(matrix, count, room%matrix)
        if (fault /= 0) status = refuse(solver, FDGPU_ERROR_ARGUMENT, name//" "//faults(fault))
    end function

    ! A view of a matrix that the library allocated, with its indices shifted to count from 1.
    type(fdgpu_matrix) function adopt(allocation) result(matrix)
        type(c_ptr), intent(in) :: allocation
        type(c_matrix), pointer :: c
        integer(c_int64_t) :: count
        matrix%allocation = allocation
        if (.not. c_associated(allocation)) return
        call c_f_pointer(allocation, c)
        matrix%scalar = c%scalar
        matrix%layout = c%layout
        matrix%triangle = c%triangle
        matrix%size = c%size
        matrix%leading_dimension = c%leading_dimension
        count = c%leading_dimension * c%size
        if (c%layout /= FDGPU_DENSE_LAYOUT) then
            call c_f_pointer(c%starts, matrix%starts, [c%size + 1])
            count = matrix%starts(c%size + 1)
            call c_f_pointer(c%indices, matrix%indices, [count])
            matrix%starts = matrix%starts + 1
            matrix%indices = matrix%indices + 1
        end if
        call point_at_values(matrix, c%values, count)
    end function

    ! Frees a matrix that the library allocated, and only forgets any other.
    subroutine fdgpu_matrix_free(matrix)
        type(fdgpu_matrix), intent(inout) :: matrix
        call c_matrix_free(matrix%allocation)
        matrix = fdgpu_matrix()
    end subroutine
end module
