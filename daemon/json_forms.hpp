#pragma once

// How the core's types look in the API. docs/api.md describes each form; once released, no form may
// lose a field.

#include "daemon/store/event_log.hpp"

#include <nlohmann/json_fwd.hpp>

#include <map>

namespace gcs::protocol {
class Node;
struct GroupInfo;
struct PeerInfo;
} // namespace gcs::protocol

namespace gcs::daemon {

using Json = nlohmann::json;

/// Never throws: bytes that are not UTF-8 are replaced.
std::string serialise(const Json& json);

Json json_of(const protocol::GroupInfo& group, const protocol::Node& node);
Json json_of(const protocol::Member& member, const protocol::GroupId& group,
             const protocol::Node& node);
Json json_of(const protocol::PeerInfo& peer, const protocol::Node& node);
Json json_of(const protocol::Profile& profile);

std::string_view name_of(protocol::Delivery state);
std::string_view name_of(protocol::Mode mode);
/// Null for an empty text, which stands for what is not known.
Json or_null(const std::string& text);
/// Rounds metres or degrees to a tenth, since further digits say nothing.
double in_tenths(double value);

/// Why the daemon has cancelled each of some messages.
using Withdrawals = std::map<protocol::MessageId, std::string>;

NewEvent event_of(const protocol::Event& event, const protocol::Node& node,
                  const Withdrawals& withdrawals = {});
const std::vector<std::string_view>& event_types();

/// Sets a field that is left out where it would be false, empty or nothing. `form` converts what an
/// optional holds.
template <class Value, class Form = std::identity>
void set_if_any(auto& object, const char* field, const Value& value, const Form& form = {}) {
    if constexpr (requires { value.has_value(); }) {
        if (value) {
            object[field] = std::invoke(form, *value);
        }
    } else if (value != Value()) {
        object[field] = value;
    }
}

} // namespace gcs::daemon
