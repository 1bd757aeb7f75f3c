add_library(gcs_protocol STATIC)
add_sources(gcs_protocol)
target_link_libraries(gcs_protocol PUBLIC gcs_common PRIVATE PkgConfig::sodium)

foreach(name capitals prose readings)
    embed_table(gcs_protocol ${name})
endforeach()

# Compiles the catalogues into the target, as catalogue_files().
file(GLOB catalogues CONFIGURE_DEPENDS group/phones/catalogues/*.conf)
foreach(catalogue ${catalogues})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${catalogue})
    file(READ ${catalogue} text)
    string(APPEND texts "${text}")
endforeach()
file(CONFIGURE OUTPUT catalogue_files.cpp @ONLY CONTENT [[
#include "protocol/group/phones/catalogues.hpp"

std::string_view gcs::protocol::catalogue_files() {
    return R"conf(@texts@)conf";
}
]])
target_sources(gcs_protocol PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/catalogue_files.cpp)
install(FILES ${catalogues} DESTINATION ${CMAKE_INSTALL_DOCDIR}/phrases)
