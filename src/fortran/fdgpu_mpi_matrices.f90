! One rank's piece of a matrix, as a view of Fortran arrays. Those need the TARGET attribute, and
! must last as long as the view is used. Indices are integers of 4 or 8 bytes, counting from 1.
module fdgpu_mpi_matrices
    use fdgpu_c
    use fdgpu_handles
    implicit none
    private
    public :: fdgpu_mpi_matrix, fdgpu_mpi_dense, fdgpu_mpi_columns, fdgpu_mpi_cyclic_columns
    public :: fdgpu_mpi_coordinates, c_piece, translate_piece

    enum, bind(c)
        enumerator :: BLOCK_CYCLIC = 0, RUN_OF_COLUMNS, CYCLIC_COLUMNS, COORDINATES
    end enum

    ! fdgpu_mpi_matrix in C
    type, bind(c) :: c_piece
        integer(c_size_t) :: struct_size = 0
        integer(c_int) :: scalar = FDGPU_REAL, layout = BLOCK_CYCLIC, triangle = FDGPU_FULL
        integer(c_int) :: is_copy = 0
        integer(c_int64_t) :: size = 0
        type(c_ptr) :: values = c_null_ptr
        integer(c_int64_t) :: row_block = 1, column_block = 1
        integer(c_int) :: grid_rows = 1, grid_columns = 1, grid_row = 0, grid_column = 0
        integer(c_int64_t) :: leading_dimension = 1
        integer(c_int) :: index_base = 1, index_bytes = 4, start_bytes = 4
        integer(c_int64_t) :: first_column = 0, count = 0
        type(c_ptr) :: starts = c_null_ptr, rows = c_null_ptr, columns = c_null_ptr
    end type

    type :: fdgpu_mpi_matrix
        private
        type(c_piece) :: c = c_piece()
        integer(c_int) :: descriptor(9) = 0
        integer(c_int64_t) :: extents(2) = 0 ! of a dense array
        character(64) :: fault = ""
    end type

    ! Where an array lies. Only the types that a piece can hold get a size.
    type :: placement
        type(c_ptr) :: first = c_null_ptr
        integer :: bytes = 0
        logical :: is_integer = .false., is_strided = .false.
    end type

    interface
        integer(c_int) function c_set_descriptor(solver, piece, descriptor) &
            bind(c, name="fdgpu_mpi_set_descriptor")
            import
            type(c_ptr), value :: solver
            type(c_piece), intent(inout) :: piece
            integer(c_int), intent(in) :: descriptor(9)
        end function
    end interface

contains

    integer(c_intptr_t) function address(pointer)
        type(c_ptr), intent(in) :: pointer
        address = transfer(pointer, address)
    end function

    type(placement) function place(array) result(found)
        class(*), target, intent(in) :: array(:)
        type(c_ptr) :: second
        integer :: next
        next = merge(2, 1, size(array, kind=c_int64_t) > 1)
        select type (array)
        type is (integer(c_int32_t))
            found = placement(bytes=4, is_integer=.true.)
            if (size(array, kind=c_int64_t) == 0) return
            found%first = c_loc(array(1))
            second = c_loc(array(next))
        type is (integer(c_int64_t))
            found = placement(bytes=8, is_integer=.true.)
            if (size(array, kind=c_int64_t) == 0) return
            found%first = c_loc(array(1))
            second = c_loc(array(next))
        type is (real(c_double))
            found = placement(bytes=8)
            if (size(array, kind=c_int64_t) == 0) return
            found%first = c_loc(array(1))
            second = c_loc(array(next))
        type is (complex(c_double_complex))
            found = placement(bytes=16)
            if (size(array, kind=c_int64_t) == 0) return
            found%first = c_loc(array(1))
            second = c_loc(array(next))
        class default
            found = placement()
            return
        end select
        found%is_strided = address(second) - address(found%first) /= (next - 1) * found%bytes
    end function

    subroutine take_values(piece, found, triangle)
        type(fdgpu_mpi_matrix), intent(inout) :: piece
        type(placement), intent(in) :: found
        integer, intent(in), optional :: triangle
        piece%c%struct_size = c_sizeof(piece%c)
        piece%c%values = found%first
        piece%c%scalar = merge(FDGPU_COMPLEX, FDGPU_REAL, found%bytes == 16)
        if (present(triangle)) piece%c%triangle = triangle
        if (found%bytes == 0 .or. found%is_integer) piece%fault = "has values that are not doubles"
        if (found%is_strided) piece%fault = "is an array section with a stride"
    end subroutine

    subroutine take_indices(piece, array, first, bytes)
        type(fdgpu_mpi_matrix), intent(inout) :: piece
        class(*), target, intent(in) :: array(:)
        type(c_ptr), intent(out) :: first
        integer(c_int), intent(out) :: bytes
        type(placement) :: found
        found = place(array)
        first = found%first
        bytes = found%bytes
        if (.not. found%is_integer) piece%fault = "has indices that are not integers of 4 or 8 bytes"
        if (found%is_strided) piece%fault = "is an array section with a stride"
    end subroutine

    ! The local array of ScaLAPACK's descriptor.
    type(fdgpu_mpi_matrix) function fdgpu_mpi_dense(values, descriptor, triangle) result(piece)
        class(*), target, intent(in) :: values(:, :)
        integer, intent(in) :: descriptor(9)
        integer, intent(in), optional :: triangle
        type(placement) :: found
        type(c_ptr) :: next
        next = c_null_ptr
        piece%descriptor = descriptor
        piece%extents = shape(values)
        select type (values)
        type is (real(c_double))
            found%bytes = 8
            if (all(piece%extents > 0)) found = place(values(:, 1))
            if (all(piece%extents > [0, 1])) next = c_loc(values(1, 2))
        type is (complex(c_double_complex))
            found%bytes = 16
            if (all(piece%extents > 0)) found = place(values(:, 1))
            if (all(piece%extents > [0, 1])) next = c_loc(values(1, 2))
        end select
        call take_values(piece, found, triangle)
        if (found%bytes == 0 .or. any(piece%extents <= [0, 1])) return
        if (address(next) - address(found%first) /= int(descriptor(9), c_intptr_t) * found%bytes) &
            piece%fault = "has another leading dimension than its descriptor"
    end function

    type(fdgpu_mpi_matrix) function sparse(order, rows, values, triangle, is_copy) result(piece)
        integer, intent(in) :: order
        class(*), target, intent(in) :: rows(:), values(:)
        integer, intent(in), optional :: triangle
        logical, intent(in), optional :: is_copy
        type(c_ptr) :: first
        integer(c_int) :: bytes
        piece%c%size = order
        if (present(is_copy)) piece%c%is_copy = merge(1, 0, is_copy)
        call take_values(piece, place(values), triangle)
        call take_indices(piece, rows, first, bytes)
        piece%c%rows = first
        piece%c%index_bytes = bytes
    end function

    ! Compressed sparse columns: size(starts) - 1 of them, from `first_column` on.
    type(fdgpu_mpi_matrix) function fdgpu_mpi_columns(order, first_column, starts, rows, values, &
                                                      triangle, is_copy) result(piece)
        integer, intent(in) :: order, first_column
        class(*), target, intent(in) :: starts(:), rows(:), values(:)
        integer, intent(in), optional :: triangle
        logical, intent(in), optional :: is_copy
        type(c_ptr) :: first
        integer(c_int) :: bytes
        integer(c_int64_t) :: entries
        piece = sparse(order, rows, values, triangle, is_copy)
        piece%c%layout = RUN_OF_COLUMNS
        piece%c%first_column = first_column - 1
        piece%c%count = max(0, size(starts) - 1)
        call take_indices(piece, starts, first, bytes)
        piece%c%starts = first
        piece%c%start_bytes = bytes
        if (piece%c%count == 0) return
        entries = 0
        select type (starts)
        type is (integer(c_int32_t))
            entries = starts(size(starts)) - 1
        type is (integer(c_int64_t))
            entries = starts(size(starts)) - 1
        end select
        if (entries > min(size(rows, kind=c_int64_t), size(values, kind=c_int64_t))) &
            piece%fault = "has fewer indices or values than its starts count"
    end function

    ! Columns that are dealt out to `ranks` ranks in blocks; this one is `rank`, counting from 0.
    type(fdgpu_mpi_matrix) function fdgpu_mpi_cyclic_columns(order, block, ranks, rank, starts, &
                                                             rows, values, triangle, is_copy) &
        result(piece)
        integer, intent(in) :: order, block, ranks, rank
        class(*), target, intent(in) :: starts(:), rows(:), values(:)
        integer, intent(in), optional :: triangle
        logical, intent(in), optional :: is_copy
        piece = fdgpu_mpi_columns(order, 1, starts, rows, values, triangle, is_copy)
        piece%c%layout = CYCLIC_COLUMNS
        piece%c%column_block = block
        piece%c%grid_columns = ranks
        piece%c%grid_column = rank
    end function

    type(fdgpu_mpi_matrix) function fdgpu_mpi_coordinates(order, rows, columns, values, triangle, &
                                                          is_copy) result(piece)
        integer, intent(in) :: order
        class(*), target, intent(in) :: rows(:), columns(:), values(:)
        integer, intent(in), optional :: triangle
        logical, intent(in), optional :: is_copy
        type(c_ptr) :: first
        integer(c_int) :: bytes
        piece = sparse(order, rows, values, triangle, is_copy)
        piece%c%layout = COORDINATES
        piece%c%count = size(values, kind=c_int64_t)
        call take_indices(piece, columns, first, bytes)
        piece%c%columns = first
        if (bytes /= piece%c%index_bytes .or. size(rows, kind=c_int64_t) /= piece%c%count .or. &
            size(columns, kind=c_int64_t) /= piece%c%count) &
            piece%fault = "has rows, columns and values of unlike lengths or kinds"
    end function

    ! How many of `order` indices a place in the grid is dealt.
    integer(c_int64_t) function dealt(order, block, places, own)
        integer(c_int64_t), intent(in) :: order, block
        integer(c_int), intent(in) :: places, own
        dealt = 0
        if (own < 0 .or. block < 1) return
        dealt = order / (block * places) * block + &
                max(0_c_int64_t, min(block, mod(order, block * places) - own * block))
    end function

    ! What C sees of a piece, or null for none. A piece that is at fault gets no size, so that the
    ! library refuses it on all ranks together, and `fault` then says why.
    type(c_ptr) function translate_piece(solver, piece, room, fault) result(pointer)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_mpi_matrix), intent(in) :: piece
        type(c_piece), target, intent(inout) :: room
        character(*), intent(inout) :: fault
        character(len(piece%fault)) :: own
        integer(c_int64_t) :: needed(2)
        pointer = c_null_ptr
        if (piece%c%struct_size == 0) return
        room = piece%c
        own = piece%fault
        if (room%layout == BLOCK_CYCLIC) then
            if (c_set_descriptor(begin(solver), room, piece%descriptor) /= FDGPU_OK) &
                own = "has a faulty descriptor, or fdgpu was built without ScaLAPACK"
            needed = [dealt(room%size, room%row_block, room%grid_rows, room%grid_row), &
                      dealt(room%size, room%column_block, room%grid_columns, room%grid_column)]
            if (all(needed > 0) .and. any(needed > piece%extents)) &
                own = "is smaller than its descriptor says"
        end if
        if (own /= "") then
            room%size = 0
            fault = "a piece " // own
        end if
        pointer = c_loc(room)
    end function
end module
