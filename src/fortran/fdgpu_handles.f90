! The handle: its life, its messages and its progress callback.
module fdgpu_handles
    use fdgpu_c
    implicit none

    integer, parameter :: TEXT_CAPACITY = 4096 ! holds any path

    abstract interface
        ! Returns .true. to cancel the work.
        logical function fdgpu_progress_callback(stage, fraction)
            import :: c_double
            character(*), intent(in) :: stage
            real(c_double), intent(in) :: fraction
        end function
    end interface

    type :: listener
        procedure(fdgpu_progress_callback), pointer, nopass :: callback => null()
    end type

    type :: fdgpu_solver
        private
        type(c_ptr) :: handle = c_null_ptr
        type(listener), pointer :: progress => null()
        character(160) :: refusal = "" ! of the last call, if that did not reach the library
    end type

contains

    ! The C handle, for a call that returns a status.
    type(c_ptr) function begin(solver)
        type(fdgpu_solver), intent(inout) :: solver
        solver%refusal = ""
        begin = solver%handle
    end function

    integer function refuse(solver, status, message)
        type(fdgpu_solver), intent(inout) :: solver
        integer, intent(in) :: status
        character(*), intent(in) :: message
        solver%refusal = message
        refuse = status
    end function

    subroutine copy_text(source, text)
        type(c_ptr), intent(in) :: source
        character(:), allocatable, intent(out) :: text
        character(kind=c_char), pointer :: letters(:)
        integer :: i
        if (.not. c_associated(source)) then
            text = ""
            return
        end if
        call c_f_pointer(source, letters, [c_strlen(source)])
        allocate (character(size(letters)) :: text)
        do i = 1, size(letters)
            text(i:i) = letters(i)
        end do
    end subroutine

    function fdgpu_version() result(text)
        character(:), allocatable :: text
        call copy_text(c_version(), text)
    end function

    function fdgpu_status_name(status) result(text)
        integer, intent(in) :: status
        character(:), allocatable :: text
        call copy_text(c_status_name(int(status, c_int)), text)
    end function

    integer function fdgpu_create(solver) result(status)
        type(fdgpu_solver), intent(out) :: solver
        status = c_create(solver%handle)
    end function

    subroutine fdgpu_destroy(solver)
        type(fdgpu_solver), intent(inout) :: solver
        call c_destroy(solver%handle)
        if (associated(solver%progress)) deallocate (solver%progress)
        solver = fdgpu_solver()
    end subroutine

    subroutine fdgpu_reset(solver)
        type(fdgpu_solver), intent(inout) :: solver
        call c_reset(solver%handle)
    end subroutine

    function fdgpu_message(solver) result(text)
        type(fdgpu_solver), intent(in) :: solver
        character(:), allocatable :: text
        call copy_text(c_message(solver%handle), text)
        if (solver%refusal /= "") text = trim(solver%refusal)
    end function

    integer function fdgpu_warning_count(solver) result(count)
        type(fdgpu_solver), intent(in) :: solver
        count = 0
        if (solver%refusal == "") count = c_warning_count(solver%handle)
    end function

    function fdgpu_warning(solver, index) result(text)
        type(fdgpu_solver), intent(in) :: solver
        integer, intent(in) :: index
        character(:), allocatable :: text
        call copy_text(c_warning(solver%handle, int(index - 1, c_int)), text)
    end function

    ! The name of a step of the last solve, or "" past the last.
    function fdgpu_step(solver, index, seconds) result(name)
        type(fdgpu_solver), intent(in) :: solver
        integer, intent(in) :: index
        real(c_double), intent(out) :: seconds
        character(:), allocatable :: name
        seconds = 0
        call copy_text(c_step(solver%handle, int(index - 1, c_int), seconds), name)
    end function

    integer(c_int) function relay_progress(user, stage, fraction) bind(c, name="")
        type(c_ptr), value :: user, stage
        real(c_double), value :: fraction
        type(listener), pointer :: progress
        character(:), allocatable :: name
        call c_f_pointer(user, progress)
        call copy_text(stage, name)
        relay_progress = merge(1_c_int, 0_c_int, progress%callback(name, fraction))
    end function

    ! Without `callback`, ends the reports.
    integer function fdgpu_set_progress(solver, callback) result(status)
        type(fdgpu_solver), intent(inout) :: solver
        procedure(fdgpu_progress_callback), optional :: callback
        status = c_set_progress(begin(solver), c_null_funptr, c_null_ptr)
        if (status /= FDGPU_OK .or. .not. present(callback)) return
        if (.not. associated(solver%progress)) allocate (solver%progress, stat=status)
        if (status /= 0) then
            status = refuse(solver, FDGPU_ERROR_MEMORY, "there is no memory for the callback")
            return
        end if
        solver%progress%callback => callback
        status = c_set_progress(solver%handle, c_funloc(relay_progress), c_loc(solver%progress))
    end function
end module
