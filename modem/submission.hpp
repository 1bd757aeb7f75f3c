#pragma once

#include "modem/at/queue.hpp"
#include "modem/host.hpp"
#include "modem/settings.hpp"

namespace gcs::modem {

/// Hands SMS to the network, and tells the host what became of each.
class Submission {
public:
    Submission(AtQueue& queue, Host& host, const Settings& settings)
        : queue_(queue), host_(host), settings_(settings) {}

    Task<SendResult::Outcome> send(Parcel parcel);
    /// Returns whether the line was the answer to an SMS.
    bool notice(const Line& line);
    /// Settles the SMS that is being sent, if any.
    void port_lost();

private:
    enum class Stage { idle, before_pdu, after_pdu, overdue };

    Task<> hold_link();
    Task<SendResult> exchange(Bytes pdu);

    AtQueue& queue_;
    Host& host_;
    const Settings& settings_;
    Stage stage_ = Stage::idle;
    bool can_hold_link_ = true;
    Time link_held_until_;
};

} // namespace gcs::modem
