! The routines on a solver's handle that need more than a name: those that change the handle
! itself, take a string or a unit, or have a form with 64-bit counts.
module fdgpu_elsi_setup
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: output_unit
    use fdgpu_elsi_handles, only: elsi_handle
    implicit none
    private
    public :: elsi_init, elsi_finalize, elsi_set_csc, elsi_set_coo, elsi_set_input_file, &
              elsi_set_output_unit, tune_integer, tune_real

    interface
        subroutine c_init(eh, solver, mode, format, n_basis, n_electron, n_state) &
            bind(C, name="c_elsi_init")
            import
            type(elsi_handle), intent(out) :: eh
            integer(c_int), value :: solver, mode, format, n_basis, n_state
            real(c_double), value :: n_electron
        end subroutine
        subroutine c_finalize(eh) bind(C, name="c_elsi_finalize")
            import
            type(elsi_handle), value :: eh
        end subroutine
        subroutine c_set_input_file(eh, path) bind(C, name="c_elsi_set_input_file")
            import
            type(elsi_handle), value :: eh
            character(kind=c_char), intent(in) :: path(*)
        end subroutine
        ! Any two of the setters without effect stand for all.
        subroutine tune_integer(eh, setting) bind(C, name="c_elsi_set_elpa_solver")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: setting
        end subroutine
        subroutine tune_real(eh, setting) bind(C, name="c_elsi_set_omm_tol")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: setting
        end subroutine
        subroutine c_set_printer(eh, printer, unit) bind(C, name="fd_elsi_set_printer")
            import
            type(elsi_handle), value :: eh
            type(c_funptr), value :: printer
            integer(c_int), value :: unit
        end subroutine
    end interface

    interface elsi_set_csc
        subroutine set_csc_32(eh, nnz_g, nnz_l, n_lcol, row_ind, col_ptr) &
            bind(C, name="c_elsi_set_csc")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: nnz_g, nnz_l, n_lcol
            integer(c_int), intent(in) :: row_ind(*), col_ptr(*)
        end subroutine
        subroutine set_csc_64(eh, nnz_g, nnz_l, n_lcol, row_ind, col_ptr) &
            bind(C, name="c_elsi_set_csc_64")
            import
            type(elsi_handle), value :: eh
            integer(c_int64_t), value :: nnz_g, nnz_l
            integer(c_int), value :: n_lcol
            integer(c_int), intent(in) :: row_ind(*)
            integer(c_int64_t), intent(in) :: col_ptr(*)
        end subroutine
    end interface

    interface elsi_set_coo
        subroutine set_coo_32(eh, nnz_g, nnz_l, row_ind, col_ind) bind(C, name="c_elsi_set_coo")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: nnz_g, nnz_l
            integer(c_int), intent(in) :: row_ind(*), col_ind(*)
        end subroutine
        subroutine set_coo_64(eh, nnz_g, nnz_l, row_ind, col_ind) bind(C, name="c_elsi_set_coo_64")
            import
            type(elsi_handle), value :: eh
            integer(c_int64_t), value :: nnz_g, nnz_l
            integer(c_int), intent(in) :: row_ind(*), col_ind(*)
        end subroutine
    end interface

contains

    subroutine elsi_init(eh, solver, parallel_mode, matrix_format, n_basis, n_electron, n_state)
        type(elsi_handle), intent(inout) :: eh
        integer(c_int), intent(in) :: solver, parallel_mode, matrix_format, n_basis, n_state
        real(c_double), intent(in) :: n_electron
        call elsi_finalize(eh)
        call c_init(eh, solver, parallel_mode, matrix_format, n_basis, n_electron, n_state)
        call elsi_set_output_unit(eh, output_unit)
    end subroutine

    subroutine elsi_finalize(eh)
        type(elsi_handle), intent(inout) :: eh
        type(elsi_handle) :: empty
        call c_finalize(eh)
        eh = empty
    end subroutine

    subroutine elsi_set_input_file(eh, f_name)
        type(elsi_handle), intent(in) :: eh
        character(*), intent(in) :: f_name
        call c_set_input_file(eh, trim(f_name)//c_null_char)
    end subroutine

    subroutine elsi_set_output_unit(eh, print_unit)
        type(elsi_handle), intent(in) :: eh
        integer(c_int), intent(in) :: print_unit
        call c_set_printer(eh, c_funloc(print_line), print_unit)
    end subroutine

    subroutine print_line(unit, text, length) bind(C, name="fd_elsi_print_line")
        integer(c_int), value :: unit, length
        character(kind=c_char), intent(in) :: text(length)
        write (unit, "(*(a))") text
        flush (unit)
    end subroutine
end module
