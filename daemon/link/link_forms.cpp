#include "daemon/link/link_forms.hpp"

#include "modem/pdu/message.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

std::string_view word_for(modem::Registration registration) {
    constexpr std::array names{"unknown", "none", "searching", "denied", "home", "roaming"};
    return names.at(static_cast<std::size_t>(registration));
}

template <class Value>
Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

std::string hours_and_minutes(Duration duration) {
    const auto minutes = std::chrono::ceil<std::chrono::minutes>(duration).count();
    return fmt::format("{}h {}m", minutes / 60, minutes % 60);
}

Json state_json(const modem::ModemStatus& status) {
    Json json{{"state", name_of(status.state)}};
    if (status.fault) {
        json["problem"] = name_of(status.fault->problem);
        json["detail"] = status.fault->detail;
    }
    return json;
}

Json missing_parts(const std::vector<modem::UserData>& parts, int total) {
    Json missing = Json::array();
    for (int sequence = 1; sequence <= total; ++sequence) {
        if (std::ranges::none_of(parts, [sequence](const modem::UserData& part) {
                return std::cmp_equal(part.concatenation().value().sequence, sequence);
            })) {
            missing.push_back(sequence);
        }
    }
    return missing;
}

} // namespace

std::string_view name_of(modem::ModemStatus::State state) {
    constexpr std::array names{"absent", "starting", "searching", "ready", "failed", "paused"};
    return names.at(static_cast<std::size_t>(state));
}

std::string_view name_of(modem::Problem problem) {
    constexpr std::array names{
        "no_device",   "no_permission", "port_in_use", "bad_port",   "silent",     "hung",
        "wrong_modem", "sim_busy",      "no_sim",      "pin_needed", "pin_wrong",  "pin_last_try",
        "sim_blocked", "no_pdu_mode",   "no_storage",  "radio_off",  "no_network", "refusing"};
    static_assert(names.size() == static_cast<std::size_t>(modem::Problem::refusing) + 1);
    return names.at(static_cast<std::size_t>(problem));
}

std::string_view name_of(BudgetState state) {
    constexpr std::array names{"available", "low", "held", "spent"};
    return names.at(static_cast<std::size_t>(state));
}

std::string_view name_of(protocol::Purpose purpose) {
    constexpr std::array names{"heartbeat", "self_test", "repair", "membership", "message"};
    return names.at(static_cast<std::size_t>(purpose));
}

std::string plain_sms_id(std::int64_t outbox_id) {
    return fmt::format("sms-{}", outbox_id);
}

Json json_of(const modem::ModemStatus& status) {
    const modem::Network& network = status.network;
    Json json = state_json(status);
    json.update({{"registration", word_for(network.registration)},
                 {"signal_dbm", or_null(network.signal_dbm)},
                 {"operator", or_null(network.operator_name)},
                 {"technology", or_null(network.technology)},
                 {"sms_centre", or_null(network.sms_centre)}});
    return json;
}

Json budget_json(const Outlet& outlet, Time now) {
    const Allowance& allowance = outlet.allowance;
    Json json{{"sms_today", allowance.today.parts},
              {"sms_this_month", allowance.this_month.parts},
              {"sms_per_day", or_null(outlet.config.sms_per_day)},
              {"sms_per_month", or_null(outlet.config.sms_per_month)}};
    if (outlet.config.sms_per_day || outlet.config.sms_per_month) {
        json["sms_left"] = allowance.in_all;
        json["sms_left_for_messages"] = allowance.for_messages;
        json["sms_left_for_urgent"] = allowance.for_urgent;
        json["renews_in"] = hours_and_minutes(allowance.renewal - now);
    }
    return json;
}

NewEvent sms_event(const Arrived& message, const Directory& directory) {
    const modem::Deliver& first = message.parts.at(0);
    const std::vector<modem::UserData> parts = message.user_data();
    Json fields{{"from", first.sender}, {"modem", message.modem}};
    set_if_any(fields, "contact", directory.name_at(first.sender));
    if (const auto text = join_text(parts); text && !first.signal()) {
        fields["text"] = *text;
    } else {
        fields["data"] = to_base64(join_units(parts));
        fields["coding_scheme"] = first.user_data.coding_scheme;
        if (const auto shifts = first.user_data.shifts(); !shifts.are_known()) {
            fields["shift_tables"] = {{"locking", shifts.locking}, {"single", shifts.single}};
            fields["error"] = "the text is in a national language table that gcsd lacks";
        }
    }
    set_if_any(fields, "error", first.signal());
    for (const modem::Deliver& part : message.parts) {
        if (!part.overlong_pdu.empty()) {
            fields["overlong_pdus"].push_back(to_base64(part.overlong_pdu));
        }
    }
    set_if_any(fields, "sent_at", first.timestamp, &modem::Timestamp::rfc3339);
    if (const auto ports = first.user_data.ports()) {
        fields["ports"] = {{"destination", ports->destination}, {"source", ports->source}};
    }
    if (!message.is_whole()) {
        fields["missing_parts"] =
            missing_parts(parts, first.user_data.concatenation().value().total);
    }
    return {"sms", serialise(fields)};
}

NewEvent unreadable_sms_event(std::string_view modem, ByteView pdu, std::string_view why) {
    return {"sms",
            serialise({{"from", ""}, {"modem", modem}, {"data", to_base64(pdu)}, {"error", why}})};
}

NewEvent plain_delivery_event(const OutboxMessage& message, const Directory& directory,
                              protocol::Delivery state, std::string_view reason) {
    const std::string id = message.copy_of.empty() ? plain_sms_id(message.id) : message.copy_of;
    Json fields{{"id", id}, {"to", message.recipient}, {"state", name_of(state)}};
    set_if_any(fields, "contact", directory.name_at(message.recipient));
    set_if_any(fields, "reason", reason);
    std::optional<protocol::GroupLabel> group;
    if (!message.copy_of.empty()) {
        fields.update(Json::parse(message.copy));
        group = {protocol::GroupId::from_text(fields.at("group_id").get<std::string>()).value(),
                 fields.at("group")};
    }
    return {"delivery", serialise(fields), group, id};
}

NewEvent modem_event(std::string_view modem, const modem::ModemStatus& status) {
    Json fields = state_json(status);
    fields["modem"] = modem;
    return {"modem", serialise(fields)};
}

NewEvent budget_event(const Outlet& outlet, Time now) {
    Json fields = budget_json(outlet, now);
    fields["modem"] = outlet.name();
    fields["state"] = name_of(outlet.allowance.state);
    return {"budget", serialise(fields)};
}

} // namespace gcs::daemon
