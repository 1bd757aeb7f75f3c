# embed_table(TARGET NAME): compiles wire/compression/NAME.table into the target, as NAME_table().
function(embed_table target name)
    set(table ${CMAKE_CURRENT_SOURCE_DIR}/wire/compression/${name}.table)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
    file(READ ${table} digits HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes ${digits})
    file(CONFIGURE OUTPUT ${name}_table.cpp @ONLY CONTENT [[
#include "protocol/wire/compression/context_table.hpp"

gcs::protocol::ContextTable gcs::protocol::@name@_table() {
    static constexpr std::uint8_t bytes[]{@bytes@};
    return ContextTable(bytes);
}
]])
    target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}_table.cpp)
endfunction()

# embed_api_description(TARGET FILE): compiles the JSON file into the target, as api_description(),
# and the name, access and parameters of each of its methods, as described_methods().
function(embed_api_description target file)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(READ ${file} text)
    # An answer is one line, and no string of JSON spans two.
    string(REGEX REPLACE "\n *" "" line "${text}")
    string(JSON methods GET "${line}" methods)
    string(JSON count LENGTH "${methods}")
    foreach(number RANGE 1 ${count})
        math(EXPR index "${number} - 1")
        string(JSON method GET "${methods}" ${index})
        string(JSON name GET "${method}" name)
        string(JSON access GET "${method}" x-access)
        string(JSON parameters_left LENGTH "${method}" params)
        set(parameters "")
        while(parameters_left)
            math(EXPR parameters_left "${parameters_left} - 1")
            string(JSON parameter GET "${method}" params ${parameters_left} name)
            string(PREPEND parameters "\"${parameter}\", ")
        endwhile()
        string(APPEND rows "        {\"${name}\", Access::${access}, {${parameters}}},\n")
    endforeach()
    file(CONFIGURE OUTPUT api_description.cpp @ONLY CONTENT [=[
#include "daemon/api/description.hpp"

std::string_view gcs::daemon::api_description() {
    static const char text[] = R"json(@line@)json";
    return {text, sizeof text - 1};
}

std::span<const gcs::daemon::MethodDescription> gcs::daemon::described_methods() {
    static const MethodDescription all[]{
@rows@    };
    return all;
}
]=])
    target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/api_description.cpp)
endfunction()
