add_library(gcs_common STATIC
    bytes.cpp
    endpoint.cpp
    files.cpp
    ini_file.cpp
    number_list.cpp
    phone_number.cpp
    quoting.cpp
    spelling.cpp
    time.cpp
    unicode.cpp)
target_include_directories(gcs_common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(gcs_common PUBLIC GCSD_VERSION="${PROJECT_VERSION}")
target_link_libraries(gcs_common
    PUBLIC fmt::fmt tl::expected
    PRIVATE PkgConfig::inih PkgConfig::sodium PkgConfig::utf8proc)
