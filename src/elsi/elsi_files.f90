! ELSI's routines that read and write matrix files.
module fdgpu_elsi_files
    use, intrinsic :: iso_c_binding
    use fdgpu_elsi_handles, only: elsi_rw_handle
    implicit none
    private
    public :: elsi_init_rw, elsi_finalize_rw, elsi_set_rw_mpi, elsi_set_rw_blacs, elsi_set_rw_csc, &
              elsi_set_rw_zero_def, elsi_set_rw_header, elsi_get_rw_header, &
              elsi_read_mat_dim, elsi_read_mat_dim_sparse, &
              elsi_read_mat_real, elsi_read_mat_real_sparse, &
              elsi_read_mat_complex, elsi_read_mat_complex_sparse, &
              elsi_write_mat_real, elsi_write_mat_real_sparse, &
              elsi_write_mat_complex, elsi_write_mat_complex_sparse

    integer, parameter :: i4 = c_int, i8 = c_int64_t, r8 = c_double
    integer(c_int), parameter :: real_width = 1, complex_width = 2 ! doubles in a number
    integer(c_int), parameter :: reading = 0, writing = 1

    interface
        subroutine move_dense(rwh, path, task, width, values) bind(C, name="fd_elsi_move_dense")
            import
            type(elsi_rw_handle), value :: rwh
            character(kind=c_char), intent(in) :: path(*)
            integer(i4), value :: task, width
            type(c_ptr), value :: values
        end subroutine
        subroutine move_sparse(rwh, path, task, width, rows, start_bytes, starts, values) &
            bind(C, name="fd_elsi_move_sparse")
            import
            type(elsi_rw_handle), value :: rwh
            character(kind=c_char), intent(in) :: path(*)
            integer(i4), value :: task, width, start_bytes
            type(c_ptr), value :: rows, starts, values
        end subroutine
        subroutine c_init(rwh, task, mode, n_basis, n_electron) bind(C, name="c_elsi_init_rw")
            import
            type(elsi_rw_handle), intent(out) :: rwh
            integer(i4), value :: task, mode, n_basis
            real(r8), value :: n_electron
        end subroutine
        subroutine c_finalize(rwh) bind(C, name="c_elsi_finalize_rw")
            import
            type(elsi_rw_handle), value :: rwh
        end subroutine
        subroutine elsi_set_rw_mpi(rwh, comm) bind(C, name="c_elsi_set_rw_mpi")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i4), value :: comm
        end subroutine
        subroutine elsi_set_rw_blacs(rwh, blacs_ctxt, block_size) &
            bind(C, name="c_elsi_set_rw_blacs")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i4), value :: blacs_ctxt, block_size
        end subroutine
        subroutine elsi_set_rw_zero_def(rwh, zero_def) bind(C, name="c_elsi_set_rw_zero_def")
            import
            type(elsi_rw_handle), value :: rwh
            real(r8), value :: zero_def
        end subroutine
        subroutine elsi_set_rw_header(rwh, header_user) bind(C, name="c_elsi_set_rw_header")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i4), intent(in) :: header_user(8)
        end subroutine
        subroutine elsi_get_rw_header(rwh, header_user) bind(C, name="c_elsi_get_rw_header")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i4), intent(out) :: header_user(8)
        end subroutine
        subroutine c_dimensions(rwh, path, n_electron, n_basis, n_lrow, n_lcol) &
            bind(C, name="c_elsi_read_mat_dim")
            import
            type(elsi_rw_handle), value :: rwh
            character(kind=c_char), intent(in) :: path(*)
            real(r8), intent(out) :: n_electron
            integer(i4), intent(out) :: n_basis, n_lrow, n_lcol
        end subroutine
        subroutine c_counts_32(rwh, path, n_electron, n_basis, nnz_g, nnz_l, n_lcol) &
            bind(C, name="c_elsi_read_mat_dim_sparse")
            import
            type(elsi_rw_handle), value :: rwh
            character(kind=c_char), intent(in) :: path(*)
            real(r8), intent(out) :: n_electron
            integer(i4), intent(out) :: n_basis, nnz_g, nnz_l, n_lcol
        end subroutine
        subroutine c_counts_64(rwh, path, n_electron, n_basis, nnz_g, nnz_l, n_lcol) &
            bind(C, name="fd_elsi_read_counts")
            import
            type(elsi_rw_handle), value :: rwh
            character(kind=c_char), intent(in) :: path(*)
            real(r8), intent(out) :: n_electron
            integer(i4), intent(out) :: n_basis, n_lcol
            integer(i8), intent(out) :: nnz_g, nnz_l
        end subroutine
    end interface

    interface elsi_set_rw_csc
        subroutine set_csc_32(rwh, nnz_g, nnz_l_sp, n_lcol_sp) bind(C, name="c_elsi_set_rw_csc")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i4), value :: nnz_g, nnz_l_sp, n_lcol_sp
        end subroutine
        subroutine set_csc_64(rwh, nnz_g, nnz_l_sp, n_lcol_sp) bind(C, name="c_elsi_set_rw_csc_64")
            import
            type(elsi_rw_handle), value :: rwh
            integer(i8), value :: nnz_g, nnz_l_sp
            integer(i4), value :: n_lcol_sp
        end subroutine
    end interface

    interface elsi_read_mat_dim_sparse
        module procedure read_counts_32, read_counts_64
    end interface
    interface elsi_read_mat_real_sparse
        module procedure read_real_32, read_real_64
    end interface
    interface elsi_read_mat_complex_sparse
        module procedure read_complex_32, read_complex_64
    end interface
    interface elsi_write_mat_real_sparse
        module procedure write_real_32, write_real_64
    end interface
    interface elsi_write_mat_complex_sparse
        module procedure write_complex_32, write_complex_64
    end interface

contains

    pure function c_path(f_name)
        character(*), intent(in) :: f_name
        character(len_trim(f_name) + 1, c_char) :: c_path
        c_path = trim(f_name)//c_null_char
    end function

    subroutine elsi_init_rw(rwh, task, parallel_mode, n_basis, n_electron)
        type(elsi_rw_handle), intent(inout) :: rwh
        integer(i4), intent(in) :: task, parallel_mode, n_basis
        real(r8), intent(in) :: n_electron
        call elsi_finalize_rw(rwh)
        call c_init(rwh, task, parallel_mode, n_basis, n_electron)
    end subroutine

    subroutine elsi_finalize_rw(rwh)
        type(elsi_rw_handle), intent(inout) :: rwh
        type(elsi_rw_handle) :: empty
        call c_finalize(rwh)
        rwh = empty
    end subroutine

    subroutine elsi_read_mat_dim(rwh, f_name, n_electron, n_basis, n_lrow, n_lcol)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        real(r8), intent(out) :: n_electron
        integer(i4), intent(out) :: n_basis, n_lrow, n_lcol
        call c_dimensions(rwh, c_path(f_name), n_electron, n_basis, n_lrow, n_lcol)
    end subroutine

    subroutine read_counts_32(rwh, f_name, n_electron, n_basis, nnz_g, nnz_l_sp, n_lcol_sp)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        real(r8), intent(out) :: n_electron
        integer(i4), intent(out) :: n_basis, n_lcol_sp
        integer(i4), intent(out) :: nnz_g, nnz_l_sp
        call c_counts_32(rwh, c_path(f_name), n_electron, n_basis, nnz_g, nnz_l_sp, n_lcol_sp)
    end subroutine

    subroutine read_counts_64(rwh, f_name, n_electron, n_basis, nnz_g, nnz_l_sp, n_lcol_sp)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        real(r8), intent(out) :: n_electron
        integer(i4), intent(out) :: n_basis, n_lcol_sp
        integer(i8), intent(out) :: nnz_g, nnz_l_sp
        call c_counts_64(rwh, c_path(f_name), n_electron, n_basis, nnz_g, nnz_l_sp, n_lcol_sp)
    end subroutine

    subroutine elsi_read_mat_real(rwh, f_name, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        real(r8), intent(out), target :: mat(*)
        call move_dense(rwh, c_path(f_name), reading, real_width, c_loc(mat))
    end subroutine

    subroutine read_real_32(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(out), target :: row_ind(*)
        integer(i4), intent(out), target :: col_ptr(*)
        real(r8), intent(out), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), reading, real_width, c_loc(row_ind), 4, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine read_real_64(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(out), target :: row_ind(*)
        integer(i8), intent(out), target :: col_ptr(*)
        real(r8), intent(out), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), reading, real_width, c_loc(row_ind), 8, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine elsi_read_mat_complex(rwh, f_name, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        complex(r8), intent(out), target :: mat(*)
        call move_dense(rwh, c_path(f_name), reading, complex_width, c_loc(mat))
    end subroutine

    subroutine read_complex_32(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(out), target :: row_ind(*)
        integer(i4), intent(out), target :: col_ptr(*)
        complex(r8), intent(out), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), reading, complex_width, c_loc(row_ind), 4, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine read_complex_64(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(out), target :: row_ind(*)
        integer(i8), intent(out), target :: col_ptr(*)
        complex(r8), intent(out), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), reading, complex_width, c_loc(row_ind), 8, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine elsi_write_mat_real(rwh, f_name, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        real(r8), intent(in), target :: mat(*)
        call move_dense(rwh, c_path(f_name), writing, real_width, c_loc(mat))
    end subroutine

    subroutine write_real_32(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(in), target :: row_ind(*)
        integer(i4), intent(in), target :: col_ptr(*)
        real(r8), intent(in), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), writing, real_width, c_loc(row_ind), 4, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine write_real_64(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(in), target :: row_ind(*)
        integer(i8), intent(in), target :: col_ptr(*)
        real(r8), intent(in), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), writing, real_width, c_loc(row_ind), 8, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine elsi_write_mat_complex(rwh, f_name, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        complex(r8), intent(in), target :: mat(*)
        call move_dense(rwh, c_path(f_name), writing, complex_width, c_loc(mat))
    end subroutine

    subroutine write_complex_32(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(in), target :: row_ind(*)
        integer(i4), intent(in), target :: col_ptr(*)
        complex(r8), intent(in), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), writing, complex_width, c_loc(row_ind), 4, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine

    subroutine write_complex_64(rwh, f_name, row_ind, col_ptr, mat)
        type(elsi_rw_handle), intent(in) :: rwh
        character(*), intent(in) :: f_name
        integer(i4), intent(in), target :: row_ind(*)
        integer(i8), intent(in), target :: col_ptr(*)
        complex(r8), intent(in), target :: mat(*)
        call move_sparse(rwh, c_path(f_name), writing, complex_width, c_loc(row_ind), 8, &
                         c_loc(col_ptr), c_loc(mat))
    end subroutine
end module
