# The options for code whose speed does not matter. Code is a third of an idle daemon's memory.
set(GCSD_FOR_SIZE "")
if(NOT GCSD_SANITIZE AND NOT CMAKE_BUILD_TYPE STREQUAL Debug)
    set(GCSD_FOR_SIZE -Os)
endif()
