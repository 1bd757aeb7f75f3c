#pragma once

// How things look in the API. docs/api.md describes each form; once released, none may lose a
// field.

#include "daemon/store/event_log.hpp"
#include "daemon/store/inbox.hpp"

#include <nlohmann/json_fwd.hpp>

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
Json json_of(const protocol::PeerInfo& peer);
Json json_of(const protocol::Profile& profile);
Json json_of(const modem::ModemStatus& status);

std::string_view name_of(modem::ModemStatus::State state);
std::string plain_sms_id(std::int64_t outbox_id);

NewEvent event_of(const protocol::Event& event, const protocol::Node& node);
NewEvent sms_event(const Arrived& message);
NewEvent unreadable_sms_event(std::string_view modem, ByteView pdu, std::string_view why);
NewEvent plain_delivery_event(std::int64_t outbox_id, std::string_view recipient,
                              protocol::Delivery state, std::string_view reason);
NewEvent modem_event(std::string_view modem, const modem::ModemStatus& status);
NewEvent budget_event(std::string_view modem, bool spent);

const std::vector<std::string_view>& event_types();

} // namespace gcs::daemon
