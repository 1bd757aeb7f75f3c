add_library(gcs_common STATIC)
add_sources(gcs_common)
target_include_directories(gcs_common PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(gcs_common PUBLIC GCSD_VERSION="${PROJECT_VERSION}")
target_link_libraries(gcs_common
    PUBLIC fmt::fmt tl::expected
    PRIVATE ${phonenumber_library} PkgConfig::protobuf PkgConfig::sodium PkgConfig::utf8proc)
add_dependencies(gcs_common floors)
