! ELSI's handles. Each is one pointer, and is passed by value as C passes that pointer, so that most
! functions of elsi.h serve Fortran with no wrapper.
module fdgpu_elsi_handles
    use, intrinsic :: iso_c_binding, only: c_null_ptr, c_ptr
    implicit none

    type, bind(C) :: elsi_handle
        type(c_ptr), private :: state = c_null_ptr
    end type

    type, bind(C) :: elsi_rw_handle
        type(c_ptr), private :: state = c_null_ptr
    end type
end module
