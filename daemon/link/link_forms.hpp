#pragma once

// How modems, budgets and plain SMS look in the API. json_forms.hpp has the core's types.

#include "daemon/directory.hpp"
#include "daemon/json_forms.hpp"
#include "daemon/link/outlet.hpp"
#include "daemon/store/inbox.hpp"
#include "daemon/store/outbox.hpp"
#include "protocol/transport/outgoing.hpp"

namespace gcs::daemon {

/// The purpose under which the texts for the phones in groups are billed.
inline constexpr const char* purpose_of_phones = "phone";

std::string_view name_of(modem::ModemStatus::State state);
std::string_view name_of(modem::Problem problem);
std::string_view name_of(BudgetState state);
std::string_view name_of(protocol::Purpose purpose);
std::string plain_sms_id(std::int64_t outbox_id);

/// A modem's state, and what it says of its network.
Json json_of(const modem::ModemStatus& status);
/// What a modem has spent, its limits and what is left of them.
Json budget_json(const Outlet& outlet, Time now);

NewEvent sms_event(const Arrived& message, const Directory& directory);
NewEvent unreadable_sms_event(std::string_view modem, ByteView pdu, std::string_view why);
NewEvent plain_delivery_event(const OutboxMessage& message, const Directory& directory,
                              protocol::Delivery state, std::string_view reason);
NewEvent modem_event(std::string_view modem, const modem::ModemStatus& status);
NewEvent budget_event(const Outlet& outlet, Time now);

} // namespace gcs::daemon
