! Whether a solver may be named. Each may, since fdgpu stands in for all. These are outside any
! module because SIESTA and its build call them so.

subroutine elsi_get_pexsi_enabled(enabled)
    integer, intent(out) :: enabled
    enabled = 1
end subroutine

subroutine elsi_get_sips_enabled(enabled)
    integer, intent(out) :: enabled
    enabled = 1
end subroutine

subroutine elsi_get_magma_enabled(enabled)
    integer, intent(out) :: enabled
    enabled = 1
end subroutine

subroutine elsi_get_eigenexa_enabled(enabled)
    integer, intent(out) :: enabled
    enabled = 1
end subroutine
