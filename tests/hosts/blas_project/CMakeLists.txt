# The build's choice of a BLAS, alone.
cmake_minimum_required(VERSION 3.22)
project(blas_project C)
include(${SOURCE}/cmake/Blas.cmake)
message(STATUS "OpenMP: ${OpenMP_C_LIB_NAMES}")
