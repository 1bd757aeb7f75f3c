# add_sources(TARGET [FOLDERS folder...] [LAST file...]): adds the .cpp files in and below those
# folders, or the current one, except a main.cpp. The LAST ones have using-directives, which would
# reach any file that followed them in a unity batch.
function(add_sources target)
    cmake_parse_arguments(PARSE_ARGV 1 given "" "" "FOLDERS;LAST")
    set(patterns *.cpp)
    if(given_FOLDERS)
        list(TRANSFORM given_FOLDERS APPEND /*.cpp OUTPUT_VARIABLE patterns)
    endif()
    file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS ${patterns})
    list(REMOVE_ITEM sources main.cpp ${given_LAST})
    target_sources(${target} PRIVATE ${sources} ${given_LAST})
endfunction()

# Every build first checks that no include runs upwards.
file(GLOB_RECURSE checked CONFIGURE_DEPENDS cli/*pp common/*pp daemon/*pp modem/*pp protocol/*pp sim/*pp)
add_custom_command(OUTPUT floors.checked
    COMMAND ${CMAKE_COMMAND} -D ROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_LIST_DIR}/floors.cmake
    COMMAND ${CMAKE_COMMAND} -E touch floors.checked
    DEPENDS ${checked} ${CMAKE_CURRENT_LIST_DIR}/floors.cmake
    COMMENT "Checking that no include runs upwards")
add_custom_target(floors DEPENDS floors.checked)
