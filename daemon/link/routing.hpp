#pragma once

// Which modem sends what.

#include "daemon/link/outlet.hpp"

namespace gcs::daemon {

/// A message as the routing sees it.
struct Consignment {
    std::string recipient;
    std::int64_t parts = 1;
    /// What pays for the message. Nothing for the rest of a begun one, which is already paid for.
    std::optional<Claim> claim = Claim::ordinary;
};

/// Whether the modem's configuration lets it send to this number.
bool allows(const ModemConfig& modem, std::string_view recipient);

/// Chooses among the modems as they are at one moment, `now`.
class Routing {
public:
    Routing(const Outlets& outlets, Duration sms_delay, Time now)
        : outlets_(outlets), patience_(patience(sms_delay)), now_(now) {}

    /// For how long a modem that has stopped being ready is waited for.
    static Duration patience(Duration sms_delay);

    bool is_able(const Outlet& outlet, const Consignment& consignment) const;
    /// Whether the modem is able to send the consignment, and no able modem is a better choice.
    bool is_for(const Outlet& outlet, const Consignment& consignment) const;

private:
    auto merit(const Outlet& outlet, const std::string& recipient) const;

    const Outlets& outlets_;
    Duration patience_;
    Time now_;
};

} // namespace gcs::daemon
