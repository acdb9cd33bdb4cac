! Pole sets and tables of them.
module fdgpu_tables
    use fdgpu_c
    use fdgpu_handles
    implicit none

    type :: fdgpu_table
        type(c_ptr) :: handle = c_null_ptr
    end type

    ! The arrays are the set's own copies.
    type :: fdgpu_pole_set
        integer :: n = 0
        logical :: symmetric = .false.
        real(c_double) :: error = 0, y = 0, gap = 0
        complex(c_double_complex), allocatable :: residues(:), poles(:)
        integer :: smearing = FDGPU_SMEARING_FERMI
    end type

contains

    ! Arrays that do not hold n numbers stay null, which the library refuses.
    type(c_pole_set) function translate_set(set) result(c)
        type(fdgpu_pole_set), target, intent(in) :: set
        c = c_pole_set(c_sizeof(c), set%n, merge(1, 0, set%symmetric), set%error, set%y, set%gap, &
                       c_null_ptr, c_null_ptr, set%smearing)
        if (set%n < 1 .or. .not. (allocated(set%residues) .and. allocated(set%poles))) return
        if (size(set%residues) == set%n) c%residues = c_loc(set%residues)
        if (size(set%poles) == set%n) c%poles = c_loc(set%poles)
    end function

    integer function fdgpu_table_create(solver, table) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(out) :: table
        status = c_table_create(begin(solver), table%handle)
    end function

    subroutine fdgpu_table_free(table)
        type(fdgpu_table), intent(inout) :: table
        call c_table_free(table%handle)
        table%handle = c_null_ptr
    end subroutine

    integer function fdgpu_table_count(table) result(count)
        type(fdgpu_table), intent(in) :: table
        count = c_table_count(table%handle)
    end function

    integer function fdgpu_table_get(solver, table, index, set) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(in) :: table
        integer, intent(in) :: index
        type(fdgpu_pole_set), intent(out) :: set
        type(c_pole_set) :: c
        complex(c_double_complex), pointer :: residues(:), poles(:)
        character(80) :: message
        integer :: count
        count = fdgpu_table_count(table)
        if (index < 1 .or. index > count) then
            write (message, '(2(a, i0))') "a table of ", count, " sets has no index ", index
            status = refuse(solver, FDGPU_ERROR_ARGUMENT, message)
            return
        end if
        c = translate_set(set)
        status = c_table_get(begin(solver), table%handle, int(index - 1, c_int), c)
        if (status /= FDGPU_OK) return
        set = fdgpu_pole_set(c%n, c%symmetric /= 0, c%error, c%y, c%gap, null(), null(), &
                             c%smearing)
        if (.not. c_associated(c%poles)) return ! a polynomial
        call c_f_pointer(c%residues, residues, [c%n])
        call c_f_pointer(c%poles, poles, [c%n])
        allocate (set%residues, source=residues, stat=status)
        if (status == 0) allocate (set%poles, source=poles, stat=status)
        if (status /= 0) status = refuse(solver, FDGPU_ERROR_MEMORY, "there is no memory for poles")
    end function

    integer function fdgpu_table_append(solver, table, set) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(inout) :: table
        type(fdgpu_pole_set), target, intent(in) :: set
        type(c_pole_set) :: c
        c = translate_set(set)
        status = c_table_append(begin(solver), table%handle, c)
    end function

    ! Two of n, y and error give the third.
    integer function fdgpu_table_compute(solver, table, n, y, error, method, gap, smearing) &
        result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(inout) :: table
        integer, intent(in), optional :: n, method, smearing
        real(c_double), intent(in), optional :: y, error, gap
        type(c_pole_request) :: request
        request%struct_size = c_sizeof(request)
        if (present(n)) request%n = n
        if (present(y)) request%y = y
        if (present(error)) request%error = error
        if (present(method)) request%method = method
        if (present(gap)) request%gap = gap
        if (present(smearing)) request%smearing = smearing
        status = c_table_compute(begin(solver), table%handle, request)
    end function

    integer function fdgpu_table_compute_decades(solver, table, n) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(inout) :: table
        integer, intent(in) :: n
        status = c_table_compute_decades(begin(solver), table%handle, int(n, c_int))
    end function

    integer function fdgpu_set_table(solver, table) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_table), intent(in) :: table
        status = c_set_table(begin(solver), table%handle)
    end function

    integer function fdgpu_certify(solver, set, certificate) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_pole_set), target, intent(in) :: set
        type(fdgpu_certificate), intent(out) :: certificate
        type(c_pole_set) :: c
        c = translate_set(set)
        certificate%struct_size = c_sizeof(certificate)
        status = c_certify(begin(solver), c, certificate)
    end function

    integer function fdgpu_residual(solver, set, x, residual) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        type(fdgpu_pole_set), target, intent(in) :: set
        real(c_double), intent(in) :: x(:)
        real(c_double), intent(out) :: residual(:)
        type(c_pole_set) :: c
        if (size(residual) /= size(x)) then
            status = refuse(solver, FDGPU_ERROR_ARGUMENT, "x and the residual differ in size")
            return
        end if
        c = translate_set(set)
        status = c_residual(begin(solver), c, size(x, kind=c_int64_t), x, residual)
    end function
end module
