# embed_table(TARGET NAME): compiles compression/NAME.table into the target, as NAME_table().
function(embed_table target name)
    set(table ${CMAKE_CURRENT_SOURCE_DIR}/compression/${name}.table)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
    file(READ ${table} digits HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes ${digits})
    file(CONFIGURE OUTPUT ${name}_table.cpp @ONLY CONTENT [[
#include "protocol/compression/context_table.hpp"

gcs::protocol::ContextTable gcs::protocol::@name@_table() {
    static constexpr std::uint8_t bytes[]{@bytes@};
    return ContextTable(bytes);
}
]])
    target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}_table.cpp)
endfunction()
