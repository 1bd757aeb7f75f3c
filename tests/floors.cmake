# The check of the floors passes an include that runs downwards, and fails on each other kind.
# Run it as: cmake -D CHECK=<cmake/floors.cmake> -D ROOT=<a folder to write to> -P floors.cmake

function(expect verdict file header)
    file(REMOVE_RECURSE ${ROOT})
    file(WRITE ${ROOT}/${file} "#include ${header}\n")
    execute_process(COMMAND ${CMAKE_COMMAND} -D ROOT=${ROOT} -P ${CHECK} ERROR_VARIABLE errors)
    string(REGEX MATCH "${file}[ \n]+includes" complaint "${errors}")
    if((verdict STREQUAL passes AND errors) OR (verdict STREQUAL fails AND NOT complaint))
        message(SEND_ERROR "${header} in ${file} ${verdict}, but the check says: '${errors}'")
    endif()
endfunction()

expect(passes protocol/modes/strict/a.cpp [["protocol/transport/channel/b.hpp"]])
expect(passes protocol/base/a.cpp [[<nlohmann/json.hpp>]])
expect(fails protocol/transport/channel/a.hpp [["protocol/group/b.hpp"]])
expect(fails protocol/modes/strict/a.cpp [["protocol/modes/gateway/b.hpp"]])
expect(fails protocol/node/a.cpp [[<protocol/cluster/b.hpp>]])
expect(fails protocol/wire/a.cpp [["../node/b.hpp"]])
expect(fails protocol/loose.cpp [["protocol/base/b.hpp"]])
expect(fails cli/display/a.cpp [["cli/commands/b.hpp"]])
expect(fails modem/a.cpp [["protocol/base/b.hpp"]])
