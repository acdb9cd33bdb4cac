! Matrices and pole tables in files. Trailing blanks are no part of a path.
module fdgpu_files
    use fdgpu_c
    use fdgpu_handles
    use fdgpu_matrices
    use fdgpu_tables
    implicit none

contains

    integer function fdgpu_read_matrix(solver, path, matrix) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: path
        type(fdgpu_matrix), intent(out) :: matrix
        type(c_ptr) :: allocation
        allocation = c_null_ptr
        status = c_read_matrix(begin(solver), trim(path)//c_null_char, allocation)
        matrix = adopt(allocation)
    end function

    integer function fdgpu_read_table(solver, path, table) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: path
        type(fdgpu_table), intent(out) :: table
        status = c_read_table(begin(solver), trim(path)//c_null_char, table%handle)
    end function

    integer function fdgpu_find_table(solver, name, path) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        character(:), allocatable, intent(out) :: path
        character(TEXT_CAPACITY, c_char) :: buffer
        buffer = c_null_char
        status = c_find_table(begin(solver), trim(name)//c_null_char, buffer, len(buffer, c_size_t))
        path = buffer(:index(buffer, c_null_char) - 1)
    end function

    ! Gives the file its name if all went well, and else discards it.
    subroutine finish_output(solver, output, status)
        type(fdgpu_solver), intent(inout) :: solver
        type(c_ptr), intent(inout) :: output
        integer, intent(inout) :: status
        if (status == FDGPU_OK) status = c_output_commit(begin(solver), 1_c_int, output)
        call c_output_free(output)
    end subroutine

    integer function fdgpu_write_matrix(solver, path, matrix) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: path
        type(fdgpu_matrix), intent(in) :: matrix
        type(translation), target :: room
        type(c_ptr) :: address, output
        output = c_null_ptr
        status = translate(solver, matrix, "the matrix", room, address)
        if (status /= FDGPU_OK) return
        status = c_output_open(begin(solver), trim(path)//c_null_char, output)
        if (status == FDGPU_OK) status = c_write_matrix(begin(solver), output, address, c_null_ptr)
        call finish_output(solver, output, status)
    end function

    integer function fdgpu_write_table(solver, path, table) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        character(*), intent(in) :: path
        type(fdgpu_table), intent(in) :: table
        type(c_ptr) :: output
        output = c_null_ptr
        status = c_output_open(begin(solver), trim(path)//c_null_char, output)
        if (status == FDGPU_OK) status = c_write_table(begin(solver), output, table%handle)
        call finish_output(solver, output, status)
    end function
end module
