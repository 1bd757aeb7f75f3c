#include "daemon/link/expiries.hpp"

#include "daemon/link/link_forms.hpp"

namespace gcs::daemon {

void Expiries::add(std::string_view id, Duration lifetime) {
    engine_.store().database().execute("REPLACE INTO expiries VALUES (?, ?)", id,
                                       engine_.now() + lifetime);
}

void Expiries::withdraw_due() {
    constexpr std::string_view reason = "it has expired";
    Database& database = engine_.store().database();
    const Time now = engine_.now();
    std::set<std::string> due;
    std::set<protocol::MessageId> of_groups;
    for (Query row = database.query("SELECT id FROM expiries WHERE at <= ?", now); row.next();) {
        due.insert(row.text(0));
        if (const auto id = protocol::MessageId::from_text(row.text(0))) {
            of_groups.insert(*id);
        }
    }
    if (due.empty()) {
        return;
    }
    std::set<std::string> done = due;
    for (const OutboxMessage& text : outbox_.waiting_texts()) {
        const std::string id = text.copy_of.empty() ? plain_sms_id(text.id) : text.copy_of;
        if (!due.contains(id)) {
            continue;
        }
        if (outbox_.count_parts(text, PartState::attempting) > 0) {
            done.erase(id); // The expiry stays, so that a failed attempt is not repeated.
        } else if (text.modem.empty()) {
            outcomes_.give_up(text, reason);
        }
    }
    engine_.core().cancel(of_groups, reason);
    for (const std::string& id : done) {
        database.execute("DELETE FROM expiries WHERE id = ?", id);
    }
}

Deadline Expiries::deadline() {
    return engine_.store().database().time("SELECT min(at) FROM expiries WHERE at > ?",
                                           engine_.now());
}

} // namespace gcs::daemon
