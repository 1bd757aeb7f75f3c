cmake_minimum_required(VERSION 3.25)
project(gcsd VERSION 0.1.0 LANGUAGES CXX)

option(GCSD_TESTS "Build the tests" OFF)
option(GCSD_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(GCSD_FUZZ "Build the fuzzer too; it needs Clang and GCSD_TESTS" OFF)
option(GCSD_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Kind of build" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/embed.cmake)
include(cmake/libraries.cmake)
include(cmake/sources.cmake)

add_subdirectory(common)
add_subdirectory(modem)
add_subdirectory(protocol)
add_subdirectory(daemon)
add_subdirectory(cli)
add_subdirectory(sim)

include(cmake/install.cmake)

if(GCSD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
