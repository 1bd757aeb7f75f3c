#include "common/endpoint.hpp"

#include <doctest/doctest.h>

namespace gcs {
namespace {

TEST_CASE("an endpoint is read as people write it") {
    for (const auto& [typed, meant] : std::vector<std::pair<std::string, std::string>>{
             {"192.0.2.10:9000", "192.0.2.10:9000"},
             {" 192.0.2.10 ", "192.0.2.10:7447"},
             {"[2001:DB8:0::1]:9000", "[2001:db8::1]:9000"},
             {"[2001:db8::1]", "[2001:db8::1]:7447"},
             {"2001:db8::1", "[2001:db8::1]:7447"},
             {"[::ffff:192.0.2.10]:1", "192.0.2.10:1"},
             {"::", "[::]:7447"}}) {
        CHECK(Endpoint::parse(typed).value().text() == meant);
    }
    for (const char* typed : {"", ":7447", "192.0.2:7447", "192.0.2.10:", "192.0.2.10:0",
                              "192.0.2.10:65536", "[::1", "[::1]7447", "localhost:7447"}) {
        CAPTURE(typed);
        CHECK_FALSE(Endpoint::parse(typed));
    }
}

} // namespace
} // namespace gcs
