! The kinds that ELSI's clients may take from it.
module elsi_precision
    use, intrinsic :: iso_c_binding, only: r4 => c_float, r8 => c_double, i4 => c_int32_t, &
                                           i8 => c_int64_t
    implicit none
end module
