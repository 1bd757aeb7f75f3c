add_library(gcs_protocol STATIC)
add_sources(gcs_protocol)
target_link_libraries(gcs_protocol PUBLIC gcs_common PRIVATE PkgConfig::sodium)

foreach(name capitals prose readings)
    embed_table(gcs_protocol ${name})
endforeach()
