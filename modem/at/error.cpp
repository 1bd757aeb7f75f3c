#include "modem/at/error.hpp"

#include "common/text.hpp"
#include "modem/at/line.hpp"

#include <array>

namespace gcs::modem {
namespace {

/// Maps an error in words to its codes. Vendors' wordings differ, so `words` is their common part.
struct Wording {
    std::string_view words;
    int equipment;
    int message_service;
};

constexpr auto wordings = std::to_array<Wording>({
    {"UNASSIGNED", 0, 1},
    {"OPERATOR DETERMINED BARRING", 0, 8},
    {"CALL BARRED", 0, 10},
    {"TRANSFER REJECTED", 0, 21},
    {"UNIDENTIFIED SUBSCRIBER", 0, 28},
    {"FACILITY REJECTED", 0, 29},
    {"UNKNOWN SUBSCRIBER", 0, 30},
    {"OUT OF ORDER", 0, 38},
    {"TEMPORARY FAILURE", 0, 41},
    {"CONGESTION", 0, 42},
    {"RESOURCES UNAVAILABLE", 0, 47},
    {"NOT SUBSCRIBED", 0, 50},
    {"NOT ALLOWED", 3, 302},
    {"INVALID PDU", 0, 304},
    {"NOT INSERTED", 10, 310},
    {"PIN REQUIRED", 11, 311},
    {"PUK REQUIRED", 12, 316},
    {"SIM FAILURE", 13, 313},
    {"SIM BUSY", 14, 314},
    {"SIM WRONG", 15, 315},
    {"INCORRECT PASSWORD", 16, 0},
    {"SMSC ADDRESS UNKNOWN", 0, 330},
    {"NO NETWORK", 30, 331},
    {"NETWORK TIMEOUT", 31, 332},
});

} // namespace

AtError AtError::parse(std::string_view line) {
    const Line error = Line::parse(line);
    const bool of_messages = error.name == "+CMS ERROR";
    if (!of_messages && error.name != "+CME ERROR") {
        return {};
    }
    int code = error.number(0).value_or(0);
    const std::string words = upper_case(line);
    for (const Wording& wording : wordings) {
        if (code == 0 && words.find(wording.words) != std::string::npos) {
            code = of_messages ? wording.message_service : wording.equipment;
        }
    }
    return code == 0 ? AtError{}
                     : AtError{of_messages ? Kind::message_service : Kind::equipment, code};
}

bool AtError::is_equipment(std::initializer_list<int> codes) const {
    return kind == Kind::equipment && contains(codes, code);
}

bool AtError::is_message_service(std::initializer_list<int> codes) const {
    return kind == Kind::message_service && contains(codes, code);
}

} // namespace gcs::modem
